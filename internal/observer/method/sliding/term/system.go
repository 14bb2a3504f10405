package term

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// driftShare is the default drift of a term, as a part of its range.
	driftShare = 0.003
	// mostVarying bounds the slopes that vary and the outputs together, since each doubles the LMI.
	mostVarying = 8
	// leastWeight is the least of ρ(e)/e. The greatest is 1.
	leastWeight = 0.5
)

// A system is how the error e of the corrected values moves. By the mean value theorem,
//
//	e[k+1] = (I − L·W·C)·A·e[k]
//
// for some A and C whose entries lie within the ranges of the model's slopes, and a diagonal W of ρ(e)/e.
type system struct {
	*model.Model
	corrected []spec.Variable // states, then terms
	slopes    []slope         // the entries of A − I, and of C
	drift     []float64       // by corrected value
	noise     []float64       // by output
}

// A slope is an entry of A − I, or of C.
type slope struct {
	algebra.Interval
	typical     float64
	ofOutput    bool
	row, column int
	name        string
}

func (s slope) varies() bool { return s.Width() > 0 }

// typicalSlope returns the median of a slope over points spread through the ranges or, if that is 0, half of its largest.
func typicalSlope(e algebra.Expr, span algebra.Interval, m *model.Model) float64 {
	const points = 65
	var values []float64
	point := m.Nominal()
	for k := range points {
		for i, name := range e.Vars() {
			if reach := m.Reach[name]; reach.Finite() {
				_, part := math.Modf((float64(k) + 0.5) * math.Sqrt(float64(2+i)+0.5)) // no two move together
				point[name] = reach.Lo + part*reach.Width()
			}
		}
		values = append(values, algebra.Eval(e, point))
	}
	slices.Sort(values)
	if median := values[points/2]; median != 0 && span.Contains(median) {
		return median
	}
	if span.Contains(0) {
		return math.Copysign(span.MaxAbs()/2, span.Mid())
	}
	return span.Mid()
}

func newSystem(m *model.Model) (*system, error) {
	const cure = "use method ekf, with a `drift` on the term"
	s := &system{Model: m, corrected: correctedIn(m)}
	if err := s.tune(); err != nil {
		return nil, err
	}
	varying := len(m.Outputs)
	for row, v := range slices.Concat(s.corrected, m.Outputs) {
		law, what, ofOutput := m.Change(v.Name), "the step of "+v.Name, row >= len(s.corrected)
		if ofOutput {
			law, what, row = v.Expr, v.Name, row-len(s.corrected)
		}
		if !law.Continuous() && jumpsWith(law, spec.Names(s.corrected)) {
			return nil, method.Misfit(v.ExprPos, cure, "%s jumps with a value that is estimated, so no bound on its slope holds", what)
		}
		for column, by := range s.corrected {
			entry := slope{ofOutput: ofOutput, row: row, column: column, name: fmt.Sprintf("the slope of %s by %s", what, by.Name)}
			entry.Interval = slopeRange(algebra.Diff(law, by.Name), m.Reach)
			if !entry.Finite() {
				return nil, method.Misfit(v.ExprPos, "give a `range` to all that it depends on, or "+cure, "%s has no bound", entry.name)
			}
			entry.typical = entry.Lo
			if entry.varies() {
				entry.typical = typicalSlope(algebra.Diff(law, by.Name), entry.Interval, m)
				varying++
			}
			s.slopes = append(s.slopes, entry)
		}
	}
	if varying > mostVarying {
		return nil, method.Misfit(m.Pos, cure, "the outputs and the slopes that vary come to %d, and the LMI takes %d", varying, mostVarying)
	}
	return s, nil
}

// jumpsWith reports whether an expression switches on any of some names.
func jumpsWith(e algebra.Expr, names []string) (jumps bool) {
	algebra.Walk(e, func(part algebra.Expr) {
		switches := part.Op() == algebra.OpIf || part.Op() == algebra.OpSign
		jumps = jumps || switches && part.Arg(0).Uses(names...)
	})
	return jumps
}

func slopeRange(e algebra.Expr, box algebra.Box) algebra.Interval {
	if e = algebra.Simplify(e); len(e.Vars()) == 0 {
		x := algebra.Eval(e, nil)
		return algebra.Interval{Lo: x, Hi: x}
	}
	return algebra.Range(e, box)
}

