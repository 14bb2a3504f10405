package life

import (
	"cmp"
	"maps"
	"math"
	"math/big"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// Without a model_error, it is defaultSigmas of the voltage's noise and defaultDropShare of the drop.
	defaultSigmas    = 2
	defaultDropShare = 0.25
	// defaultNoise stands in for a noise that the spec leaves out, as a share of the voltage.
	defaultNoise = 0.003

	// temperatureSteps is the number of segments in a table over the temperature.
	temperatureSteps = 10
)

// A battery is what the layer needs to know of a model, all worked out at design time.
// Its expressions are over the model's own variables.
type battery struct {
	*cell.Cell

	// The resting voltage and the model's error at rest, as functions of soc alone.
	curve, restError algebra.Expr
	inverses

	drop       algebra.Expr // what the load takes from the voltage
	modelError algebra.Expr
	latchSway  algebra.Expr // how far a hysteresis that is not known can move the voltage
	drain      algebra.Expr // the change of soc in a second, with any unknowns at their starting values

	// startDrop is the drop under a steady startLoad, by temperature. It is nil if the model has none.
	startDrop *algebra.Table

	plateau  bool    // the curve has a part too flat to show the SoC
	level    float64 // the resting voltage of a half-full cell
	hourDrop float64 // the drop under a steady 1C, half full and at room temperature
	settling float64 // the time constant of the slowest RC pair, in seconds
}

func describe(c *cell.Cell) (*battery, error) {
	m := c.Model
	b := &battery{Cell: c, drop: algebra.Sub(c.Relaxed(), c.Voltage.Expr)}

	typical := c.Typical()
	others := numbers(typical)
	delete(others, cell.SoCName)
	b.curve = algebra.Substitute(c.Voltage.Expr, others)
	b.level = math.Abs(algebra.Eval(b.curve, typical))
	b.hourDrop = math.Abs(algebra.Eval(b.drop, c.Steady(typical, c.OneC())))
	for _, v := range c.Pairs() {
		b.settling = max(b.settling, c.TimeConstant(v))
	}

	b.drain = algebra.Div(m.Change(cell.SoCName), algebra.Decimal(m.Period))
	b.drain = algebra.Substitute(b.drain, b.startingUnknowns())
	b.latchSway = b.swayOfLatches()

	var err error
	if b.modelError, err = b.readModelError(); err != nil {
		return nil, err
	}
	b.restError = algebra.Abs(algebra.Substitute(b.modelError, b.bestKnown(others)))
	b.startDrop = b.dropByTemperature()
	b.plateau = b.hasPlateau()
	b.inverses, err = b.invertCurve()
	return b, err
}

func numbers(values map[string]float64) map[string]algebra.Expr {
	exprs := map[string]algebra.Expr{}
	for name, x := range values {
		exprs[name] = algebra.Decimal(x)
	}
	return exprs
}

func (b *battery) startingUnknowns() map[string]algebra.Expr {
	starts := numbers(b.Model.Nominal())
	maps.DeleteFunc(starts, func(name string, _ algebra.Expr) bool { return !slices.Contains(b.unknowns(), name) })
	return starts
}

func (b *battery) unknowns() []string { return spec.Names(b.Model.Unknowns) }

// swayOfLatches returns the voltage between the start of each latch and its farther end.
func (b *battery) swayOfLatches() algebra.Expr {
	sway := zero
	for _, v := range b.Latches() {
		reach := b.Model.Reach[v.Name]
		if !reach.Finite() {
			continue
		}
		start := b.Model.Start(v)
		slope := algebra.Diff(b.Relaxed(), v.Name)
		sway = algebra.Add(sway, times(max(reach.Hi-start, start-reach.Lo), algebra.Abs(slope)))
	}
	return sway
}

func (b *battery) readModelError() (algebra.Expr, error) {
	given := b.Model.Sections[Section.Name].Get("model_error")
	if !given.Given() {
		noise := b.Voltage.Noise.Or(defaultNoise * b.level)
		return algebra.Add(number(defaultSigmas*noise), times(defaultDropShare, algebra.Abs(b.drop))), nil
	}
	if size := algebra.Eval(given.Expr(), b.Typical()); !(size > 0) {
		return algebra.Expr{}, given.Pos().Errorf("model_error is %g for a half-full cell at rest, and no model is exact; make it positive", size)
	}
	return given.Expr(), nil
}

// bestKnown puts the latches where the model's error is least: as they start, or all at one end, as a long load leaves them.
func (b *battery) bestKnown(atRest map[string]algebra.Expr) map[string]algebra.Expr {
	low, high := maps.Clone(atRest), maps.Clone(atRest)
	for _, v := range b.Latches() {
		if reach := b.Model.Reach[v.Name]; reach.Finite() {
			low[v.Name], high[v.Name] = algebra.Decimal(reach.Lo), algebra.Decimal(reach.Hi)
		}
	}
	size := func(values map[string]algebra.Expr) float64 {
		return algebra.Eval(algebra.Substitute(b.modelError, values), b.Typical())
	}
	return slices.MinFunc([]map[string]algebra.Expr{atRest, low, high}, func(x, y map[string]algebra.Expr) int {
		return cmp.Compare(size(x), size(y))
	})
}

func (b *battery) dropByTemperature() *algebra.Table {
	t := b.Temperature
	if t.Name == "" || !t.Range.Finite() {
		return nil
	}
	var temperatures, drops []*big.Rat
	for k := range temperatureSteps + 1 {
		point := b.Typical()
		point[t.Name] = t.Range.Lo + t.Range.Width()*float64(k)/temperatureSteps
		if drop := algebra.Eval(b.drop, b.Steady(point, startLoad*b.OneC())); num.Finite(drop) {
			temperatures = append(temperatures, number(point[t.Name]).Rat())
			drops = append(drops, number(min(math.Abs(drop), b.level)).Rat())
		}
	}
	table, err := algebra.NewTable("start_drop", [][]*big.Rat{temperatures}, drops)
	if err != nil {
		return nil // the drop has a value at fewer than two temperatures
	}
	return table
}
