package logs

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

// A mat writes the parts of a MAT-file.
type mat struct{ binary.ByteOrder }

var littleMat = mat{binary.LittleEndian}

func (m mat) element(kind uint32, data any) string {
	body, _ := binary.Append(nil, m, data)
	tag, _ := binary.Append(nil, m, []uint32{kind, uint32(len(body))})
	return string(slices.Concat(tag, body, make([]byte, pick(kind == 15, 0, -len(body)&7))))
}

func (m mat) array(class uint32, name string, rows, columns int, content string) string {
	header := m.element(6, []uint32{class, 0}) + m.element(5, []int32{int32(rows), int32(columns)}) + m.element(1, []byte(name))
	return m.element(14, []byte(header+content))
}

func (m mat) matrix(name string, columns ...[]float64) string {
	return m.array(6, name, len(columns[0]), len(columns), m.element(9, slices.Concat(columns...)))
}

func (m mat) structure(name string, fields []string, values ...string) string {
	var names []byte
	for _, field := range fields {
		names = append(append(names, field...), make([]byte, 32-len(field))...)
	}
	return m.array(2, name, len(values)/len(fields), 1, m.element(5, int32(32))+m.element(1, names)+strings.Join(values, ""))
}

func (m mat) compressed(variable string) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	io.WriteString(w, variable)
	w.Close()
	return m.element(15, packed.Bytes())
}

func (m mat) file(variables ...string) string {
	mark, _ := binary.Append(nil, m, []uint16{0x0100, 'M'<<8 | 'I'})
	return fmt.Sprintf("%-124s%s%s", "MATLAB 5.0 MAT-file", mark, strings.Join(variables, ""))
}

var logFields = []string{"time", "current", "voltage"}

func logColumns(samples []sample) [][]float64 {
	return [][]float64{
		each(samples, func(s sample) float64 { return s.t }),
		each(samples, func(s sample) float64 { return -s.i }),
		each(samples, func(s sample) float64 { return s.v }),
	}
}

func (m mat) log(name string, samples []sample) string {
	c := logColumns(samples)
	return m.structure(name, logFields, m.matrix("", c[0]), m.matrix("", c[1]), m.matrix("", c[2]))
}

// zipped takes names and contents in turn.
func zipped(members ...string) string {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for pair := range slices.Chunk(members, 2) {
		member, _ := w.Create(pair[0])
		io.WriteString(member, pair[1])
	}
	w.Close()
	return archive.String()
}

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	io.WriteString(w, text)
	w.Close()
	return packed.String()
}

// workbookOf spreads a log over two sheets.
func workbookOf(samples []sample) string {
	book := excelize.NewFile()
	for i, part := range [][]sample{samples[:len(samples)/2], samples[len(samples)/2:]} {
		sheet := fmt.Sprint("Sheet", i+1)
		book.NewSheet(sheet)
		book.SetSheetRow(sheet, "A1", &logFields)
		for k, s := range part {
			book.SetSheetRow(sheet, fmt.Sprint("A", k+2), &[]float64{s.t, -s.i, s.v})
		}
	}
	archive, _ := book.WriteToBuffer()
	return archive.String()
}

func parquetOf(samples []sample) string {
	type row struct {
		Time    int64    `parquet:"time,timestamp(millisecond)"`
		Current *float32 `parquet:"current,optional,snappy"`
		Voltage int32    `parquet:"voltage,decimal(5:9)"`
		Flags   []int32  `parquet:"flags,list"`
	}
	var rows []row
	for _, s := range samples {
		rows = append(rows, row{start.UnixMilli() + int64(s.t*1e3), new(float32(-s.i)), int32(s.v * 1e5), []int32{1, 2}})
	}
	var file bytes.Buffer
	parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(25))
	return file.String()
}

var binarySamples = simulate(40, 10, pulses)

