package neware

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

// Magic starts an .nda file. The digits of a date follow it.
const Magic = "NEWARE20"

// Places in the header of an .nda file, and in its records.
const (
	ndaVersion = 29
	versionAt  = 14
	sectionAt  = 64 // the start and the length of the records

	recordBytes = 86
	mainRecord  = 0x55 // the first byte of a row of current and voltage
	indexAt     = 2
	stepAt      = 10
	millisAt    = 14
	voltsAt     = 22
	currentAt   = 26
	rangeAt     = 78
)

// IsNDA reports whether the start of a file is that of an .nda file, and not a title that names the maker.
func IsNDA(start []byte) bool {
	return len(start) > versionAt+1 && string(start[:len(Magic)]) == Magic && start[versionAt+1] == 0
}

// NDA reads an .nda file. It has no checksums, so only its length and the order of its rows can be checked.
func NDA(r io.ReaderAt, size int64) (tabular.Table, error) {
	header := make([]byte, sectionAt+8)
	if _, err := r.ReadAt(header, 0); err != nil {
		return tabular.Table{}, damaged("its header is cut off")
	}
	if version := int(header[versionAt]); version != ndaVersion {
		return tabular.Table{}, unknownVersion(".nda", version, ndaVersion)
	}
	start, length := int64(order.Uint32(header[sectionAt:])), int64(order.Uint32(header[sectionAt+4:]))
	if start+length > size || length%recordBytes != 0 {
		return tabular.Table{}, damaged("its records do not end where its header says")
	}
	if length > maxHeld {
		return tabular.Table{}, errTooLong
	}
	data := make([]byte, length)
	if _, err := io.ReadFull(io.NewSectionReader(r, start, length), data); err != nil {
		return tabular.Table{}, err
	}
	records, err := ndaRecords(data)
	return table(records, 64, nil), err
}

func ndaRecords(data []byte) ([]record, error) {
	const countsPerVolt = 1e4
	var records []record
	for raw := range slices.Chunk(data, recordBytes) {
		index := int(order.Uint32(raw[indexAt:]))
		if raw[0] != mainRecord || index <= len(records) { // A row may be stored twice.
			continue
		}
		if index != len(records)+1 {
			return nil, fmt.Errorf("is a Neware .nda file that lacks row %d; %s", len(records)+1, export)
		}
		counts, scale := float64(int32(order.Uint32(raw[currentAt:]))), int32(order.Uint32(raw[rangeAt:]))
		perAmpere, known := countsPerAmpere(scale)
		if !known && counts != 0 {
			return nil, fmt.Errorf("is a Neware .nda file with the unknown current range %d; %s", scale, export)
		}
		records = append(records, record{
			step:       uint32(order.Uint16(raw[stepAt:])),
			stepMillis: float64(order.Uint64(raw[millisAt:])),
			amperes:    counts / perAmpere,
			volts:      float64(int32(order.Uint32(raw[voltsAt:]))) / countsPerVolt,
		})
	}
	return records, nil
}

// countsPerAmpere returns the resolution of a current range, which is in mA. It is ten
// times coarser for each digit of the range up to four, and ten times finer if the range is negative.
func countsPerAmpere(currentRange int32) (counts float64, known bool) {
	const largest, mostDigits, finest = 1e6, 4, 8
	size := math.Abs(float64(currentRange))
	if size == 0 || size >= largest {
		return 1, false
	}
	decades := finest - min(len(fmt.Sprint(int(size))), mostDigits)
	if currentRange < 0 {
		decades++
	}
	return math.Pow10(decades), true
}
