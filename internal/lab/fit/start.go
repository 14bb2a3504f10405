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
	surelyFull  = 0.995
	overrun     = 0.1 // SoC by which a log may seem to pass full or empty
)

// A guess is a first fit of one stretch: the slow test's voltage, less that of fixed resistances.
type guess struct {
	start, ohms, rms float64
}

// guessStart searches for the SoC at which a stretch begins. For each SoC the
// resistances are linear, so the whole range can be tried.
func (f *fitter) guessStart(s *stretch) guess {
	s = s.thinned(s.seconds() / 500)
	fast, slow := make([]float64, len(s.points)), make([]float64, len(s.points))
	s.lowPass(fast, 20)
	s.lowPass(slow, 200)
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
				lsq.Entry{Index: 0, Value: pt.current}, lsq.Entry{Index: 1, Value: fast[i]}, lsq.Entry{Index: 2, Value: slow[i]})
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

func (s *stretch) seconds() (sum float64) {
	for _, p := range s.points {
		sum += p.seconds
	}
	return sum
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

// newStart returns a stretch's starting SoC as an unknown.
func (f *fitter) newStart(s *stretch, g guess) shape {
	rest, doubt := f.restingSoC(s)
	return shape{used: true, value: g.start, low: 0, high: 1, prior: rest, doubt: doubt}
}

// fixFullStarts sets to 1 the start of each log that cannot be told from full.
// Nearly all tests begin with a full charge, and a start left free would take up
// the model's errors and shift the meaning of SoC.
func (f *fitter) fixFullStarts(m *model, exact bool) {
	for i := range m.starts {
		start := &m.starts[i]
		if soc := start.likely(); soc > surelyFull || soc > nearlyFull && !exact {
			*start = shape{value: 1}
		}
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
