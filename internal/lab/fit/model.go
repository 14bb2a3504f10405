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
	kind kind

	// A resistance may have a second table, for charge. The first then serves for discharge alone.
	tables  []curve.Curve
	spreads []float64 // of the first table's values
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
	for k, t := range c.terms {
		c.terms[k] = t.clone()
	}
	return c
}

func (t term) clone() term {
	t.tables = slices.Clone(t.tables)
	for k := range t.tables {
		t.tables[k].Values = slices.Clone(t.tables[k].Values)
	}
	return t
}

func (m *model) ocv() curve.Curve { return m.terms[0].table() }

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

// resistance returns the resistance to a small, steady discharge at half charge and room temperature.
func (m *model) resistance() (ohms float64) {
	for _, t := range m.resistances() {
		ohms += t.table().Value(0.5)
	}
	return ohms
}

// thermal reports whether anything depends on temperature.
func (m *model) thermal() bool {
	return slices.ContainsFunc(m.terms, func(t term) bool { return t.shapes[activation].used })
}

func (t *term) table() curve.Curve { return t.tables[0] }

// side returns which table a signal multiplies. That of a resistance is positive on charge.
func (t *term) side(signal float64) int {
	if signal > 0 {
		return len(t.tables) - 1
	}
	return 0
}

func (t *term) resistive() bool { return t.kind == series || t.kind == pair }

func (t *term) scale(s int) float64 { return math.Exp(t.shapes[s].value) }

// coldness is the argument of Arrhenius's law, 0 at room temperature.
func coldness(celsius float64) float64 {
	return 1000/(celsius+zeroCelsius) - 1000/(measured.RoomTemperature+zeroCelsius)
}

// A signal is what a term's table is multiplied by at one point, with its derivative by each shape.
type signal struct {
	value float64
	by    [shapes]float64
}

// signals writes the term's signal at each point of a stretch.
func (t *term) signals(s *stretch, out []signal) {
	switch t.kind {
	case openCircuit:
		for k := range out {
			out[k] = signal{value: 1}
		}
	case hysteresis:
		s.hysteresis(out, t.scale(memory))
	case series:
		for k, p := range s.points {
			out[k] = signal{value: p.current}
		}
	case pair:
		s.lowPass(out, t.scale(memory))
	}
	if t.resistive() {
		bendsAt := t.scale(knee)
		for k := range out {
			out[k] = t.resist(out[k], s.points[k].coldness, bendsAt)
		}
	}
}

// resist turns the current in a resistance into its signal: scaled by Arrhenius's law, and
// bent by Butler and Volmer's, which is linear below the knee and logarithmic above.
func (t *term) resist(current signal, coldness, bendsAt float64) signal {
	s := signal{value: -current.value}
	s.by[memory] = -current.by[memory]
	if a := &t.shapes[activation]; a.used {
		share, law := t.shapes[inert].value, math.Exp(a.value*coldness)
		factor := share + (1-share)*law
		s.by[activation] = s.value * (1 - share) * law * coldness
		s.by[inert] = s.value * (1 - law)
		s.by[memory] *= factor
		s.value *= factor
	}
	if t.shapes[knee].used {
		x := s.value / bendsAt
		root := math.Sqrt(1 + x*x)
		slope := 1 / root
		for k := range s.by {
			s.by[k] *= slope
		}
		bent := math.Copysign(bendsAt*math.Log(math.Abs(x)+root), x)
		s.by[knee] = bent - s.value*slope
		s.value = bent
	}
	return s
}

// A prediction is what a model says at one point.
type prediction struct {
	soc, voltage float64
	drop         float64 // the volts that the load takes
	unsettled    float64 // the volts of hysteresis that lie between h and the nearer end of its range
}

// predict runs a model through a stretch that begins at a given SoC.
func (m *model) predict(s *stretch, start float64) []prediction {
	out := make([]prediction, len(s.points))
	for k, p := range s.points {
		out[k].soc = start - p.used
	}
	signals := make([]signal, len(s.points))
	for _, t := range m.terms {
		t.signals(s, signals)
		for k := range out {
			p, x := &out[k], signals[k].value
			size := t.tables[t.side(x)].Value(p.soc)
			p.voltage += size * x
			switch {
			case t.resistive():
				p.drop -= size * x
			case t.kind == hysteresis:
				p.unsettled = size * (1 - math.Abs(x))
			}
		}
	}
	return out
}

// residuals returns measured less modelled voltage for each stretch of log.
func (m *model) residuals(stretches []*stretch) [][]float64 {
	residuals := make([][]float64, len(stretches))
	for i, s := range stretches {
		residuals[i] = make([]float64, len(s.points))
		for k, p := range m.predict(s, m.starts[i].value) {
			residuals[i][k] = s.points[k].voltage - p.voltage
		}
	}
	return residuals
}
