package sim

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// A default simulation lasts an hour, as far as these numbers of samples allow.
	usualSeconds               = 3600
	fewestSamples, manySamples = 2000, 12_000
	// mostSamples bounds one that is drawn out because its load is weak.
	mostSamples = 100_000
	// margin is the part of its range that a store is to leave free at each end.
	margin = 0.1
	// headroom is the part of an input's range that a default load may take.
	headroom = 0.5
	// roomTemperature, in °C, is where a temperature with no range rests.
	roomTemperature = 25
)

func restingValue(u spec.Variable) float64 {
	if u.Hold && u.Range.Finite() {
		return u.Range.Mid()
	}
	if scale, offset, err := units.Convert("°C", cmp.Or(u.Unit, "°C")); u.Hold && err == nil {
		return roomTemperature*scale + offset
	}
	return min(max(0, u.Range.Lo), u.Range.Hi)
}

func (s *Simulation) chooseDefaults() {
	o, m := &s.Options, s.model
	if o.Load == "" {
		o.Load = Drive
		if m.Method == "embedding" {
			o.Load = Multisine
		}
	}
	o.Cycle = cmp.Or(o.Cycle, o.Load.cycle(m.Period))
	o.Pulse = cmp.Or(o.Pulse, o.Cycle/2)
	s.chooseDrivers()
	stores := s.chooseTruth()
	if o.Source != nil {
		return
	}
	usual := min(max(s.samplesIn(usualSeconds), fewestSamples), manySamples)
	samples := cmp.Or(min(s.Samples(), mostSamples), usual)
	if o.Amplitude == 0 && s.drivers != nil {
		o.Amplitude = s.fitAmplitude(o.Load, stores, samples)
		if o.Load.alternates() { // it would take a huge one to drain a store
			gentle := s.fitAmplitude(Drive, stores, samples)
			o.Amplitude = math.Copysign(min(math.Abs(o.Amplitude), math.Abs(gentle)), o.Amplitude)
		}
		if stretch := float64(s.Samples()) / mostSamples; stretch > 1 && stores != nil && !o.Load.alternates() {
			o.Amplitude = num.Round(o.Amplitude/stretch, 2)
		}
	}
	if o.Duration == 0 {
		if lasts := s.lasts(o.Load, o.Amplitude, stores, mostSamples); stores != nil && 1 < lasts && lasts < mostSamples && (lasts < usual || lasts > 2*usual && !o.Load.alternates()) {
			samples = lasts
		}
		o.Duration = num.Round(float64(samples)*m.Period, 12)
	}
}

func (s *Simulation) chooseDrivers() {
	for i, u := range s.model.Inputs {
		if _, fixed := s.Options.True[u.Name]; u.Hold || fixed {
			continue
		}
		d := driver{input: i, share: 1, pace: math.Sqrt(float64(1 + len(s.drivers))), limits: u.Range}
		if len(s.drivers) > 0 && num.Finite(d.room()) && num.Finite(s.drivers[0].room()) {
			d.share = d.room() / s.drivers[0].room()
		}
		s.drivers = append(s.drivers, d)
	}
}

// A store is a state, such as SoC, that has a range and does not settle by itself.
type store struct {
	state  int
	within algebra.Interval // where a default load keeps it
	room   float64          // the part of its range through which a positive load can move it
}

// chooseTruth fills in the true start of each state and the value of each unknown.
func (s *Simulation) chooseTruth() (stores []store) {
	m, given := s.model, s.Options.True
	values := map[string]float64{}
	for i, v := range m.Estimated() {
		values[v.Name] = m.Start(v)
		if _, ok := given[v.Name]; !ok && i >= len(m.States) && !v.Initial.Given && !v.Range.Finite() {
			// Zero would cut terms out of the model, and equal values could hide a difference.
			values[v.Name] = 1 / float64(2+len(s.Guessed))
			s.Guessed = append(s.Guessed, v.Name)
		}
	}
	maps.Copy(values, given)
	s.Options.True = values
	s.aimGuesses()
	for i, v := range m.States {
		_, fixed := given[v.Name]
		fixed = fixed || v.Initial.Given
		if !v.Range.Finite() {
			if !fixed {
				s.startUnbounded(i)
			}
			continue
		}
		if cell.Fades(m, v) || !m.Next[v.Name].Uses(v.Name) {
			continue
		}
		free, falls := margin*v.Range.Width(), s.falls(i)
		if !fixed && !s.Options.Load.alternates() {
			values[v.Name] = num.Round(v.Range.Lo+free, 6)
			if falls == (s.Options.Amplitude >= 0) {
				values[v.Name] = num.Round(v.Range.Hi-free, 6)
			}
		}
		x := values[v.Name]
		room := (v.Range.Hi - x) / v.Range.Width()
		if falls {
			room = 1 - room
		}
		stores = append(stores, store{i, algebra.Interval{Lo: min(v.Range.Lo+free, (v.Range.Lo+x)/2), Hi: max(v.Range.Hi-free, (v.Range.Hi+x)/2)}, room})
	}
	return stores
}

