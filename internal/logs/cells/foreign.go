package cells

import (
	"archive/zip"
	"bytes"
	"fmt"
	"path"
	"slices"
	"strings"
)

// A foreignFormat is one that is known and not read. It is an error that says what to do.
type foreignFormat struct{ name, cure string }

func (f foreignFormat) Error() string {
	return fmt.Sprintf("is %s, which cannot be read; %s", f.name, f.cure)
}

const (
	unpack     = "unpack it, and name the log"
	fromSheet  = "export it as CSV, or save it as .xlsx"
	fromPandas = "load it in Python, and export it as CSV or Parquet"
)

// signatures are the bytes by which formats are known, and where they stand.
var signatures = []struct {
	at    int
	magic string
	foreignFormat
}{
	{0, "\xd0\xcf\x11\xe0", foreignFormat{"an old (.xls) or encrypted workbook", fromSheet}},
	{0, "BIO-LOGIC MODULAR", foreignFormat{"a BioLogic .mpr file", "export it from EC-Lab or BT-Lab as text (.mpt)"}},
	{4, "Standard Jet", foreignFormat{"an Arbin .res file or other Access database", "export it from MITS Pro as CSV or .xlsx"}},
	{4, "Standard ACE", foreignFormat{"an Access database", "export its table as CSV"}},
	{0, "\x89HDF", foreignFormat{"an HDF5 file", "export its table as CSV, as with h5py or pandas"}},
	{0, "CDF\x01", foreignFormat{"a NetCDF file", fromPandas}},
	{0, "CDF\x02", foreignFormat{"a NetCDF file", fromPandas}},
	{0, "SQLite format 3\x00", foreignFormat{"an SQLite database", "export its table as CSV, as with sqlite3 -header -csv"}},
	{0, "TDSm", foreignFormat{"a LabVIEW TDMS file", "export it as CSV, as with npTDMS"}},
	{0, "MDF     ", foreignFormat{"an ASAM MDF file", "export it as CSV, as with asammdf"}},
	{0, "UnFinMF ", foreignFormat{"an ASAM MDF file", "export it as CSV, as with asammdf"}},
	{0, "LOGG\x90", foreignFormat{"a Vector BLF log of CAN frames", "decode it with its DBC file, and export it as CSV"}},
	{0, "ULog\x01\x12\x35", foreignFormat{"a PX4 ULog file", "export it as CSV with ulog2csv, and name the battery_status file"}},
	{0, "\xa3\x95\x80", foreignFormat{"an ArduPilot DataFlash log", "export it as CSV with mavlogdump.py --format csv --types BAT"}},
	{0, "#ROSBAG V", foreignFormat{"a ROS bag", "export the battery's topic as CSV"}},
	{0, "\x89MCAP", foreignFormat{"an MCAP recording", "export the battery's topic as CSV"}},
	{0, "\x93NUMPY", foreignFormat{"a NumPy array", "export it as CSV with numpy.savetxt"}},
	{0, "\x80\x02", foreignFormat{"a Python pickle", fromPandas}},
	{0, "\x80\x03", foreignFormat{"a Python pickle", fromPandas}},
	{0, "\x80\x04", foreignFormat{"a Python pickle", fromPandas}},
	{0, "\x80\x05", foreignFormat{"a Python pickle", fromPandas}},
	{0, "ARROW1", foreignFormat{"an Arrow or Feather file", fromPandas}},
	{0, "Obj\x01", foreignFormat{"an Avro file", fromPandas}},
	{0, "PARE\x15", foreignFormat{"an encrypted Parquet file", fromPandas}},
	{0, "7z\xbc\xaf", foreignFormat{"a 7-Zip archive", unpack}},
	{0, "Rar!\x1a", foreignFormat{"a RAR archive", unpack}},
	{0, "\xfd7zXZ", foreignFormat{"an xz file", unpack}},
	{0, "\x28\xb5\x2f\xfd", foreignFormat{"a Zstandard file", unpack}},
	{4, "1AY&SY", foreignFormat{"a bzip2 file", unpack}},
	{257, "ustar\x00", foreignFormat{"a tar archive", unpack}},
	{257, "ustar  \x00", foreignFormat{"a tar archive", unpack}},
	{0, "%PDF-", foreignFormat{"a PDF document", "export the data itself as CSV"}},
	{0, "\x89PNG", foreignFormat{"a PNG picture", "export the data itself as CSV"}},
	{0, "\xff\xd8\xff", foreignFormat{"a JPEG picture", "export the data itself as CSV"}},
}

// byExtension names the binary formats that have no signature.
var byExtension = map[string]foreignFormat{
	".mat": {"a MAT-file of level 4, or a damaged one", "convert it in MATLAB with s = load('old.mat'); save('new.mat', '-struct', 's', '-v7')"},
	".cex": {"a LAND .cex file", "export it from LANDdt as CSV or .xlsx"},
	".ccs": {"a LAND .ccs file", "export it from LANDdt as CSV or .xlsx"},
	".nox": {"a Metrohm NOVA file", "export it from NOVA as text"},
}

// byMember names the formats that are zip archives, by a member that each has.
var byMember = map[string]foreignFormat{
	"xl/workbook.bin":    {"a binary (.xlsb) workbook", fromSheet},
	"content.xml":        {"an OpenDocument file", fromSheet},
	"Index/Document.iwa": {"a Numbers document", fromSheet},
	"word/document.xml":  {"a Word document", "export the data itself as CSV"},
}

// checkSignature returns an error if the start of a file is that of a known foreign format.
func checkSignature(start []byte) error {
	for _, s := range signatures {
		if len(start) > s.at && bytes.HasPrefix(start[s.at:], []byte(s.magic)) {
			return s.foreignFormat
		}
	}
	return nil
}

func checkMembers(members []*zip.File) error {
	for _, member := range members {
		if format, ok := byMember[member.Name]; ok {
			return format
		}
	}
	if len(members) > 0 && !slices.ContainsFunc(members, func(m *zip.File) bool { return path.Ext(m.Name) != ".npy" }) {
		return foreignFormat{"a NumPy .npz file", fromPandas}
	}
	return nil
}

// checkText returns an error if the start of a file, once decoded, has control characters that no text has.
// Zeros alone may be the padding that a logger leaves on a card.
func checkText(name string, start []byte) error {
	const manyControls, someControls, manyZeros = 0.03, 0.003, 0.1
	var controls, zeros float64
	for _, b := range start {
		if b == 0 {
			zeros++
		} else if b < ' ' && !strings.ContainsRune("\t\n\r\f\x1a\x1b\x1e\x02\x03", rune(b)) {
			controls++
		}
	}
	size := float64(len(start))
	if controls <= manyControls*size && (controls <= someControls*size || zeros <= manyZeros*size) {
		return nil
	}
	if format, ok := byExtension[strings.ToLower(path.Ext(name))]; ok {
		return format
	}
	return foreignFormat{"a binary file of an unknown format", "export it as CSV from the program that wrote it"}
}
