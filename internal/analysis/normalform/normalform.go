// Package normalform derives the observable form of a spec: the model in the coordinates
// that its outputs and their Lie derivatives provide. For one output and n states,
//
//	z = Φ(x) = (h, L h, …, Lⁿ⁻¹ h),   z₁′ = z₂, …, zₙ′ = φ = Lⁿ h,
//
// where L differentiates along the model and takes the rates of the inputs as known.
// The regressor is ∂φ/∂p at fixed z, for the unknowns p. The change of coordinates
// is valid where det ∂Φ/∂x ≠ 0. See (13) and (14) of Wang et al., "Adaptive estimation
// of the state of charge for lithium-ion batteries: nonlinear geometric observer
// approach", MERL TR2014-094.
//
// Several outputs take turns to add a derivative, each until it adds nothing new.
// If no state has a rate, the shift to the next sample takes the place of L.
package normalform

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// MaxStates bounds the order of a form: a determinant has 2ⁿ minors.
	MaxStates = 8
	// maxTerms bounds the distinct terms of one derivative, which can triple with each order.
	maxTerms = 20_000
)

// ErrTooLarge is the error for a model whose form would be too long to derive.
var ErrTooLarge = errors.New("the observable form is too large to derive")

// A Form is a model in observable coordinates. A prime on the name of an input or an
// output marks its rate, as in current′, or in a Discrete form its next value.
type Form struct {
	Discrete bool

	States []string // that the coordinates replace
	Hidden []string // that the outputs cannot tell from those; the form holds for any value of them
	Held   []string // that have a next value in a model with rates, such as a latch: constant between samples

	Coordinates []Coordinate

	// Inverse gives each of States over the coordinates. It is nil if there is no closed form.
	Inverse []algebra.Expr

	// Dynamics has one equation for each output. Its expressions are over the
	// coordinates if there is an Inverse, and else over the states.
	Dynamics []Equation
	Unknowns []string

	// Jacobian is ∂Coordinates/∂States. It and its Determinant are over the states.
	Jacobian    [][]algebra.Expr
	Determinant algebra.Expr
	Validity    Validity

	spec *spec.Spec
}

// A Coordinate is an output, or one of its derivatives.
type Coordinate struct {
	Name  string       // such as voltage'
	Value algebra.Expr // over the states
}

// An Equation gives the first derivative of an output that is not a coordinate.
type Equation struct {
	Name      string
	Value     algebra.Expr
	Regressor []algebra.Expr // its slope by each of the unknowns, at fixed coordinates
}

// Primed returns the name of the derivative of an input or an output.
func Primed(name string, order int) string { return name + strings.Repeat("'", order) }

// Derive returns the observable form of a spec. It needs no period and no ranges.
func Derive(ctx context.Context, s *spec.Spec) (*Form, error) {
	f := &Form{spec: s, Unknowns: spec.Names(s.Unknowns)}
	f.Discrete = !slices.ContainsFunc(s.States, func(v spec.Variable) bool { return !v.Discrete })
	var moving []string
	field := map[string]algebra.Expr{}
	for _, v := range s.States {
		if v.Discrete != f.Discrete {
			f.Held = append(f.Held, v.Name)
			continue
		}
		moving, field[v.Name] = append(moving, v.Name), v.Expr
	}
	if len(moving) > MaxStates {
		return nil, fmt.Errorf("%w: it has %d states, and the limit is %d", ErrTooLarge, len(moving), MaxStates)
	}
	for _, u := range s.Inputs {
		for order := range len(moving) + 1 {
			field[Primed(u.Name, order)] = algebra.Var(Primed(u.Name, order+1))
		}
	}
	points := samplePoints(s, len(moving)+1)
	if err := f.chain(ctx, field, moving, points); err != nil {
		return nil, err
	}
	for _, z := range f.Coordinates {
		f.Jacobian = append(f.Jacobian, gradient(z.Value, f.States))
	}
	f.Determinant = algebra.Simplify(determinant(f.Jacobian))
	f.Inverse = f.invert(points)
	f.transform()
	f.Validity = f.validity()
	return f, ctx.Err()
}

