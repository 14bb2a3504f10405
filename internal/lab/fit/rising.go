package fit

import (
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
)

// The voltage must rise with SoC, or an estimator is pushed away from the truth. It must do so whatever the
// hysteresis: at 25 °C under any history of loads up to 1C either way, and in the cold of the logs
// under any steady one. Slopes are in cell voltages.
const (
	leastSlope = 0.004 // a flatter voltage would leave no gain to certify
	keptSlope  = 0.33  // the share of the OCV's slope that no load may take away
	keptInCold = 0.1

	// steepestSlope limits the very ends of the OCV. A gain must be stable at the
	// steepest slope, which would leave it too weak for a flat middle.
	steepestSlope  = 6
	steepestLoaded = 7.5  // the same under 1C at 25 °C
	slopeSlack     = 1e-6 // less than this is rounding
)

// A swing is a table, with the least and the most that it is multiplied by.
type swing struct {
	table     curve.Curve
	first     int // its first unknown
	low, high float64
}

// swings returns those of all tables but the OCV, for loads up to so many amperes at 25 °C.
func (m *model) swings(l *layout, amperes float64) []swing {
	var all []swing
	for k, t := range m.terms {
		reach := 1.0
		if t.resistive() {
			reach = t.resist(signal{value: -amperes}, 0, t.scale(knee)).value
		}
		switch {
		case t.kind == openCircuit, len(t.table().At) == 1:
		case len(t.tables) == 1:
			all = append(all, swing{t.table(), l.tables[k][0], -reach, reach})
		default:
			all = append(all, swing{t.tables[0], l.tables[k][0], -reach, 0}, swing{t.tables[1], l.tables[k][1], 0, reach})
		}
	}
	return all
}

// steadySwings returns those for one steady current, positive for discharge.
func (m *model) steadySwings(l *layout, amperes, coldness float64) []swing {
	var all []swing
	for k, t := range m.terms {
		switch {
		case t.kind == openCircuit, len(t.table().At) == 1:
		case t.kind == hysteresis:
			all = append(all, swing{t.table(), l.tables[k][0], -1, 1})
		default:
			x := t.resist(signal{value: amperes}, coldness, t.scale(knee)).value
			all = append(all, swing{t.tables[t.side(x)], l.tables[k][t.side(x)], x, x})
		}
	}
	return all
}

// A condition is a set of loads under which the voltage must rise, by a share of the OCV's slope at least.
type condition struct {
	swings []swing
	kept   float64
}

// conditions samples the cold, as the resistances part ways in it and under load.
func (f *fitter) conditions(m *model, l *layout) []condition {
	all := []condition{{m.swings(l, f.capacity), keptSlope}}
	if f.coldest == 0 {
		return all
	}
	for _, cold := range []float64{0.4, 0.7, 1} {
		for _, rate := range []float64{-1, -0.3, 0.3, 1} {
			all = append(all, condition{m.steadySwings(l, rate*f.capacity, cold*f.coldest), keptInCold})
		}
	}
	return all
}

// A slope is that of the voltage along one piece of the OCV, as a linear function of a change to the model.
type slope struct {
	now float64
	by  []lsq.Entry
}

// add adds the slope of a table at a SoC, times a factor.
func (s *slope) add(table curve.Curve, first int, soc, factor float64) {
	left, right, _ := table.Locate(soc)
	factor /= table.At[right] - table.At[left]
	s.now += factor * (table.Values[right] - table.Values[left])
	s.by = append(s.by, lsq.Entry{Index: first + right, Value: factor}, lsq.Entry{Index: first + left, Value: -factor})
}

// addWorst adds each table, times a sign, at whichever end of its swing lowers the sum after a change.
func (s *slope) addWorst(swings []swing, soc, sign float64, change []float64) {
	for _, w := range swings {
		left, right, _ := w.table.Locate(soc)
		factor := w.high
		if sign*(w.table.Values[right]+change[w.first+right]-w.table.Values[left]-change[w.first+left]) > 0 {
			factor = w.low
		}
		s.add(w.table, w.first, soc, sign*factor)
	}
}

func (s *slope) after(change []float64) float64 {
	sum := s.now
	for _, e := range s.by {
		sum += e.Value * change[e.Index]
	}
	return sum
}

// keepRising limits a problem so that the voltage rises, though not too steeply, and all other tables stay positive.
// The OCV's knots include those of every other table, so one slope holds along each of its pieces.
func (f *fitter) keepRising(p *lsq.Problem, m *model, l *layout) {
	for k, t := range m.terms[1:] {
		for side, table := range t.tables {
			for i, v := range table.Values {
				p.Lower[l.tables[k+1][side]+i] = -v
			}
		}
	}
	ocv, conditions := m.ocv(), f.conditions(m, l)
	p.Lower[0] = f.recovered() - ocv.Values[0]
	var s slope
	k := 1
	p.Broken = func(change []float64) (limit lsq.Limit, broken bool) {
		worst := slopeSlack * f.volts
		require := func(least float64) {
			if lack := least - s.after(change); lack > worst {
				worst, limit, broken = lack, lsq.Limit{Row: slices.Clone(s.by), Least: least - s.now}, true
			}
		}
		// The pieces are taken in turn, from the last that was broken.
		for range len(ocv.At) - 1 {
			soc := (ocv.At[k-1] + ocv.At[k]) / 2
			s = slope{by: s.by[:0]}
			s.add(ocv, 0, soc, -1)
			require(-steepestSlope * f.volts)
			s.addWorst(conditions[0].swings, soc, -1, change)
			require(-steepestLoaded * f.volts)

			for _, c := range conditions {
				s = slope{by: s.by[:0]}
				s.add(ocv, 0, soc, 1-c.kept)
				s.addWorst(c.swings, soc, 1, change)
				require(leastSlope * f.volts)
			}
			if broken {
				break
			}
			k = 1 + k%(len(ocv.At)-1)
		}
		return limit, broken
	}
}

// slopeRange returns the least and the greatest slope of the voltage along each piece
// of the OCV, for loads up to so many amperes at 25 °C.
func (m *model) slopeRange(amperes float64) (least, most []float64) {
	ocv := m.ocv()
	least, most = ocv.Slopes(), ocv.Slopes()
	for _, w := range m.swings(newLayout(m), amperes) {
		slopes := w.table.Slopes()
		for k := range least {
			piece, _, _ := w.table.Locate((ocv.At[k] + ocv.At[k+1]) / 2)
			least[k] += min(w.low*slopes[piece], w.high*slopes[piece])
			most[k] += max(w.low*slopes[piece], w.high*slopes[piece])
		}
	}
	return least, most
}
