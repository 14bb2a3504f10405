package fit

import (
	"math"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
)

// Standard deviations of what a table may hold before any log is seen. Voltages are shares
// of the cell's voltage, and resistances of its whole resistance.
const (
	resistanceSize  = 2
	hysteresisSize  = 0.01
	hysteresisRough = 0.003
	asymmetry       = 0.15 // between a resistance on charge and on discharge

	// Within about endReach of the end that a current drives towards, a table may be endRoughness times
	// rougher. And in the last wallReach the electrode's surface runs out, which is like a wall.
	endRoughness, endReach   = 8, 0.1
	wallRoughness, wallReach = 60, 0.02
	// Below lowSoC a resistance to discharge climbs, which says nothing of that to charge.
	lowSoC = 0.3

	// Where the slow test does not reach, the OCV's slope may change by this share of the voltage from knot to knot.
	unseenBend = 0.2
)

// addPriors adds what is known of a cell beforehand, which decides the model where the logs do not.
func (f *fitter) addPriors(p *lsq.Problem, l *layout, m *model) {
	for k := range m.terms {
		t, first := &m.terms[k], l.tables[k]
		switch t.kind {
		case openCircuit:
			f.addUnseenOCV(p, t.table())
		case hysteresis:
			addSmoothness(p, t.table(), first[0], hysteresisSize*f.volts, func(low, high float64) float64 {
				return hysteresisRough * f.volts * (1 + endRoughness*math.Exp(-min(low, 1-high)/endReach))
			})
		default:
			f.addResistancePrior(p, t, first)
		}
	}
	for _, s := range l.shapes {
		p.Add(1/(s.doubt*s.doubt), s.prior-s.value, lsq.Entry{Index: l.index[s], Value: 1})
	}
}

// nearEnd returns how much rougher a table may be at a distance from an end.
func nearEnd(distance float64) float64 {
	return 1 + endRoughness*math.Exp(-distance/endReach) + wallRoughness*math.Exp(-distance/wallReach)
}

// addSmoothness asks a table to be small, and to wander like a random walk.
func addSmoothness(p *lsq.Problem, table curve.Curve, first int, size float64, roughness func(low, high float64) float64) {
	at, values := table.At, table.Values
	for i, v := range values {
		// Near an end, a table that is free to climb must not be drawn back down where no log goes.
		large := size * roughness(at[i], at[i]) / roughness(0.5, 0.5)
		p.Add(1/(large*large*float64(len(at))), -v, lsq.Entry{Index: first + i, Value: 1})
		if i > 0 {
			doubt := roughness(at[i-1], at[i])
			p.Add(1/(doubt*doubt*(at[i]-at[i-1])), values[i-1]-v, lsq.Entry{Index: first + i, Value: 1}, lsq.Entry{Index: first + i - 1, Value: -1})
		}
	}
}

func (f *fitter) addResistancePrior(p *lsq.Problem, t *term, first []int) {
	size, rough := resistanceSize*f.ohms, f.Roughness*f.ohms
	addSmoothness(p, t.table(), first[0], size, func(low, high float64) float64 { return rough * nearEnd(low) })
	last := len(t.tables) - 1
	if last > 0 {
		addSmoothness(p, t.tables[last], first[last], size, func(low, high float64) float64 { return rough * nearEnd(1-high) })
	}
	// A table that serves both ways pays this too, for any climb that it lends to charge.
	charge := t.tables[last]
	for i, soc := range charge.At {
		like := max(soc, lowSoC)
		left, right, w := t.table().Locate(like)
		doubt := asymmetry * f.ohms * nearEnd(1-soc)
		p.Add(1/(doubt*doubt*float64(len(charge.At))), t.table().Value(like)-charge.Values[i],
			lsq.Entry{Index: first[last] + i, Value: 1},
			lsq.Entry{Index: first[0] + left, Value: w - 1},
			lsq.Entry{Index: first[0] + right, Value: -w})
	}
}

// addUnseenOCV asks the OCV to run straight on where the slow test does not reach.
func (f *fitter) addUnseenOCV(p *lsq.Problem, ocv curve.Curve) {
	slopes := ocv.Slopes()
	for i := 1; i < len(slopes); i++ {
		if f.tests[0].Covers(ocv.At[i-1]) && f.tests[0].Covers(ocv.At[i+1]) {
			continue
		}
		below, above := 1/(ocv.At[i]-ocv.At[i-1]), 1/(ocv.At[i+1]-ocv.At[i])
		doubt := unseenBend * f.volts * nearEnd(min(ocv.At[i], 1-ocv.At[i]))
		p.Add(1/(doubt*doubt), slopes[i-1]-slopes[i],
			lsq.Entry{Index: i - 1, Value: below}, lsq.Entry{Index: i, Value: -below - above}, lsq.Entry{Index: i + 1, Value: above})
	}
}
