package neware

import (
	"archive/zip"
	"encoding/xml"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"strings"

	"golang.org/x/net/html/charset"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

// An .ndax is a zip of .ndc files. After its first page, each page of an .ndc has
// a bit for each record that is in use, the records, and a checksum.
const (
	ndcVersion = 14
	pageBytes  = 4096
	bitsAt     = 4
	recordsAt  = 132
	sumAt      = pageBytes - 4

	mainMember = "data.ndc"
)

// The times are kept apart, in marks on only some of the rows.
const (
	markBytes   = 55
	intervalAt  = 29
	markStepAt  = 37
	markIndexAt = 41
)

type ndax []*zip.File

// IsNDAX reports whether the members of an archive make an .ndax file.
func IsNDAX(members []*zip.File) bool { return ndax(members).find(mainMember) != nil }

// find returns the first member whose name starts as given, or nil.
func (x ndax) find(prefix string) *zip.File {
	if i := slices.IndexFunc(x, func(m *zip.File) bool { return strings.HasPrefix(m.Name, prefix) }); i >= 0 {
		return x[i]
	}
	return nil
}

// NDAX reads the members of an .ndax file.
func NDAX(members []*zip.File) (tabular.Table, error) {
	x := ndax(members)
	readings, err := x.records(mainMember, 8)
	if err != nil {
		return tabular.Table{}, err
	}
	var records []record
	for raw := range slices.Chunk(readings, 8) {
		records = append(records, record{volts: float(raw), amperes: float(raw[4:])})
	}
	marks, err := x.records("data_runInfo.ndc", markBytes)
	if err != nil {
		return tabular.Table{}, err
	}
	if err := placeInTime(records, marks); err != nil {
		return tabular.Table{}, err
	}
	temperatures, err := x.temperatures(len(records))
	return table(records, 32, temperatures), err
}

func float(raw []byte) float64 { return float64(math.Float32frombits(order.Uint32(raw))) }

// records returns the records of a member that are in use, end to end.
func (x ndax) records(name string, size int) ([]byte, error) {
	member := x.find(name)
	if member == nil {
		return nil, damaged("%s is missing", name)
	}
	if member.UncompressedSize64 > maxHeld {
		return nil, errTooLong
	}
	content, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	data, err := io.ReadAll(content)
	switch {
	case err != nil:
		return nil, err
	case len(data) > 2 && data[2] != ndcVersion:
		return nil, unknownVersion(".ndax", int(data[2]), ndcVersion)
	case len(data) == 0 || len(data)%pageBytes != 0:
		return nil, damaged("%s ends within a page", name)
	}
	var records []byte
	for page := range slices.Chunk(data[pageBytes:], pageBytes) {
		if crc32.ChecksumIEEE(page[:sumAt]) != order.Uint32(page[sumAt:]) {
			return nil, damaged("a page of %s fails its checksum", name)
		}
		for i := range (sumAt - recordsAt) / size {
			if page[bitsAt+i/8]>>(i%8)&1 == 1 {
				records = append(records, page[recordsAt+i*size:][:size]...)
			}
		}
	}
	return records, nil
}

// placeInTime gives each row its step and time. The rows after a mark follow it at its interval.
func placeInTime(records []record, marks []byte) error {
	placed := 0
	var interval float64
	follow := func(end int) {
		for ; placed < end; placed++ {
			before := records[placed-1]
			records[placed].step, records[placed].stepMillis = before.step, before.stepMillis+interval
		}
	}
	for mark := range slices.Chunk(marks, markBytes) {
		row := int(order.Uint32(mark[markIndexAt:])) - 1
		if row < placed || row >= len(records) { // A row may be marked twice.
			continue
		}
		if placed == 0 && row > 0 {
			break
		}
		follow(row)
		r := &records[row]
		r.step, r.stepMillis = order.Uint32(mark[markStepAt:]), float64(order.Uint32(mark))
		if row > 0 && records[row-1].step == r.step && records[row-1].stepMillis > r.stepMillis {
			return fmt.Errorf("is a Neware .ndax file whose times disagree at row %d; %s", row+1, export)
		}
		placed, interval = row+1, float64(order.Uint32(mark[intervalAt:]))
	}
	if placed == 0 {
		return damaged("its first row has no time")
	}
	follow(len(records))
	return nil
}

// temperatures returns those auxiliary channels that are thermometers, and have a reading for each row.
func (x ndax) temperatures(rows int) ([][]float64, error) {
	const thermometer = "103"
	member := x.find("TestInfo.xml")
	if member == nil || x.find("data_AUX_") == nil {
		return nil, nil
	}
	content, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	var info struct {
		Test struct {
			Channels []struct {
				Kind   string `xml:"ChlType,attr"`
				Number string `xml:"RealChlID,attr"`
			} `xml:",any"`
		} `xml:"config>TestInfo"`
	}
	d := xml.NewDecoder(content)
	d.CharsetReader = charset.NewReaderLabel
	if err := d.Decode(&info); err != nil {
		return nil, damaged("TestInfo.xml: %w", err)
	}
	var temperatures [][]float64
	seen := map[string]bool{}
	for _, channel := range info.Test.Channels {
		name := "data_AUX_" + channel.Number + "_3_"
		if channel.Kind != thermometer || seen[name] || x.find(name) == nil {
			continue
		}
		seen[name] = true
		readings, err := x.records(name, 4)
		if err != nil {
			return nil, err
		}
		var celsius []float64
		for raw := range slices.Chunk(readings, 4) {
			celsius = append(celsius, float(raw))
		}
		if len(celsius) == rows {
			temperatures = append(temperatures, celsius)
		}
	}
	return temperatures, nil
}
