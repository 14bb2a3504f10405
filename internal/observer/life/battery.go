package life

import (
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

	// The resting curve is sampled at curveSteps steps, and its inverse keeps
	// the points that it needs to stay within curveTolerance of SoC.
	curveSteps     = 400
	curveTolerance = 0.001
	// leastRise is the least that the curve counts as rising in a step, as a share of its whole rise.
	leastRise = 1e-5
)

// A battery is what the layer needs to know of a model, all worked out at design time.
// Its expressions are over the model's own variables.
type battery struct {
	*cell.Cell

	// curve is the resting voltage as a function of soc alone, and inverse maps it back to a share of a full cell.
	curve   algebra.Expr
	inverse *algebra.Table

	drop       algebra.Expr // what the load takes from the voltage
	modelError algebra.Expr
	latchSway  algebra.Expr // how far a hysteresis that is not known can move the voltage
	drain      algebra.Expr // the change of soc in a second, with any unknowns at their starting values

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
	b.inverse, err = b.invertCurve()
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

// swayOfLatches returns half of the voltage between the two ends of each latch.
func (b *battery) swayOfLatches() algebra.Expr {
	sway := zero
	for _, v := range b.Latches() {
		reach := b.Model.Reach[v.Name]
		if !reach.Finite() {
			continue
		}
		slope := algebra.Diff(b.Relaxed(), v.Name)
		sway = algebra.Add(sway, times(reach.Width()/2, algebra.Abs(slope)))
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

// A point is one of the resting curve.
type point struct{ voltage, soc float64 }

// invertCurve returns the SoC by the resting voltage. Where the curve dips, it counts as level.
func (b *battery) invertCurve() (*algebra.Table, error) {
	at := b.Model.Sections[Section.Name].KeyPos()
	span := b.Span()
	var points []point
	for k := range curveSteps + 1 {
		soc := span.Lo + span.Width()*float64(k)/curveSteps
		voltage := algebra.Eval(b.curve, map[string]float64{cell.SoCName: soc})
		if num.Finite(voltage) {
			points = append(points, point{voltage, soc / b.Full})
		}
	}
	if len(points) < 2 || !(points[0].voltage < points[len(points)-1].voltage) {
		return nil, at.Errorf("life needs a resting %s that is higher in a full cell than in an empty one; "+
			"check the curve's direction, or remove this section", b.Voltage.Name)
	}

	rise := max(leastRise*(points[len(points)-1].voltage-points[0].voltage), leastRise*b.level)
	for k := 1; k < len(points); k++ {
		points[k].voltage = max(points[k].voltage, points[k-1].voltage+rise)
	}
	var voltages, socs []*big.Rat
	for _, p := range thinned(points) {
		voltages = append(voltages, rational(p.voltage))
		socs = append(socs, rational(p.soc))
	}
	return algebra.NewTable("resting_soc", [][]*big.Rat{voltages}, socs)
}

func rational(x float64) *big.Rat { return number(x).Rat() }

// thinned drops the points that straight lines between the others stand for (Douglas and Peucker, 1973).
func thinned(points []point) []point {
	first, last := points[0], points[len(points)-1]
	slope := (last.soc - first.soc) / (last.voltage - first.voltage)
	farthest, distance := 0, curveTolerance
	for k, p := range points {
		if off := math.Abs(first.soc + slope*(p.voltage-first.voltage) - p.soc); off > distance {
			farthest, distance = k, off
		}
	}
	if farthest == 0 {
		return []point{first, last}
	}
	return append(thinned(points[:farthest+1]), thinned(points[farthest:])[1:]...)
}

// socAt returns the share of a full cell at which the resting curve has a voltage.
func (b *battery) socAt(voltage algebra.Expr) algebra.Expr { return algebra.Lookup(b.inverse, voltage) }
