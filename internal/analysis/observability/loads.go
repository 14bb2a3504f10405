package observability

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/modular"
	"github.com/obsgen/obsgen/internal/spec"
)

// A Case is a poor load, or a part of the model, tested by itself.
type Case struct {
	When string   `json:"when"`
	Rank int      `json:"rank"`
	Lost []string `json:"lost"` // what is observable in general, and not in this case

	Branch bool `json:"-"` // the case is one branch of the model's switches
}

// The poor loads.
const (
	Rest     = "rest"
	Constant = "a constant load"
	Ramp     = "a ramp"
	Sinusoid = "one steady sinusoid"
)

// cases runs the rank test under each poor load, on each branch, and on one piece of each table.
func (t *subject) cases(ctx context.Context, general *view) []Case {
	var all []Case
	always := t.lost(general)
	add := func(when string, rank int, lost []string) {
		lost = slices.DeleteFunc(append([]string{}, lost...), func(name string) bool { return slices.Contains(always, name) })
		all = append(all, Case{When: when, Rank: rank, Lost: lost})
	}
	try := func(when string, on *subject, x experiment) {
		if v, err := on.look(ctx, x); err == nil { // a model may well be undefined at rest
			add(when, v.Rank(), on.lost(v))
		}
	}
	if idle := idle(t.Spec); len(idle) > 0 {
		resting := newSubject(t.Spec, idle)
		try(Rest, resting, resting.polynomial(0))
		try(Constant, t, t.polynomial(0))
		try(Ramp, t, t.polynomial(1))
		try(Sinusoid, t, t.sinusoid())
	}
	for i, span := range general.branches {
		if len(general.branches) > 1 {
			add(t.curved[i].label(), span.Rank(), t.hidden(span))
			all[len(all)-1].Branch = true
		}
	}
	straight := *t
	if tables := straight.bend(1).tables; tables != nil {
		var names []string
		for _, table := range tables {
			names = append(names, table.Name())
		}
		try("between two knots of "+strings.Join(names, ", "), &straight, straight.generic())
	}
	return all
}

// idle gives each load the value 0.
func idle(s *spec.Spec) map[string]algebra.Expr {
	values := map[string]algebra.Expr{}
	for _, u := range s.Inputs {
		if !u.Hold {
			values[u.Name] = algebra.Int(0)
		}
	}
	return values
}

// shaped returns an experiment whose loads follow a shape, given random amplitudes.
// Inputs that hold their value, such as a temperature, are constant.
func (t *subject) shaped(shape func(amplitudes []uint64, k int) uint64) experiment {
	amplitudes := map[string][]uint64{}
	for _, u := range t.Inputs {
		amplitudes[u.Name] = t.vector(3)
		if u.Hold {
			clear(amplitudes[u.Name][1:])
		}
	}
	return experiment{t.vector(len(t.names)), func(name string, k int) dual { return dual{value: shape(amplitudes[name], k)} }}
}

// polynomial returns constant loads for degree 0, and ramps for 1.
func (t *subject) polynomial(degree int) experiment {
	return t.shaped(func(a []uint64, k int) uint64 {
		switch {
		case t.curved[0].Discrete:
			return t.Add(a[0], t.Mul(a[1], uint64(degree*k)))
		case k <= degree:
			return a[k]
		}
		return 0
	})
}

// sinusoid returns loads a₀ + a₁·exp(λt) + a₂·exp(−λt), or a₀ + a₁·λᵏ + a₂·λ⁻ᵏ: modulo
// a prime, λ may as well be imaginary. The linear states start with no transient.
func (t *subject) sinusoid() experiment {
	discrete := t.curved[0].Discrete
	modes := []uint64{0, t.next(), 0}
	if modes[2] = t.Neg(modes[1]); discrete {
		modes[0], modes[2] = 1, t.Inv(modes[1])
	}
	factorial := func(k int) uint64 {
		product := uint64(1)
		for j := 2; j <= k && !discrete; j++ {
			product = t.Mul(product, uint64(j))
		}
		return product
	}
	x := t.shaped(func(a []uint64, k int) (sum uint64) {
		for i, mode := range modes {
			sum = t.Add(sum, t.Mul(a[i], t.Pow(mode, uint64(k))))
		}
		return t.Mul(sum, t.reciprocal(factorial(k)))
	})

	// A steady state has the load's modes and a drift, and nothing else. That is linear in the start.
	path, linear := t.solve(t.curved[0], x), t.linearStates(t.curved[0])
	equations := &modular.Span{Field: t.Field}
	for _, i := range linear {
		var signal []dual
		for k := range len(modes) + 2 {
			signal = append(signal, t.mul(dual{value: factorial(k)}, path.at(algebra.Var(t.names[i]), k)))
		}
		for _, mode := range append(modes, modes[0]) {
			for k := range len(signal) - 1 {
				signal[k] = t.sub(signal[k+1], t.mul(dual{value: mode}, signal[k]))
			}
			signal = signal[:len(signal)-1]
		}
		gradient := append(signal[0].gradient, make([]uint64, len(t.names))...)
		var row []uint64
		for _, j := range linear {
			row = append(row, gradient[j])
		}
		if rest := equations.Reduce(row); slices.ContainsFunc(rest[:min(len(rest), len(linear))], func(x uint64) bool { return x != 0 }) {
			equations.Add(append(row, signal[0].value))
		}
	}
	for r, row := range equations.Rows {
		if j := linear[equations.Pivots[r]]; len(row) > len(linear) {
			x.start[j] = t.Sub(x.start[j], row[len(linear)])
		}
	}
	return x
}

