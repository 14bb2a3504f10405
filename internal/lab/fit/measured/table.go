package measured

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/logs"
)

// leastCover is the least range of SoC that a table must span.
const leastCover = 1.0 / 3

// errNoTable reports a table with no column of SoC, or none of voltage.
var errNoTable = errors.New("a table needs the columns soc and ocv")

// tableBranches reads a table over SoC. Columns that end in "charge" and
// "discharge" give two branches; an extra's two are averaged if the voltage has one.
func tableBranches(t *logs.Table) ([]Branch, error) {
	if slices.Equal(t.Names, []string{"1", "2"}) { // no header
		t = &logs.Table{Path: t.Path, Names: []string{"soc", "ocv"}, Units: t.Units, Columns: t.Columns}
	}
	soc, err := tableSoC(t)
	if err != nil {
		return nil, err
	}
	var branches []Branch
	var extras []ExtraCurve
	for k, name := range t.Names {
		words := strings.Split(name, "_")
		c := onGrid(soc, t.Columns[k])
		if c.At == nil {
			continue
		}
		if e, ok := newExtra(words[0], t.Units[k], c.Values); ok {
			extras = append(extras, ExtraCurve{e.Name, e.Unit, curve.Curve{At: c.At, Values: e.Values}})
			continue
		}
		scale, _, err := units.Convert(t.Units[k], "V")
		named := slices.ContainsFunc(words, func(w string) bool { return slices.Contains([]string{"ocv", "voltage", "voc", "v", "u", "emf"}, w) })
		switch {
		case err != nil && named && t.Units[k] == "":
			scale = 1
		case err != nil:
			continue
		}
		for i := range c.Values {
			c.Values[i] *= scale
		}
		b := Branch{Path: t.Path, Voltage: c, Current: curve.Curve{At: []float64{0}, Values: []float64{0}}, Temperature: math.NaN()}
		b.Low, b.High = covered(soc, t.Columns[k])
		b.runOn()
		if slices.Contains(words, "discharge") {
			b.Direction = Discharging
		} else if slices.Contains(words, "charge") {
			b.Direction = Charging
		}
		branches = append(branches, b)
	}
	if branches == nil {
		return nil, fmt.Errorf("%s: %w", t.Path, errNoTable)
	}
	for k := range branches {
		branches[k].Extras = extras
	}
	return branches, nil
}

// covered returns the range of SoC over which a column has values.
func covered(soc, values []float64) (low, high float64) {
	low, high = 1, 0
	for k := range soc {
		if !math.IsNaN(soc[k] + values[k]) {
			low, high = min(low, soc[k]), max(high, soc[k])
		}
	}
	return max(low, 0), min(high, 1)
}

// runOn continues a table's voltage beyond its ends, at the slope that it has there.
func (b *Branch) runOn() {
	const reach = 0.05
	v := b.Voltage
	low, high := v.Value(b.Low), v.Value(b.High)
	below, above := (v.Value(b.Low+reach)-low)/reach, (high-v.Value(b.High-reach))/reach
	for k, soc := range v.At {
		v.Values[k] += below*min(0, soc-b.Low) + above*max(0, soc-b.High)
	}
	b.Empty, b.Full = v.Value(0), v.Value(1)
}

// tableSoC returns a table's SoC from 0 to 1, be it given so, in per cent or as depth of discharge.
func tableSoC(t *logs.Table) ([]float64, error) {
	column := slices.IndexFunc(t.Names, func(name string) bool {
		return slices.Contains([]string{"soc", "state_of_charge", "dod", "depth_of_discharge"}, strings.TrimSuffix(strings.TrimSuffix(name, "_percent"), "_pct"))
	})
	if column < 0 {
		return nil, fmt.Errorf("%s: %w", t.Path, errNoTable)
	}
	known := slices.DeleteFunc(slices.Clone(t.Columns[column]), math.IsNaN)
	if len(known) < fewestEntries {
		return nil, fmt.Errorf("%s: the table has %d rows; give the voltage from empty to full, at every 5 %% or finer", t.Path, len(known))
	}
	full := 1.0
	if slices.Max(known) > 2 {
		full = 100
	}
	if low, high := slices.Min(known)/full, slices.Max(known)/full; high-low < leastCover || low < wholeBranch-1 || high > 2-wholeBranch {
		return nil, fmt.Errorf("%s: SoC runs from %g to %g; "+
			"give the voltage over a third of the range at least, with SoC from 0 to 1 or in per cent", t.Path, low*full, high*full)
	}
	soc := slices.Clone(t.Columns[column])
	for k := range soc {
		if soc[k] /= full; t.Names[column][0] == 'd' {
			soc[k] = 1 - soc[k]
		}
	}
	return soc, nil
}
