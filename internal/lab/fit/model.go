package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	zeroCelsius    = 273.15
	secondsPerHour = 3600
)

// A kind says what signal a term's table multiplies.
type kind int

const (
	openCircuit kind = iota // 1
	hysteresis              // h, from -1 after discharge to 1 after charge
	series                  // minus the current
	pair                    // minus the current in the resistor of an RC pair
)

// The shapes are the values that a term's signal depends on.
const (
	memory     = iota // ln of a pair's time constant, or of the SoC that takes h from 0 to 1
	activation        // Arrhenius slope, in thousands of kelvin
	inert             // the share that temperature leaves alone
	knee              // ln of the current at which the resistance starts to fall
	shapes
)

// A shape is a value that enters the model nonlinearly, with what is known of it beforehand.
type shape struct {
	used         bool
	value        float64
	low, high    float64
	prior, doubt float64 // mean and standard deviation
	spread       float64 // standard deviation after the fit
}

// A term is one part of the voltage: a table over SoC times a signal.
type term struct {
	kind    kind
	table   curve.Curve
	spreads []float64 // of the table's values
	shapes  [shapes]shape
}

// A model is the sum of its terms, the open-circuit voltage first.
type model struct {
	terms  []term
	starts []shape // SoC at the first row of each stretch of log
	cost   float64 // χ², priors included, under the weights of its last fit
}

func (m *model) clone() *model {
	c := &model{terms: slices.Clone(m.terms), starts: slices.Clone(m.starts)}
	for k := range c.terms {
		c.terms[k].table.Values = slices.Clone(c.terms[k].table.Values)
	}
	return c
}

func (m *model) ocv() curve.Curve { return m.terms[0].table }

// find returns the terms of one kind.
func (m *model) find(k kind) []*term {
	var found []*term
	for i := range m.terms {
		if m.terms[i].kind == k {
			found = append(found, &m.terms[i])
		}
	}
	return found
}

// resistances returns the series resistance, then the pairs.
func (m *model) resistances() []*term { return append(m.find(series), m.find(pair)...) }

// thermal reports whether anything depends on temperature.
func (m *model) thermal() bool {
	return slices.ContainsFunc(m.terms, func(t term) bool { return t.shapes[activation].used })
}

func (t *term) resistive() bool { return t.kind == series || t.kind == pair }

func (t *term) scale(s int) float64 { return math.Exp(t.shapes[s].value) }

// coldness is the argument of Arrhenius's law, 0 at room temperature.
func coldness(celsius float64) float64 {
	return 1000/(celsius+zeroCelsius) - 1000/(measured.RoomTemperature+zeroCelsius)
}

// state returns, at each point, what drives the term before temperature and the knee act on it.
func (t *term) state(s *stretch) []float64 {
	state := make([]float64, len(s.points))
	switch {
	case t.kind == openCircuit:
		return slices.Repeat([]float64{1}, len(state))
	case t.kind == hysteresis && s.branch != nil:
		// A branch begins where one the other way has ended.
		for k, p := range s.points {
			state[k] = float64(s.branch.Direction) * max(-1, 1-s.branch.Travelled(-p.used)/t.scale(memory))
		}
	case t.kind == hysteresis:
		s.hysteresis(state, t.scale(memory))
	case t.kind == series:
		for k, p := range s.points {
			state[k] = p.current
		}
	case s.branch != nil:
		for k, p := range s.points {
			state[k] = p.current * settled(s.branch.Travelled(-p.used)*s.branch.Hours*secondsPerHour/t.scale(memory))
		}
	default:
		s.lowPass(state, t.scale(memory))
	}
	return state
}

// signal returns what the term's table is multiplied by, at each point.
func (t *term) signal(s *stretch, state []float64) []float64 {
	signal := slices.Clone(state)
	if a := t.shapes[activation]; a.used {
		share := t.shapes[inert].value
		for k, p := range s.points {
			signal[k] *= share + (1-share)*math.Exp(a.value*p.coldness)
		}
	}
	if t.shapes[knee].used {
		// Butler and Volmer's law: linear below the knee, logarithmic above.
		at := t.scale(knee)
		for k, x := range signal {
			signal[k] = at * math.Asinh(x/at)
		}
	}
	if t.resistive() {
		for k := range signal {
			signal[k] = -signal[k]
		}
	}
	return signal
}

// place returns where to read the table at a SoC. Near empty a slow test differs
// from the logs for many reasons, and must not pass that off as resistance.
func (t *term) place(s *stretch, soc float64) float64 {
	const nearEmpty = 0.2
	if s.branch != nil && t.resistive() {
		return max(soc, nearEmpty)
	}
	return soc
}

// voltage returns the model's voltage at each point of a stretch that begins at a given SoC.
func (m *model) voltage(s *stretch, start float64) []float64 {
	voltage := make([]float64, len(s.points))
	for _, t := range m.terms {
		for k, signal := range t.signal(s, t.state(s)) {
			voltage[k] += t.table.Value(start-s.points[k].used) * signal
		}
	}
	return voltage
}

// residuals returns measured less modelled voltage for each stretch of log.
func (m *model) residuals(stretches []*stretch) [][]float64 {
	residuals := make([][]float64, len(stretches))
	for i, s := range stretches {
		residuals[i] = m.voltage(s, m.starts[i].value)
		for k, p := range s.points {
			residuals[i][k] = p.voltage - residuals[i][k]
		}
	}
	return residuals
}
