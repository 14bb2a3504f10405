// Package celltest puts simulated cells on a bench with their estimator, for tests of the gauge and of packs.
package celltest

import (
	_ "embed"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/pack"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
)

// Spec is a cell of 3 Ah, used from 3 to 4.2 V, with a gauge.
//
//go:embed cell.yaml
var Spec string

// Life is the section that adds the life layer to [Spec].
const Life = "life: {model_error: 0.01 + 0.1 * abs(drop)}\n"

// Edit returns a text with each old part, which it must have, replaced by the new one after it.
func Edit(t testing.TB, text string, oldNew ...string) string {
	t.Helper()
	for pair := range slices.Chunk(oldNew, 2) {
		if !strings.Contains(text, pair[0]) {
			t.Fatalf("the spec has no %q", pair[0])
		}
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

// A Cell follows the equations of a spec. It speaks in amperes and volts, and of a SoC that is 1 when full.
type Cell struct {
	Health, Resistance float64 // over the spec's

	cell          *cell.Cell
	names         []string
	values        []float64
	next, voltage func(results, values []float64)
}

func newCell(c *cell.Cell, soc float64) Cell {
	m := c.Model
	k := Cell{Health: 1, Resistance: 1, cell: c, names: spec.Names(m.States, m.Unknowns, m.Inputs)}
	typical := c.Typical()
	for _, name := range k.names {
		k.values = append(k.values, typical[name])
	}
	var next []algebra.Expr
	for _, v := range m.States {
		next = append(next, step.Clamp(m.Next[v.Name], v.Range))
	}
	k.next, k.voltage = algebra.Compile(k.names, next...), algebra.Compile(k.names, c.Voltage.Expr, c.Relaxed())
	*k.at(cell.SoCName) = soc * c.Full
	return k
}

func (k Cell) at(name string) *float64 { return &k.values[slices.Index(k.names, name)] }

// SoC returns the true state of charge.
func (k Cell) SoC() float64 { return *k.at(cell.SoCName) / k.cell.Full }

// SetSoC moves the true state of charge.
func (k Cell) SetSoC(soc float64) { *k.at(cell.SoCName) = soc * k.cell.Full }

// Copy returns a cell that goes its own way from here.
func (k Cell) Copy() Cell {
	k.values = slices.Clone(k.values)
	return k
}

// Voltage returns the terminal voltage under a current.
func (k Cell) Voltage(amperes float64) float64 {
	*k.at(k.cell.Current.Name) = amperes / k.cell.Amperes
	var v [2]float64
	k.voltage(v[:], k.values)
	return k.cell.Volts * (v[1] - k.Resistance*(v[1]-v[0]))
}

// Pass lets a current flow for one period.
func (k Cell) Pass(amperes float64) {
	*k.at(k.cell.Current.Name) = amperes / k.cell.Amperes
	before, next := k.SoC(), make([]float64, len(k.cell.Model.States))
	k.next(next, k.values)
	copy(k.values, next)
	k.SetSoC(min(max(before+(k.SoC()-before)/k.Health, 0), 1))
}

// A Bench is a pack of simulated groups, or one cell, and the estimator that watches it.
type Bench struct {
	*interp.Estimator
	Program *step.Program
	Cells   []Cell
	Status  step.Status

	// Offset is added to the current that is read. Tap, if set, changes each voltage that is.
	Offset float64
	Tap    func(group int, volts float64) float64

	// Uneven makes it step by StepAfter.
	Uneven bool

	t        testing.TB
	cell     *cell.Cell
	parallel float64
	estimate []float64
}

// New returns a bench with one rested group at each SoC, at room temperature.
func New(t testing.TB, r *compile.Result, socs ...float64) *Bench {
	t.Helper()
	c, err := cell.WithVoltage(r.Model)
	if err != nil {
		t.Fatal(err)
	}
	b := &Bench{Estimator: interp.New(r.Program), Program: r.Program, t: t, cell: c, parallel: float64(pack.ShapeOf(r.Model.Spec).Parallel)}
	for _, soc := range socs {
		b.Cells = append(b.Cells, newCell(c, soc))
	}
	return b
}

// SetTemperature sets that of every cell.
func (b *Bench) SetTemperature(degrees float64) {
	for _, k := range b.Cells {
		*k.at(b.cell.Temperature.Name) = degrees
	}
}

// Voltages returns the lowest and the highest voltage of a group under a current of the pack, and their sum.
func (b *Bench) Voltages(amperes float64) (lowest, highest, sum float64) {
	lowest = math.Inf(1)
	for _, k := range b.Cells {
		v := k.Voltage(amperes / b.parallel)
		lowest, highest, sum = min(lowest, v), max(highest, v), sum+v
	}
	return lowest, highest, sum
}

// Draw takes one sample under a current of the pack, and lets it flow for a period.
func (b *Bench) Draw(amperes float64) {
	var sample []float64
	for _, u := range b.cell.Model.Inputs {
		value := *b.Cells[0].at(u.Name)
		if u.Name == b.cell.Current.Name {
			value = (amperes + b.Offset) / b.cell.Amperes
		}
		sample = append(sample, value)
	}
	for group, k := range b.Cells {
		volts := k.Voltage(amperes / b.parallel)
		if b.Tap != nil {
			volts = b.Tap(group, volts)
		}
		sample = append(sample, volts/b.cell.Volts)
		k.Pass(amperes / b.parallel)
	}
	if b.Uneven {
		b.estimate, b.Status = b.Call("StepAfter", append(sample, b.Program.Period)...)
	} else {
		b.estimate, b.Status = b.Step(sample)
	}
}

// Hold draws a current for some seconds.
func (b *Bench) Hold(amperes, seconds float64) {
	for range int(math.Round(seconds / b.Program.Period)) {
		b.Draw(amperes)
	}
}

// AtPower returns the current that gives a power.
func (b *Bench) AtPower(watts float64) (amperes float64) {
	for range 8 {
		_, _, sum := b.Voltages(amperes)
		amperes = watts / sum
	}
	return amperes
}

// Charging returns the current, which is negative, of a charger that gives up to bulk amperes and holds the highest group at a voltage.
func (b *Bench) Charging(bulk, volts float64) float64 {
	if _, highest, _ := b.Voltages(-bulk); highest <= volts {
		return -bulk
	}
	safe, unsafe := 0.0, bulk
	for range 16 {
		middle := (safe + unsafe) / 2
		if _, highest, _ := b.Voltages(-middle); highest <= volts {
			safe = middle
		} else {
			unsafe = middle
		}
	}
	return -safe
}

// Level returns the level.
func (b *Bench) Level() float64 { return b.Ask("Level")["level"] }

// Ask returns the results of a query, by the names of their columns.
func (b *Bench) Ask(query string, args ...float64) map[string]float64 {
	results, _ := b.Call(query, args...)
	return b.named(b.Program.Entry(query).Results, results)
}

// Recall reads the estimate without a step.
func (b *Bench) Recall() { b.estimate, b.Status = b.Call("Estimate") }

// Estimate returns the last estimate, by the names of its columns.
func (b *Bench) Estimate() map[string]float64 { return b.named(b.Program.Estimate, b.estimate) }

func (b *Bench) named(ports []step.Port, values []float64) map[string]float64 {
	named := map[string]float64{}
	for i, column := range b.Program.Columns(ports) {
		if math.IsNaN(values[i]) || math.IsInf(values[i], 0) {
			b.t.Fatalf("%s is %g", column.Name, values[i])
		}
		named[column.Name] = values[i]
	}
	return named
}

// Near fails the test unless a value is within a tolerance of what is wanted.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5g; want %.5g ± %.2g", what, got, want, tolerance)
	}
}
