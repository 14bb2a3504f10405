package logs

import (
	"fmt"
	"math"
	"strings"

	"github.com/obsgen/obsgen/internal/base/num"
)

const (
	// A current counts as load above loadShare of the log's working current.
	loadShare = 0.02
	// Labels decide the sign if their lead is labelLead of all, which allows for
	// regeneration within a step that is called a discharge.
	labelLead = 0.6
	// A trend is firm once the voltage has moved by firmSwing of itself.
	firmSwing = 0.01
	// A log is at rest below restAmperes, or below noiseAmperes about a mean of zero.
	restAmperes  = 1e-3
	noiseAmperes = 0.05
)

// A signRule turns the current of a file into one that is positive for discharge.
type signRule struct {
	discharge Sign
	reason    string
	firm      bool // the reason leaves no doubt
	// byLabel is set if a positive current takes its direction from the row's label.
	// Unless the file is known to be unsigned, that ends with a current below -load.
	byLabel, unsigned bool
	load              float64
	direction         float64
}

// apply takes a row's label: +1 for discharge, -1 for charge, else 0 or NaN.
func (s *signRule) apply(current, label float64) float64 {
	if s.byLabel {
		if math.Abs(label) == 1 {
			s.direction = label
		} else if !s.unsigned {
			s.direction = 0
		}
		if current > 0 && s.direction != 0 {
			return s.direction * current
		}
		s.byLabel = s.unsigned || !(current < -s.load)
	}
	if s.discharge == Negative {
		return 0 - current // not -0
	}
	return current
}

// signEvidence gathers what the windows of a log show of its sign.
type signEvidence struct {
	labels    [2]struct{ positive, negative int } // loaded rows labelled discharge, and charge
	negatives int
	loaded    int
	spikes    int // rows far above the working current
	steps     votes
	ways      twoWays
	trend     Sign
	trendLoad float64 // the working current of the window that gave the trend
	swing     float64 // of the voltage in that window
	peak      float64
	sum, size float64 // of the current and of its magnitude
	reversed  bool    // the voltage takes both signs, as no cell's does
}

// workingSize returns the largest current that lasts for more than one row.
func workingSize(current []float64) float64 {
	size := 0.0
	for k := 1; k < len(current); k++ {
		if lasting := min(math.Abs(current[k-1]), math.Abs(current[k])); num.Finite(lasting) {
			size = max(size, lasting)
		}
	}
	if size == 0 {
		return sizeOf(current, 1)
	}
	// A burst of wild readings is far above even the busiest hundredth of the rows.
	const wild = 1000
	if size >= maxAmperes {
		if busy := sizeOf(current, 0.99); size > wild*busy && busy > 0 {
			return busy
		}
	}
	return size
}

// netCurrent returns the current in a row of the sample, in the unit of its column.
func (p *plan) netCurrent(k int) float64 {
	if p.charging != nil {
		return p.lessCharging(p.current.sample[k], p.charging.sample[k])
	}
	return p.current.sample[k]
}

// lessCharging joins separate columns for discharge and charge, of which one may be empty.
func (p *plan) lessCharging(out, in float64) float64 {
	if p.charging.Unit != p.current.Unit && p.charging.Unit != "" && p.current.Unit != "" {
		in *= scale(p.charging.Unit, p.current.Unit)
	}
	if math.IsNaN(out) != math.IsNaN(in) {
		out, in = pick(math.IsNaN(out), 0, out), pick(math.IsNaN(in), 0, in)
	}
	return math.Abs(out) - math.Abs(in)
}

// label returns the direction of a row of the sample, by its mode or by which counter rose.
func (p *plan) label(k int) float64 {
	if p.labels != nil {
		return p.labels[k]
	}
	if p.mode != nil {
		return p.mode.sample[k]
	}
	if pair := p.labelPair; pair != nil && k > 0 {
		return countedDirection(pair[0].sample[k-1], pair[0].sample[k], pair[1].sample[k-1], pair[1].sample[k])
	}
	return 0
}