// correctedIn returns the terms, after the states that the outputs show and that do not come
// right by themselves: those that keep an error, and those that a corrected value drives.
func correctedIn(m *model.Model) []spec.Variable {
	shown, wrong := observability.Feeding(m, m.Outputs), spec.Names(m.Unknowns)
	for _, v := range m.States {
		if !cell.Fades(m, v) {
			wrong = append(wrong, v.Name)
		}
	}
	states := slices.DeleteFunc(slices.Clone(m.States), func(v spec.Variable) bool {
		sources := append(observability.Feeding(m, []spec.Variable{v}), v.Name)
		driven := slices.ContainsFunc(sources, func(name string) bool { return slices.Contains(wrong, name) })
		return !driven || !slices.Contains(shown, v.Name)
	})
	return append(states, m.Unknowns...)
}

func (s *system) openLoop() []string {
	return slices.DeleteFunc(spec.Names(s.States), func(name string) bool { return slices.Contains(spec.Names(s.corrected), name) })
}

// tune takes the drifts of the states and the noise of the outputs as a Kalman filter would.
func (s *system) tune() error {
	for _, p := range s.Unknowns {
		if !p.Range.Finite() {
			return method.Misfit(p.Pos, "add `range`", "sliding needs a bound on the term %s", p.Name)
		}
	}
	t, err := kalman.Tune(s.Model, kalman.Options{})
	if err != nil {
		return err
	}
	for _, v := range s.corrected {
		drift := t.Drift(v.Name)
		if !v.Expr.Valid() {
			drift = v.Drift.Or(num.Round(driftShare*v.Range.Width(), 2))
		}
		if drift == 0 {
			return method.Misfit(v.Pos, "give it a `drift` above 0", "%s is corrected beside an unknown term, so it must be free to move", v.Name)
		}
		s.drift = append(s.drift, drift)
	}
	for _, y := range s.Outputs {
		noise, err := kalman.Noise(s.Model, y)
		if err != nil {
			return err
		}
		s.noise = append(s.noise, noise)
	}
	return nil
}

// A vertex is a choice of the slopes and the weights, with each value in
// units of its scale, and each output in units of its noise.
type vertex struct {
	change, c, weight *mat.Dense // A − I, C and W
}

func (s *system) vertex(scales []float64, choose func(slope) float64, weight func() float64) vertex {
	n, outputs := len(s.corrected), len(s.Outputs)
	v := vertex{mat.NewDense(n, n, nil), mat.NewDense(outputs, n, nil), mat.NewDense(outputs, outputs, nil)}
	for _, e := range s.slopes {
		x := choose(e) * scales[e.column]
		if e.ofOutput {
			v.c.Set(e.row, e.column, x/s.noise[e.row])
		} else {
			v.change.Set(e.row, e.column, x/scales[e.row])
		}
	}
	for j := range outputs {
		v.weight.Set(j, j, weight())
	}
	return v
}

// vertices returns each choice of ends, with every range drawn in to a part of its reach about
// its typical value. The error's step is linear in each entry, so what holds at all of them holds between.
func (s *system) vertices(scales []float64, reach float64) []vertex {
	var all []vertex
	for count, choices := 0, 1; count < choices; count++ {
		bit := 1
		pick := func(lo, hi float64) float64 {
			if lo == hi {
				return lo
			}
			upper := count&bit != 0
			bit *= 2
			if upper {
				return hi
			}
			return lo
		}
		ends := func(e slope) float64 {
			return pick(e.typical+reach*(e.Lo-e.typical), e.typical+reach*(e.Hi-e.typical))
		}
		all = append(all, s.vertex(scales, ends, func() float64 { return pick(1-reach*(1-leastWeight), 1) }))
		choices = bit
	}
	return all
}

// blame names the slope that is hardest on a single gain, as the end of a sentence.
func (s *system) blame() string {
	var worst slope
	ratio := 1.0
	for _, e := range s.slopes {
		if e.varies() && e.MinAbs()/e.MaxAbs() < ratio {
			worst, ratio = e, e.MinAbs()/e.MaxAbs()
		}
	}
	if worst.name == "" {
		return ""
	}
	return fmt.Sprintf(" while %s runs from %.3g to %.3g", worst.name, worst.Lo, worst.Hi)
}
