package sim

import (
	"fmt"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

// A plant is the true system.
type plant struct {
	model   *model.Model
	compute func(results, values []float64)
	resting []float64 // the inputs with no load
	latches []bool    // by state

	values, inputs, estimated       []float64 // the first holds the others
	results, next, outputs, derived []float64 // likewise
}

func newPlant(m *model.Model) *plant {
	var exprs []algebra.Expr
	for _, v := range m.States {
		exprs = append(exprs, m.Next[v.Name])
	}
	for _, v := range slices.Concat(m.Outputs, m.Derived) {
		exprs = append(exprs, v.Expr)
	}
	names := spec.Names(m.Inputs, m.States, m.Unknowns)
	p := &plant{
		model: m, compute: algebra.Compile(names, exprs...),
		values: make([]float64, len(names)), results: make([]float64, len(exprs)),
	}
	for _, v := range m.States {
		p.latches = append(p.latches, cell.Latches(m, v))
	}
	p.inputs, p.estimated = p.values[:len(m.Inputs)], p.values[len(m.Inputs):]
	p.next, p.outputs = p.results[:len(m.States)], p.results[len(m.States):][:len(m.Outputs)]
	p.derived = p.results[len(m.States)+len(m.Outputs):]
	return p
}

// start sets the states and unknowns, and the inputs that are named. The others rest.
func (p *plant) start(values map[string]float64) {
	for i, v := range slices.Concat(p.model.Inputs, p.model.Estimated()) {
		x, given := values[v.Name]
		if !given {
			x = restingValue(v)
		}
		p.values[i] = x
	}
	p.resting = slices.Clone(p.inputs)
}

func (p *plant) evaluate() { p.compute(p.results, p.values) }

// advance takes the step that evaluate worked out, and returns the first state that
// it had to hold at an end of its range. A latch belongs there.
func (p *plant) advance() (limited string) {
	for i := range p.next {
		v := &p.model.States[i]
		p.estimated[i] = min(max(p.next[i], v.Range.Lo), v.Range.Hi)
		if p.estimated[i] != p.next[i] && limited == "" && !p.latches[i] {
			limited = v.Name
		}
	}
	return limited
}

// undefined returns the first state or output that is not finite. A derived value may be.
func (p *plant) undefined() string {
	for i, x := range p.estimated[:len(p.next)] {
		if !num.Finite(x) {
			return p.model.States[i].Name
		}
	}
	for i, y := range p.outputs {
		if !num.Finite(y) {
			return p.model.Outputs[i].Name
		}
	}
	return ""
}

// checkValues checks that each value is for one of some variables, and in its range.
func checkValues(what string, values map[string]float64, of []spec.Variable, allowed func(spec.Variable) algebra.Interval) error {
	names := spec.Names(of)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		i := slices.Index(names, name)
		if i < 0 {
			return fmt.Errorf("cannot set %s of %q%s", what, name, spec.Suggest(name, names))
		}
		if x, limits := values[name], allowed(of[i]); !num.Finite(x) || !limits.Contains(x) {
			return fmt.Errorf("%s of %s is %g; give a finite number within %v", what, name, x, limits)
		}
	}
	return nil
}