// falls reports whether a positive load lowers a state.
func (s *Simulation) falls(state int) bool {
	p := s.plant
	p.start(s.Options.True)
	s.apply(Constant, 1, 0)
	p.evaluate()
	return p.next[state] <= p.estimated[state]
}

// startUnbounded starts a state that has neither a range nor an initial value where it
// would stay with no load. With no load to excite it, it starts one unit from there.
func (s *Simulation) startUnbounded(state int) {
	p, name := s.plant, s.model.States[state].Name
	change := func(x float64) float64 {
		s.Options.True[name] = x
		p.start(s.Options.True)
		p.evaluate()
		return p.next[state] - x
	}
	at0, at1 := change(0), change(1)
	x := 0.0
	if balance := at0 / (at0 - at1); at1 < at0 && math.Abs(change(balance)) <= 1e-6*math.Abs(at0) {
		x = num.Round(balance, 6) + 0
	}
	if s.drivers == nil || !num.Finite(change(x)) || p.undefined() != "" {
		x++
	}
	s.Options.True[name] = x
}

// aimGuesses moves guessed unknowns, one for each derived value that has a range or
// is a state of charge, until that value lies three quarters of the way up.
func (s *Simulation) aimGuesses() {
	const share, iterations = 0.75, 20
	values, free := s.Options.True, slices.Clone(s.Guessed)
	for _, v := range s.model.Derived {
		limits := v.Range
		if !limits.Finite() && v.Name == "soc" {
			limits = algebra.Interval{Hi: 1}
		}
		uses := func(name string) bool { return v.Expr.Uses(name) }
		i := slices.IndexFunc(free, func(name string) bool { return uses(name) && model.Affine(v.Expr, name) })
		if i < 0 {
			i = slices.IndexFunc(free, uses)
		}
		if i < 0 || !limits.Finite() {
			continue
		}
		name, slope := free[i], algebra.Diff(v.Expr, free[i])
		for range iterations {
			if move := (limits.Lo + share*limits.Width() - algebra.Eval(v.Expr, values)) / algebra.Eval(slope, values); num.Finite(move) {
				values[name] = num.Round(values[name]+move, 6)
			}
		}
		free = slices.DeleteFunc(free, uses)
	}
}

// fitAmplitude returns the greatest amplitude, to two digits, that a model bears for so many samples.
func (s *Simulation) fitAmplitude(l Load, stores []store, samples int) float64 {
	const widest, precision = 1e9, 1.02
	sign, most := 1.0, headroom*s.drivers[0].room()
	if len(stores) > 0 && stores[0].room < 2*margin {
		sign = -1
	}
	bears := func(amplitude float64) bool { return s.lasts(l, sign*amplitude, stores, samples) == samples }
	if !num.Finite(most) {
		if most = widest; bears(most) {
			return sign // nothing bounds it
		}
	}
	lo, hi := most/(widest*widest), most
	if bears(hi) {
		return sign * hi
	}
	if !bears(lo) {
		return sign * min(1, most) // the load is not to blame
	}
	for hi > precision*lo {
		if mid := math.Sqrt(lo * hi); bears(mid) {
			lo = mid
		} else {
			hi = mid
		}
	}
	const roundingRoom = 0.95
	return sign * num.Round(roundingRoom*lo, 2)
}

// lasts returns for how many samples, up to a limit, a load keeps each store within
// its margins, and every state and output in its range.
func (s *Simulation) lasts(l Load, amplitude float64, stores []store, limit int) int {
	p := s.plant
	p.start(s.Options.True)
	for k := range limit {
		s.apply(l, amplitude, float64(k)*s.model.Period)
		p.evaluate()
		for i, y := range p.outputs {
			if !num.Finite(y) || !s.model.Outputs[i].Range.Contains(y) {
				return k
			}
		}
		if p.advance() != "" || slices.ContainsFunc(stores, func(st store) bool { return !st.within.Contains(p.estimated[st.state]) }) {
			return k
		}
	}
	return limit
}