func binaryFiles() map[string]string {
	m, big, c := littleMat, mat{binary.BigEndian}, logColumns(binarySamples)
	text := render("time,current,voltage", binarySamples, plainRow)
	var records, labels []string
	for k := range binarySamples {
		for _, column := range c {
			records = append(records, m.matrix("", column[k:k+1]))
		}
	}
	for _, field := range logFields {
		labels = append(labels, m.array(4, "", 1, len(field), m.element(16, []byte(field))))
	}
	return map[string]string{
		"MAT struct":     m.file(m.log("meas", binarySamples)),
		"MAT big-endian": big.file(big.log("meas", binarySamples)),
		"MAT compressed": m.file(m.compressed(m.structure("test", []string{"cell", "data"}, m.matrix("", []float64{7}), m.log("", binarySamples)))),
		"MAT vectors":    m.file(m.compressed(m.matrix("t", c[0])), m.compressed(m.matrix("I", c[1])), m.compressed(m.matrix("V", c[2]))),
		"MAT records":    m.file(m.structure("log", logFields, records...)),
		"MAT labels":     m.file(m.matrix("data", c...), m.array(1, "colheaders", 1, 3, strings.Join(labels, ""))),
		"zip":            zipped("notes.txt", "a,b\n1,2\n", "plot.png", "\x89PNG", "__MACOSX/._log.csv", text, "run/log.csv", text),
		"zip of a MAT":   zipped("inner.zip", zipped("log.mat", m.file(m.log("meas", binarySamples)))),
		"gzip":           gzipped(text),
		"workbook":       workbookOf(binarySamples),
		"nda":            ndaOf(binarySamples),
		"Neware ndax":    ndaxOf(ndaxMembers(binarySamples)),
		"Parquet":        parquetOf(binarySamples),
	}
}

func TestBinaryFormats(t *testing.T) {
	for name, file := range binaryFiles() {
		t.Run(name, func(t *testing.T) {
			l := read(t, file, Options{})
			checkCell(t, l, binarySamples)
			if l.Warnings != nil || name == "zip" && !strings.Contains(l.Brief, `member "run/log.csv"`) {
				t.Errorf("%s, %q", l.Brief, l.Warnings)
			}
		})
	}
}

func TestChoiceOfTable(t *testing.T) {
	m, short := littleMat, binarySamples[:30]
	nested := m.file(m.structure("test", []string{"data"}, m.log("", binarySamples), m.log("", short)))
	if _, err := ReadAll(write(t, nested), Options{}); err == nil || !strings.Contains(err.Error(), "--table 'test(1).data'") {
		t.Errorf("error is %v", err)
	}
	checkCell(t, read(t, nested, Options{Table: "test(2).data"}), short)

	two := zipped("a.csv", render("t,i,v", short, plainRow), "b.csv", render("t,i,v", binarySamples, plainRow))
	l := read(t, two, Options{})
	if checkCell(t, l, binarySamples); len(l.Warnings) != 1 || !strings.Contains(l.Warnings[0], "--table") {
		t.Errorf("warnings are %q", l.Warnings)
	}
	checkCell(t, read(t, two, Options{Table: "a.csv"}), short)

	numbers := Options{Columns: map[string]string{"time": "1", "current": "2", "voltage": "3"}}
	checkCell(t, read(t, m.file(m.matrix("M", logColumns(short)...)), numbers), short)
}

// A damaged file is refused, or else the damage was to nothing that is read.
func TestDamageIsNeverReadShortOrWrong(t *testing.T) {
	const flips, cuts = 250, 50
	random := rand.New(rand.NewPCG(19, 20))
	files := binaryFiles()
	for _, name := range []string{"workbook", "zip", "zip of a MAT", "gzip", "MAT compressed", "MAT vectors", "Neware ndax"} {
		whole, path := read(t, files[name], Options{}), write(t, "")
		refused := 0
		for trial := range flips + cuts {
			damaged := []byte(files[name])
			at := random.IntN(len(damaged))
			if trial < flips {
				damaged[at] ^= 1 << random.IntN(8)
			} else {
				damaged = damaged[:at]
			}
			if err := os.WriteFile(path, damaged, 0o600); err != nil {
				t.Fatal(err)
			}
			if l, err := ReadAll(path, Options{}); err != nil {
				refused++
			} else if !reflect.DeepEqual(l.Time, whole.Time) || !reflect.DeepEqual(l.Values, whole.Values) {
				t.Errorf("%s, trial %d at byte %d: read otherwise, with %d rows", name, trial, at, len(l.Time))
			}
		}
		t.Logf("%s: %d of %d refused, and the rest read the same", name, refused, flips+cuts)
	}
}