// linearStates returns the states whose laws are linear in the loads and in each other.
func (t *subject) linearStates(s *system) []int {
	var moving []string
	for _, v := range slices.Concat(t.States, t.Inputs) {
		if !v.Hold {
			moving = append(moving, v.Name)
		}
	}
	var curved []string
	for range t.States {
		for _, v := range t.States {
			law := s.Law[v.Name]
			if !slices.Contains(curved, v.Name) && (law.Uses(curved...) ||
				slices.ContainsFunc(moving, func(x string) bool { return algebra.Diff(law, x).Uses(moving...) })) {
				curved = append(curved, v.Name)
			}
		}
	}
	var linear []int
	for i, v := range t.States {
		if !slices.Contains(curved, v.Name) {
			linear = append(linear, i)
		}
	}
	return linear
}

// A Flat says where, at rest, the outputs do not change with a state.
type Flat struct {
	State   string       `json:"state"`
	Outputs []string     `json:"outputs"`
	At      [][2]float64 `json:"at"`
	Blind   bool         `json:"blind"` // these are all the outputs that depend on the state
}

// flats looks at each state that has a range and moves an output.
func (t *subject) flats() []Flat {
	box := t.Box()
	var all []Flat
	for _, v := range t.States {
		var own []Flat
		common := Flat{State: v.Name, At: [][2]float64{{v.Range.Lo, v.Range.Hi}}, Blind: true}
		for _, y := range t.Outputs {
			slope := algebra.Diff(algebra.Substitute(y.Expr, idle(t.Spec)), v.Name)
			if !v.Range.Finite() || slope.IsZero() {
				continue
			}
			flat := Flat{State: v.Name, Outputs: []string{y.Name}, At: zeros(slope, v, box)}
			if flat.At != nil {
				own = append(own, flat)
			}
			common.Outputs, common.At = append(common.Outputs, y.Name), overlap(common.At, flat.At)
		}
		if len(common.Outputs) > 1 {
			all = append(all, own...)
		}
		if common.Outputs != nil && common.At != nil {
			all = append(all, common)
		}
	}
	return all
}

// zeros returns where a slope is zero along a state, with the other variables at typical values.
func zeros(slope algebra.Expr, v spec.Variable, box algebra.Box) (stretches [][2]float64) {
	const share = 0.618 // of a range: off its middle, which is often 0
	at := algebra.Box{}
	for _, name := range slope.Vars() {
		x := 1.0
		if r, ok := box[name]; ok && r.Finite() {
			x = r.Lo + share*r.Width()
		}
		at[name] = algebra.Interval{Lo: x, Hi: x}
	}
	at[v.Name] = v.Range
	for _, z := range algebra.Zeros(slope, v.Name, at) {
		stretches = append(stretches, [2]float64{z.Lo, z.Hi})
	}
	return stretches
}

func overlap(a, b [][2]float64) (both [][2]float64) {
	for _, p := range a {
		for _, q := range b {
			if lo, hi := max(p[0], q[0]), min(p[1], q[1]); lo <= hi {
				both = append(both, [2]float64{lo, hi})
			}
		}
	}
	return both
}

// notes says how the model was read, where that is not plain.
func (t *subject) notes() []string {
	var notes []string
	if len(t.systems) == maxBranches {
		notes = append(notes, fmt.Sprintf("Only the first %d branches of the model were tested.", maxBranches))
	}
	for _, v := range t.States {
		if v.Discrete && !t.systems[0].Discrete {
			notes = append(notes, fmt.Sprintf("%s has a next value among states with rates, so it was given the rate (next − %[1]s)/period.", v.Name))
		}
	}
	return notes
}