// chain differentiates each output until the result depends on the coordinates so far.
func (f *Form) chain(ctx context.Context, field map[string]algebra.Expr, moving []string, points []point) error {
	var pending []Coordinate
	for _, y := range f.spec.Outputs {
		pending = append(pending, Coordinate{y.Name, y.Expr})
	}
	var rows [][]algebra.Expr
	var pivots []int
	for len(pending) > 0 {
		z := pending[0]
		pending = pending[1:]
		if err := ctx.Err(); err != nil {
			return err
		}
		if countTerms(z.Value) > maxTerms {
			return fmt.Errorf("%w: %s has over %d terms", ErrTooLarge, z.Name, maxTerms)
		}
		longer := append(slices.Clone(rows), gradient(z.Value, moving))
		columns := independent(longer, points)
		if columns == nil {
			f.Dynamics = append(f.Dynamics, Equation{Name: z.Name, Value: z.Value})
			continue
		}
		rows, pivots, f.Coordinates = longer, columns, append(f.Coordinates, z)
		advance := algebra.Lie
		if f.Discrete {
			advance = algebra.Substitute
		}
		pending = append(pending, Coordinate{Primed(z.Name, 1), algebra.Simplify(advance(z.Value, field))})
	}
	for i, name := range moving {
		if slices.Contains(pivots, i) {
			f.States = append(f.States, name)
		} else {
			f.Hidden = append(f.Hidden, name)
		}
	}
	return nil
}

// transform puts the dynamics over the coordinates if it can, and derives the regressors.
func (f *Form) transform() {
	for i := range f.Dynamics {
		eq := &f.Dynamics[i]
		if f.Inverse != nil {
			eq.Value = raiseExponentials(algebra.Simplify(algebra.Substitute(eq.Value, byName(f.States, f.Inverse))))
			eq.Regressor = gradient(eq.Value, f.Unknowns)
			continue
		}
		for _, p := range f.Unknowns {
			// To keep z fixed as p moves, the states move by −(∂Φ/∂x)⁻¹·∂Φ/∂p.
			var pull []algebra.Expr
			for _, z := range f.Coordinates {
				pull = append(pull, algebra.Neg(algebra.Diff(z.Value, p)))
			}
			field := byName(f.States, f.Pullback(pull))
			field[p] = algebra.Int(1)
			eq.Regressor = append(eq.Regressor, algebra.Simplify(algebra.Lie(eq.Value, field)))
		}
	}
}

// Pullback returns the small change of States that makes a given change of the coordinates.
func (f *Form) Pullback(change []algebra.Expr) []algebra.Expr {
	moves := f.Cramer(change)
	for j, above := range moves {
		moves[j] = algebra.Simplify(algebra.Div(above, f.Determinant))
	}
	return moves
}

// Cramer returns [Form.Pullback] times the Determinant, which is finite where the form fails.
func (f *Form) Cramer(change []algebra.Expr) []algebra.Expr {
	var moves []algebra.Expr
	for j := range f.States {
		var replaced [][]algebra.Expr
		for i, row := range f.Jacobian {
			replaced = append(replaced, slices.Concat(row[:j], change[i:i+1], row[j+1:]))
		}
		moves = append(moves, determinant(replaced))
	}
	return moves
}

func gradient(e algebra.Expr, names []string) []algebra.Expr {
	var row []algebra.Expr
	for _, name := range names {
		row = append(row, algebra.Simplify(algebra.Diff(e, name)))
	}
	return row
}

// determinant expands by rows, and works out each minor once.
func determinant(matrix [][]algebra.Expr) algebra.Expr {
	minors := map[uint]algebra.Expr{}
	var expand func(row int, used uint) algebra.Expr
	expand = func(row int, used uint) algebra.Expr {
		if row == len(matrix) {
			return algebra.Int(1)
		}
		if known, ok := minors[used]; ok {
			return known
		}
		sum, sign := algebra.Int(0), 1
		for j, entry := range matrix[row] {
			if used&(1<<j) == 0 {
				sum, sign = algebra.Add(sum, algebra.Mul(algebra.Int(sign), entry, expand(row+1, used|1<<j))), -sign
			}
		}
		minors[used] = algebra.Simplify(sum)
		return minors[used]
	}
	return expand(0, 0)
}

func byName(names []string, values []algebra.Expr) map[string]algebra.Expr {
	named := map[string]algebra.Expr{}
	for i, name := range names {
		named[name] = values[i]
	}
	return named
}

func countTerms(e algebra.Expr) int {
	count := 0
	algebra.Walk(e, func(algebra.Expr) { count++ })
	return count
}
