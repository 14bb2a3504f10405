package fit

import (
	"math"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	restedRate  = 0.02  // C: a log that begins with less begins at rest
	restDoubt   = 0.004 // of the voltage: how far a resting cell may be from the slow test
	searchSteps = 100
	nearlyFull  = 0.96
	fullDoubt   = 0.001 // of the SoC of a cell that was charged to full
	overrun     = 0.1   // SoC by which a log may seem to pass full or empty

	// A load is light below lightRate, in C, if the logs have one that is heavier by 1/lightShare.
	lightRate  = 0.15
	lightShare = 0.2
)

// A guess is a first fit of one stretch: the slow test's voltage, less that of fixed resistances.
type guess struct {
	start, ohms, rms float64
}

// guessStarts returns the SoC at which each stretch begins, as unknowns, and settles the scale of the resistances.
func (f *fitter) guessStarts() []shape {
	guesses, light := make([]guess, len(f.stretches)), f.lightLoad()
	var ohms []float64
	for i, s := range f.stretches {
		guesses[i] = f.guessStart(s)
		// Under a light load, hysteresis would pass for resistance.
		if peak(s.points) >= light {
			ohms = append(ohms, guesses[i].ohms)
		}
	}
	f.ohms = max(measured.Median(ohms), leastOhms*f.volts/f.capacity)
	// A slow test that is not very slow lies well below the voltage at rest.
	lift := f.ohms * f.tests[0].Current.Value(0.5)
	for k := range f.slow.Values {
		f.slow.Values[k] += lift
	}

	starts := make([]shape, len(f.stretches))
	for i, s := range f.stretches {
		rest, doubt := f.restingSoC(s)
		starts[i] = shape{used: true, value: guesses[i].start, low: 0, high: 1, prior: rest, doubt: doubt}
		if s.full >= 0 {
			starts[i] = pinned(1 + (s.record.Charge[s.full]-s.record.Charge[s.from])/f.capacity)
		}
	}
	return starts
}

// lightLoad returns the amperes below which a load says little of the resistance, beside the logs' strongest.
func (f *fitter) lightLoad() float64 {
	return min(lightRate*f.capacity, lightShare*f.strongestLoad())
}

func peak(points []point) (amperes float64) {
	for _, p := range points {
		amperes = max(amperes, math.Abs(p.current))
	}
	return amperes
}

// pinned returns a start that only overwhelming evidence can lower.
func pinned(soc float64) shape {
	return shape{used: true, value: soc, low: min(0, soc), high: soc, prior: soc, doubt: fullDoubt}
}

// guessStart searches for the SoC at which a stretch begins. For each SoC the
// resistances are linear, so the whole range can be tried.
func (f *fitter) guessStart(s *stretch) guess {
	s = s.thinned(s.seconds() / 500)
	fast, slow := make([]signal, len(s.points)), make([]signal, len(s.points))
	s.lowPass(fast, 20)
	s.lowPass(slow, 200)
	slowCurrent := f.tests[0].Current.Value(0.5)
	least, most := s.usedRange()
	rest, doubt := f.restingSoC(s)
	best, bestScore := guess{start: 1, rms: f.volts}, math.Inf(1)
	for _, start := range curve.Grid(searchSteps) {
		if start < 1 && start-most < -overrun || start > 0 && start-least > 1+overrun {
			continue
		}
		p := lsq.New(3)
		clear(p.Lower)
		for i, pt := range s.points {
			p.Add(pt.seconds, f.slow.Value(start-pt.used)-pt.voltage,
				lsq.Entry{Index: 0, Value: pt.current - slowCurrent},
				lsq.Entry{Index: 1, Value: fast[i].value - slowCurrent},
				lsq.Entry{Index: 2, Value: slow[i].value - slowCurrent})
		}
		r, err := p.Solve(nil)
		if err != nil {
			continue
		}
		rms := math.Sqrt(max(0, p.Cost(r))/s.seconds()) + 1e-4*f.volts
		// The log counts as a handful of independent readings, and the voltage at rest as one more.
		const readings = 5
		if score := 2*readings*math.Log(rms) + math.Pow((start-rest)/doubt, 2); score < bestScore {
			best, bestScore = guess{start, r[0] + r[1] + r[2], rms}, score
		}
	}
	return best
}

// restingVoltage returns the voltage at the end of the rest with which a stretch begins.
func (f *fitter) restingVoltage(s *stretch) (float64, bool) {
	r, end := s.record, s.from
	for end < s.to && math.Abs(r.Current[end]) <= restedRate*f.capacity && math.Abs(r.Charge[end]-r.Charge[s.from]) < 0.002*f.capacity {
		end++
	}
	const rows = 9
	return measured.Median(r.Voltage[max(s.from, end-rows):end]), end > s.from
}

// restingSoC returns what the first voltage says of the SoC, and how far that may be off.
func (f *fitter) restingSoC(s *stretch) (soc, doubt float64) {
	v, rested := f.restingVoltage(s)
	if !rested {
		return 0.5, 10
	}
	margin := restDoubt * f.volts
	return f.slow.Inverse(v), max(0.005, (f.slow.Inverse(v+margin)-f.slow.Inverse(v-margin))/2)
}

// pinFullStarts sets to 1 the start of each log that cannot be told from full.
// Nearly all tests begin with a full charge, and a start left free would take up
// the model's errors and shift the meaning of SoC.
func (f *fitter) pinFullStarts(m *model) {
	for i, s := range f.stretches {
		if s.full >= 0 || m.starts[i].likely() <= nearlyFull {
			continue
		}
		// The log may open with the last of the charge.
		least, _ := s.usedRange()
		m.starts[i] = pinned(1 + max(least, nearlyFull-1))
	}
}

// likely returns a start's SoC, or that of its rest voltage if that is clear and higher.
func (s shape) likely() float64 {
	if s.doubt < 1-nearlyFull {
		return max(s.value, s.prior)
	}
	return s.value
}

// guessHysteresis sets the hysteresis with which each log begins. A cell is
// brought to full by charging, and to anywhere else, as a rule, by discharging.
func (f *fitter) guessHysteresis(m *model) {
	for i, s := range f.stretches {
		if s.charged = -1; m.starts[i].likely() > nearlyFull {
			s.charged = 1
		}
		f.whole[i].charged = s.charged
	}
}