// repacked changes one member of an archive, and gives it a right checksum.
func repacked(archive, name string, change func(string) string) string {
	z, _ := zip.NewReader(strings.NewReader(archive), int64(len(archive)))
	var members []string
	for _, member := range z.File {
		r, _ := member.Open()
		content, _ := io.ReadAll(r)
		members = append(members, member.Name, pick(member.Name == name, change(string(content)), string(content)))
	}
	return zipped(members...)
}

func TestRefusals(t *testing.T) {
	m, files := littleMat, binaryFiles()
	deep := m.log("", binarySamples)
	for range 20 {
		deep = m.structure("x", []string{"x"}, deep)
	}
	var bomb bytes.Buffer
	w := zip.NewWriter(&bomb)
	w.CreateRaw(&zip.FileHeader{Name: "log.csv", Method: zip.Deflate, UncompressedSize64: 3 << 30})
	w.Close()
	const sheet = "xl/worksheets/sheet2.xml"
	text := render("t,i,v", binarySamples, plainRow)
	for want, file := range map[string]string{
		"'-struct', 's', '-v7')":     fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.3 MAT-file"),
		"limit of 16 levels":         m.file(deep),
		"writetable":                 m.file(m.element(14, []byte(m.element(6, []uint32{17, 0})+m.element(1, []byte("T"))+m.element(1, []byte("MCOS"))))),
		"unpacks to more than the":   m.file(m.compressed("\x0e\x00\x00\x00\x00\x00\x00\xf0")),
		"limit of 2 GiB":             bomb.String(),
		"deeper than the limit of 3": zipped("a", zipped("b", zipped("c", zipped("d", text)))),
		"XML syntax error":           repacked(files["workbook"], sheet, func(xml string) string { return xml[:len(xml)*3/4] }),
		"incomplete workbook":        repacked(files["workbook"], sheet, func(string) string { return "" }),
		"another name":               strings.Replace(zipped("log.csv", text), "log.csv", "lag.csv", 1),
		"incomplete Parquet file":    files["Parquet"][:len(files["Parquet"])-1],
		"an HDF5 file":               zipped("log.h5", "\x89HDF\r\n"),
		"an OpenDocument file":       zipped("content.xml", "<a/>"),
		"a tar archive":              gzipped(strings.Repeat("\x00", 257) + "ustar\x00"),
		"an SQLite database":         "SQLite format 3\x00",
		"binary file of an unknown":  strings.Repeat("\x01\x02\x05\x10,1,2\n", 50),
		"one JSON document":          `{"time": [0, 1], "current": [1, 1], "voltage": [4, 3]}`,
		"incomplete JSON array":      `[{"t": 0, "i": 1, "v": 4}, {"t": 1, "i": 1, "v": 3}, {"t"`,
	} {
		if _, err := ReadAll(write(t, file), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error is %v, want %q", err, want)
		}
	}
}

func fuzzFormat(f *testing.F, prefix string) {
	for name, file := range binaryFiles() {
		if strings.HasPrefix(name, prefix) {
			f.Add(file)
		}
	}
	f.Fuzz(func(t *testing.T, file string) { checkAnyBytes(t, file) })
}

func FuzzMAT(f *testing.F)     { fuzzFormat(f, "MAT") }
func FuzzZip(f *testing.F)     { fuzzFormat(f, "zip") }
func FuzzParquet(f *testing.F) { fuzzFormat(f, "Parquet") }

// The checksums of a workbook would stop nearly every change, so its sheet is fuzzed inside them.
func FuzzWorkbook(f *testing.F) {
	const sheet = "xl/worksheets/sheet1.xml"
	book := workbookOf(binarySamples[:6])
	f.Add(`<worksheet><sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c t="inlineStr"><is><t>I</t></is></c></row>` +
		`<row><c s="1"><v>1</v></c><c><v>2</v></c></row></sheetData></worksheet>`)
	f.Fuzz(func(t *testing.T, xml string) {
		checkAnyBytes(t, repacked(book, sheet, func(string) string { return xml }))
	})
}