func countedDirection(outBefore, out, inBefore, in float64) float64 {
	return pick(math.Abs(out) > math.Abs(outBefore), 1.0, 0) - pick(math.Abs(in) > math.Abs(inBefore), 1.0, 0)
}

// add takes in the window that the plan's columns hold.
func (e *signEvidence) add(p *plan) {
	current := p.current.sample
	working := workingSize(current)
	if working > e.peak/loadShare {
		*e = signEvidence{} // All before was the noise of a rest.
	}
	e.peak = max(e.peak, working)
	for k, i := range current {
		if !(math.Abs(i) <= 2*e.peak) {
			e.spikes += pick(num.Finite(i), 1, 0)
			continue
		}
		e.sum, e.size = e.sum+i, e.size+math.Abs(i)
		if math.Abs(i) <= loadShare*e.peak {
			continue
		}
		if e.loaded++; i < 0 {
			e.negatives++
		}
		// A counter that rose across a change of direction may have risen before it.
		if label := p.label(k); math.Abs(label) == 1 && (p.mode != nil || i*current[k-1] >= 0) {
			count := &e.labels[pick(label > 0, 0, 1)]
			*pick(i > 0, &count.positive, &count.negative)++
		}
	}
	if p.voltage == nil {
		return
	}
	voltage := p.voltages()
	r := newResponse(p.time.sample, current, voltage, working)
	e.reversed = e.reversed || r.reversed
	if e.isOneSigned() {
		e.ways.add(r, e.peak)
	}
	v := r.steps(e.peak)
	if largest := sizeOf(current, 1); v.sign() == Infer && largest > 2*e.peak {
		// What looked like spikes are pulses of one row, if the voltage answers them.
		if pulses := newResponse(p.time.sample, current, voltage, largest).steps(largest); pulses.steps > 2 && pulses.sign() != Infer {
			v = pulses
		}
	}
	e.steps = votes{e.steps.steps + v.steps, e.steps.falls + v.falls, e.steps.rises + v.rises, e.steps.lone + v.lone}
	if e.steps.sign() == Infer && working > e.trendLoad {
		if sign := r.trend(); sign != Infer {
			e.trend, e.trendLoad, e.swing = sign, working, r.swing()
		}
	}
}

// unsigned reports whether the current is positive on both discharge and charge.
func (e *signEvidence) unsigned() bool {
	const strayShare = 0.02
	return e.labels[0].positive > 0 && e.labels[1].positive > 0 && float64(e.negatives) <= strayShare*float64(e.loaded) &&
		e.labels[0].negative+e.labels[1].negative < min(e.labels[0].positive, e.labels[1].positive)
}

func (e *signEvidence) isOneSigned() bool { return e.negatives == 0 || e.negatives == e.loaded }

// mayBeUnsigned reports whether only further rows can show that the current has no sign.
func (e *signEvidence) mayBeUnsigned(p *plan) bool {
	return p.current != nil && p.voltage != nil && p.charging == nil && p.options.Discharge == Infer && !p.options.AsWritten &&
		e.isOneSigned() && !e.unsigned() && e.byLabels() == Infer && !e.ways.shown()
}

// seemsUnsigned reports whether a current of one sign both lowers and raises the voltage.
func (e *signEvidence) seemsUnsigned() bool {
	return e.isOneSigned() && !e.reversed && (e.ways.shown() || e.steps.split())
}

func (e *signEvidence) byLabels() Sign {
	positive := e.labels[0].positive + e.labels[1].negative
	negative := e.labels[0].negative + e.labels[1].positive
	if lead := positive - negative; lead != 0 && math.Abs(float64(lead)) >= labelLead*float64(positive+negative) {
		return pick(lead > 0, Positive, Negative)
	}
	return Infer
}

// suffices reports whether further rows are not worth reading.
func (e *signEvidence) suffices(o Options, impatient bool) bool {
	return e.peak > 0 && (o.Discharge != Infer || o.AsWritten || e.reversed || e.unsigned() || e.steps.sign() != Infer ||
		e.byLabels() != Infer || impatient && e.trend != Infer) || impatient && o.Discharge != Infer
}

