package logs

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/units"
)

// A Table is a numeric table with no time column, such as OCV over SoC.
type Table struct {
	Path    string
	Names   []string // lower case, less the unit, words joined by "_": "soc", "ocv", "expansion_charge"
	Units   []string // as the header gives them, or ""
	Columns [][]float64
}

// ReadTable reads a table.
func ReadTable(path string) (*Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	records, err := csv.NewReader(f).ReadAll()
	if err != nil || len(records) < 2 {
		return nil, fmt.Errorf("%s: not a CSV table", path)
	}
	t := &Table{Path: path}
	for i, h := range records[0] {
		name, unit := h, ""
		if j := strings.LastIndexAny(h, "_["); j > 0 {
			if u, ok := units.Symbol(strings.Trim(h[j:], "_[]")); ok {
				name, unit = strings.TrimSpace(h[:j]), u
			}
		}
		var column []float64
		for _, record := range records[1:] {
			v, err := strconv.ParseFloat(record[i], 64)
			if err != nil {
				v = math.NaN()
			}
			column = append(column, v)
		}
		t.Names, t.Units, t.Columns = append(t.Names, name), append(t.Units, unit), append(t.Columns, column)
	}
	return t, nil
}

// A Reader streams a log.
type Reader struct{ *Cursor }

// Open opens a log.
func Open(path string, o Options) (*Reader, error) {
	t, err := ReadTable(path)
	if err != nil {
		return nil, err
	}
	si := map[string]string{"current": "A", "voltage": "V", "temperature": "°C", "charge": "Ah", "expansion": "m", "force": "N"}
	if i := slices.Index(t.Names, "ah"); i >= 0 {
		t.Names[i] = "charge"
	}
	flip := o.Discharge == Negative
	if i, v := slices.Index(t.Names, "current"), slices.Index(t.Names, "voltage"); i >= 0 && v >= 0 && o.Discharge == Infer {
		sum := 0.0
		for k := 1; k < len(t.Columns[i]); k++ {
			sum += (t.Columns[i][k] - t.Columns[i][k-1]) * (t.Columns[v][k] - t.Columns[v][k-1])
		}
		flip = sum > 0
	}
	if len(o.Want) == 0 {
		for _, name := range []string{"current", "voltage", "temperature", "charge", "expansion", "force", "soc"} {
			o.Want = append(o.Want, Channel{Name: name, Optional: true})
		}
	}
	l := &Log{Path: path}
	for _, v := range t.Columns[0] {
		l.Time = append(l.Time, v-t.Columns[0][0])
	}
	for _, c := range o.Want {
		i := slices.Index(t.Names, c.Name)
		if i < 0 && c.Optional {
			continue
		} else if i < 0 {
			return nil, fmt.Errorf("%s: no column for %s", path, c.Name)
		}
		if c.Unit == "" {
			c.Unit = si[c.Name]
		}
		scale, offset, err := units.Convert(t.Units[i], c.Unit)
		if err != nil {
			scale = 1
		}
		if flip && (c.Name == "current" || c.Name == "charge") {
			scale = -scale
		}
		if c.Name == "charge" {
			offset = -scale * t.Columns[i][0]
		}
		for k, v := range t.Columns[i] {
			t.Columns[i][k] = v*scale + offset
		}
		l.Channels, l.Values = append(l.Channels, c), append(l.Values, t.Columns[i])
	}
	return &Reader{l.Rows()}, nil
}

// Summary says in one line how the log is read.
func (r *Reader) Summary() string { return r.log.Path + ": plain CSV" }

// Warnings lists what was odd in the rows read so far.
func (r *Reader) Warnings() []string { return nil }

// Progress says how much of the file has been read.
func (r *Reader) Progress() (done, total int64) { return int64(r.next), int64(len(r.log.Time)) }

// Close releases the file.
func (r *Reader) Close() error { return nil }
