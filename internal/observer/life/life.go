// Package life follows a cell through its life, around any method. It reports an interval
// for the SoC, and learns the cell's health, its resistance and the current sensor's offset.
//
// The method remains the fast loop. This layer is a slow one, which reviews the estimate a few
// times a minute. It rests on two kinds of evidence.
//
// The count. With u the share of the spec's capacity that the measured current has added in
// t hours, b the error that is left in the offset, as a C rate, and k = 1/health,
//
//	soc′ = soc + k·(u + b·t)
//
// A Kalman filter keeps soc, b and k with their covariance (Plett, "Battery Management
// Systems, Volume II", 2016, chapters 3 and 4).
//
// The reading. The voltage allows every SoC at which the model comes within its error of it.
// That is an interval, and on the plateau of an LFP cell a wide one. Only a narrow reading,
// an anchor, teaches the filter. A model's error is no noise: a thousand readings in one
// place share it. So together they weigh as much as the best of them, and the evidence is
// renewed only as the SoC moves on or hours pass.
//
// The interval that is reported is the filter's two standard deviations, cut by the reading.
// The method's SoC is held inside it, and the method sees the voltage only as far as the
// voltage can be trusted.
package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// unsureWidth is the width of the interval beyond which the status is not Tracking.
const unsureWidth = 0.2

// A layer is the life layer in the making. Within it, a SoC is a share of a full cell,
// a current is a C rate, and a voltage is in the spec's own unit.
type layer struct {
	*battery
	frame *frame.Frame

	window     window
	filter     filter
	allowance  allowance
	resistance resistance
	verdict    verdict

	sample sample // locals of Step
}

// New returns the layer for a model whose spec has the [Section], and fills in the frame's belief.
func New(m *model.Model, f *frame.Frame, d *design.Design) (frame.Layer, error) {
	at := m.Sections[Section.Name].KeyPos()
	c, err := cell.WithVoltage(m)
	if err != nil {
		return frame.Layer{}, at.Errorf("life is for a battery, and this model is none: %v; remove this section", err)
	}
	battery, err := describe(c)
	if err != nil {
		return frame.Layer{}, err
	}

	l := &layer{battery: battery, frame: f}
	l.window = newWindow(f, c)
	l.filter = newFilter(f, c)
	l.allowance = newAllowance(f)
	l.resistance = newResistance(f, c)
	l.verdict = newVerdict(f)
	f.Belief = l.belief()
	l.assume(d)

	return frame.Layer{
		About: "It also reports an interval that holds the true SoC 95 % of the time, and learns the cell's health, " +
			"its resistance and the offset of the current sensor.",
		Reset:     l.reset,
		Calibrate: l.calibrate,
		Offsets:   map[string]algebra.Expr{c.Current.Name: l.filter.offset},
		Begin:     l.begin,
		Before:    l.before,
		After:     l.after,
		Advance:   l.advance,
		Rest:      l.rest,
		Guessed:   l.guessed,
		Known:     l.known,
		Unsure:    l.unsure(),
		Judges:    []string{c.Voltage.Name},
		Reports:   l.reports(),
		Finish:    l.addCalls,
	}, nil
}

func (l *layer) belief() frame.Belief {
	return frame.Belief{
		Reviewed:   l.justReviewed(),
		Low:        l.verdict.low,
		High:       l.verdict.high,
		Health:     l.filter.health,
		Resistance: l.resistance.ratio,
	}
}

func (l *layer) reports() []frame.Report {
	report := func(name, unit, doc string, value algebra.Expr) frame.Report {
		return frame.Report{Port: step.Port{Name: name, Unit: unit, Doc: doc}, Value: value}
	}
	return []frame.Report{
		report("soc_low", l.SoC.Unit, "the true SoC is from this to soc_high, 95 % of the time or more", l.verdict.low),
		report("soc_high", l.SoC.Unit, "", l.verdict.high),
		report("health", "", "the present capacity over the spec's", l.filter.health),
		report("resistance_ratio", "", "the present resistance over the spec's, at like SoC and temperature", l.reportedRatio()),
		report("current_offset", l.Current.Unit, "what the current sensor reads too much", l.filter.offset),
	}
}

func (l *layer) unsure() algebra.Expr {
	width := algebra.Sub(l.verdict.high, l.verdict.low)
	return algebra.Or(above(width, unsureWidth*l.Full), above(l.verdict.doubt, 0))
}

// reset returns all that was learnt to what is assumed of any cell and sensor.
func (l *layer) reset(b *step.Block) {
	l.filter.setOffset(b, zero, offsetSpread)
	l.filter.setHealth(b, one, healthSpread)
	l.resistance.set(b, one, ratioSpread)
	l.forgetSoC(b)
}

// forgetSoC makes the next reading the only evidence of the SoC.
func (l *layer) forgetSoC(b *step.Block) {
	l.filter.setSoC(b, l.soc(), one)
	b.Set(l.verdict.anchored, step.False)
	b.Set(l.verdict.doubt, zero)
	b.Set(l.verdict.trust, one)
	b.Set(l.verdict.low, number(l.Span().Lo))
	b.Set(l.verdict.high, number(l.Span().Hi))
	b.Set(l.allowance.unsettled, one)
	b.Set(l.allowance.unlatched, one)
	l.window.discard(b)
}

// soc returns the method's estimate, as a share of a full cell.
func (l *layer) soc() algebra.Expr { return times(1/l.Full, l.frame.Value(cell.SoCName)) }

func (l *layer) assume(d *design.Design) {
	d.Assumef("The certificate is of the method alone. The life layer scales the voltage's residual by a factor from 0 to 1, " +
		"and holds soc inside soc_low to soc_high. That interval rests on the spec's model_error, and is measured, not proved.")
}