// settleSign weighs the evidence, from the firmest down.
func (p *plan) settleSign(e *signEvidence) error {
	if p.current == nil {
		return nil
	}
	labels := "the charge counters"
	if p.mode != nil {
		labels = fmt.Sprintf("%q", p.mode.header)
	}
	take := func(sign Sign, reason string) { p.sign = signRule{discharge: sign, reason: reason} }
	know := func(sign Sign, by string) {
		p.sign = signRule{discharge: sign, reason: "discharge " + sign.String() + " by " + by, firm: true}
	}
	flag, steps := p.options.Discharge, e.steps.sign()
	switch {
	case p.charging != nil:
		take(Positive, fmt.Sprintf("less %q", p.charging.header))
	case e.unsigned():
		p.sign = signRule{discharge: Positive, reason: "unsigned, direction by " + labels, byLabel: true, unsigned: true}
	case flag == Unsigned:
		return p.labelByVoltage(e)
	case flag != Infer:
		know(flag, "--discharge")
		if e.seemsUnsigned() && !p.options.AsWritten {
			p.notes.add(p.line, "%q has one sign, yet the voltage answers it both ways; if it has no sign, pass --discharge unsigned",
				p.current.header)
		}
	case p.options.AsWritten:
		take(Positive, "sign as written")
	case e.byLabels() != Infer && (p.mode != nil || !e.seemsUnsigned()):
		know(e.byLabels(), labels)
	case p.voltage == nil, e.reversed:
		take(Positive, "sign as written")
	case e.seemsUnsigned():
		return p.fault("%q is never %s, yet the voltage answers it both ways, so it seems to have no sign; %s, "+
			"or pass --discharge unsigned to take the direction from the voltage after each rest",
			p.current.header, pick(e.negatives == 0, Negative, Positive), nameTheMode)
	case steps != Infer:
		know(steps, "the voltage's steps")
	case e.trend != Infer:
		take(e.trend, "discharge "+e.trend.String()+" by the voltage's trend")
		if e.swing < firmSwing {
			p.notes.add(p.line, "discharge is taken as %s, though the voltage hardly moves and so says little; "+
				"pass --discharge to be sure", e.trend)
		}
	case p.current.Direction != 0 && e.sum != 0:
		sign := pick(e.sum*float64(p.current.Direction) > 0, Positive, Negative)
		take(sign, "discharge "+sign.String()+" by its header")
	case p.isBatteryDataFormat():
		take(Negative, "discharge negative by the Battery Data Format")
	case p.isAtRest(e):
		take(Positive, "at rest throughout")
	default:
		return p.fault("the voltage does not show whether discharge is positive or negative in %q; pass --discharge positive or --discharge negative",
			p.current.header)
	}
	if p.mode != nil && e.negatives == 0 && e.byLabels() == p.sign.discharge {
		p.sign.byLabel, p.sign.load = true, loadShare*e.peak // The other direction may yet come, unsigned.
	}
	if steps != Infer && steps != p.sign.discharge && !p.sign.unsigned && p.charging == nil && !p.options.AsWritten && !e.reversed {
		p.notes.add(p.line, "discharge is taken as %s, but the voltage's steps say %s; if they are right, pass --discharge %s",
			p.sign.discharge, steps, steps)
	}
	return nil
}

func (p *plan) isAtRest(e *signEvidence) bool {
	const balanced, maxSpikes = 0.2, 2
	amperes := e.peak
	if p.current.Unit != "" {
		amperes *= scale(p.current.Unit, "A")
	}
	return e.spikes <= maxSpikes && (amperes <= restAmperes || amperes <= noiseAmperes && math.Abs(e.sum) <= balanced*e.size)
}

func (p *plan) isBatteryDataFormat() bool {
	headers := strings.ToLower(p.time.header + "," + p.current.header)
	return headers == "test time / s,current / a" || headers == "test_time_second,current_ampere"
}
