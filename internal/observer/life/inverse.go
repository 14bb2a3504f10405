package life

import (
	"errors"
	"math"
	"math/big"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model/cell"
)

const (
	// The resting curve is sampled at curveSteps steps, and an inverse keeps
	// the points that it needs to stay within curveTolerance of SoC.
	curveSteps     = 400
	curveTolerance = 0.001
	// leastRise is the least that a curve counts as rising in a step, as a share of the voltage.
	leastRise = 1e-5

	// LFP rises by a third of plateauRise over plateauSpan, and the flattest of other cells by twice as much.
	plateauSpan = 0.3
	plateauRise = 0.015
)

// inverses map a resting voltage back to shares of a full cell. The model's error differs along
// the curve, and a SoC is allowed if the voltage is within the error at that SoC.
type inverses struct {
	exact *algebra.Table // where the model has that voltage
	least *algebra.Table // the first SoC that is allowed
	most  *algebra.Table // the last
}

// A point is one of a curve.
type point struct{ voltage, soc float64 }

func (b *battery) invertCurve() (inverses, error) {
	exact := b.sample(b.curve)
	if len(exact) < 2 || !(exact[0].voltage < exact[len(exact)-1].voltage) {
		return inverses{}, b.Model.Sections[Section.Name].KeyPos().Errorf("life needs a resting %s that is higher in a full cell "+
			"than in an empty one; check the curve's direction, or remove this section", b.Voltage.Name)
	}

	rise := leastRise * b.level
	var tables inverses
	var errs [3]error
	tables.exact, errs[0] = tabulate("resting_soc", raised(exact, rise))
	tables.least, errs[1] = tabulate("least_soc", raised(b.sample(algebra.Add(b.curve, b.restError)), rise))
	tables.most, errs[2] = tabulate("most_soc", lowered(b.sample(algebra.Sub(b.curve, b.restError)), rise))
	if errors.Join(errs[:]...) != nil {
		return inverses{}, b.Model.Sections[Section.Name].KeyPos().Errorf("the resting %s or its model_error has no finite value "+
			"over most of the range of soc; correct it, or remove this section", b.Voltage.Name)
	}
	return tables, nil
}

// sample leaves out where a curve has no value, as at the ends of one with logarithms.
func (b *battery) sample(curve algebra.Expr) []point {
	span := b.Span()
	eval := algebra.Compile([]string{cell.SoCName}, curve)
	var points []point
	for k := range curveSteps + 1 {
		soc := span.Lo + span.Width()*float64(k)/curveSteps
		var voltage [1]float64
		eval(voltage[:], []float64{soc})
		if num.Finite(voltage[0]) {
			points = append(points, point{voltage[0], soc / b.Full})
		}
	}
	return points
}

// raised fills the dips of a curve, so that it always rises.
func raised(points []point, rise float64) []point {
	for k := 1; k < len(points); k++ {
		points[k].voltage = max(points[k].voltage, points[k-1].voltage+rise)
	}
	return points
}

// lowered cuts off the humps of a curve, so that it always rises.
func lowered(points []point, rise float64) []point {
	for k := len(points) - 2; k >= 0; k-- {
		points[k].voltage = min(points[k].voltage, points[k+1].voltage-rise)
	}
	return points
}

func tabulate(name string, points []point) (*algebra.Table, error) {
	var voltages, socs []*big.Rat
	for _, p := range thinned(points) {
		voltages = append(voltages, number(p.voltage).Rat())
		socs = append(socs, number(p.soc).Rat())
	}
	return algebra.NewTable(name, [][]*big.Rat{voltages}, socs)
}

// thinned drops the points that straight lines between the others stand for (Douglas and Peucker, 1973).
func thinned(points []point) []point {
	if len(points) <= 2 {
		return points
	}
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
	below := thinned(points[: farthest+1 : farthest+1])
	return append(below, thinned(points[farthest:])[1:]...)
}

// hasPlateau reports whether the resting voltage anywhere rises by less than plateauRise over plateauSpan of SoC.
func (b *battery) hasPlateau() bool {
	points := b.sample(b.curve)
	steps := int(plateauSpan * curveSteps)
	for k := steps; k < len(points); k++ {
		if points[k].voltage-points[k-steps].voltage < plateauRise*b.level {
			return true
		}
	}
	return false
}
