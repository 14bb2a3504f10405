package model

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// flowDigits keeps the bits in which matrix exponentials differ between CPUs out of the code.
	flowDigits = 10
	// slowChange is the part of its range by which a state may move in one period and still count as constant over it.
	slowChange = 0.05
)

// discretise steps each state by the most exact rule that its equation allows:
//
//   - states with constant coefficients together, by the matrix exponential;
//   - a state that is linear in itself, by the scalar exponential;
//   - any others by the classical Runge-Kutta rule, in as many substeps as keep it stable.
//
// The last two see the states that drive them move in a line over the period.
func (m *Model) discretise() (map[string]algebra.Expr, error) {
	next := map[string]algebra.Expr{}
	var rates []spec.Variable
	for _, v := range m.States {
		if v.Discrete {
			next[v.Name] = v.Expr
		} else {
			rates = append(rates, v)
		}
	}
	changes := map[string]algebra.Expr{}
	var linear []spec.Variable
	var others [][]spec.Variable
	for _, group := range coupled(rates) {
		if withGroup := slices.Concat(linear, group); constantCoefficients(group, withGroup, rates) {
			linear = withGroup
		} else {
			others = append(others, group)
		}
	}
	if err := m.stepLinear(linear, changes); err != nil {
		return nil, err
	}
	for _, group := range others {
		drivers := m.moving(changes)
		if v := group[0]; len(group) == 1 && Affine(v.Expr, v.Name) {
			changes[v.Name] = m.Flow(v.Name, advance(v.Expr, drivers, 0.5), algebra.Decimal(m.Period))
			continue
		}
		substeps, err := m.substeps(group)
		if err != nil {
			return nil, err
		}
		maps.Copy(changes, m.rungeKutta(group, drivers, substeps))
	}
	for name, change := range changes {
		next[name] = algebra.Add(algebra.Var(name), change)
	}
	return next, nil
}

// Affine reports whether e is a·x + b with a and b free of x.
func Affine(e algebra.Expr, x string) bool {
	affine := !algebra.Diff(e, x).Uses(x)
	algebra.Walk(e, func(s algebra.Expr) { // a jump has no slope to give it away
		if op := s.Op(); (op == algebra.OpIf || op == algebra.OpSign) && s.Arg(0).Uses(x) {
			affine = false
		}
	})
	return affine
}

// coupled returns the groups of states that drive each other, drivers first.
func coupled(rates []spec.Variable) [][]spec.Variable {
	g := simple.NewDirectedGraph()
	for i := range rates {
		g.AddNode(simple.Node(i))
	}
	for i, driver := range rates {
		for j, v := range rates {
			if i != j && v.Expr.Uses(driver.Name) {
				g.SetEdge(g.NewEdge(simple.Node(i), simple.Node(j)))
			}
		}
	}
	// The order of the components varies between runs, so it is rebuilt from the spec's.
	component := make([]int, len(rates))
	for c, nodes := range topo.TarjanSCC(g) {
		for _, n := range nodes {
			component[n.ID()] = c
		}
	}
	var groups [][]spec.Variable
	placed := map[int]bool{}
	var place func(c int)
	place = func(c int) {
		if placed[c] {
			return
		}
		placed[c] = true
		var group []spec.Variable
		for j, v := range rates {
			if component[j] != c {
				continue
			}
			group = append(group, v)
			for i := range rates {
				if g.HasEdgeFromTo(int64(i), int64(j)) {
					place(component[i])
				}
			}
		}
		groups = append(groups, group)
	}
	for _, c := range component {
		place(c)
	}
	return groups
}

// constantCoefficients reports whether the rates of a group depend on no states but those of within, and on those linearly.
func constantCoefficients(group, within, all []spec.Variable) bool {
	for _, v := range group {
		for _, x := range spec.Names(all) {
			if v.Expr.Uses(x) && (!slices.Contains(spec.Names(within), x) || !Affine(v.Expr, x) || len(algebra.Diff(v.Expr, x).Vars()) > 0) {
				return false
			}
		}
	}
	return true
}

// stepLinear uses that x′ = A·x + b changes by Φ·x′ in a period T, with
// Φ = ∫₀ᵀ exp(A·t) dt, the upper right block of exp([A I; 0 0]·T) (Van Loan, 1978).
func (m *Model) stepLinear(states []spec.Variable, changes map[string]algebra.Expr) error {
	n := len(states)
	if n == 0 {
		return nil
	}
	block := mat.NewDense(2*n, 2*n, nil)
	reaches := mat.NewDense(n, n, nil) // not zero where one state drives another, so that zeros of Φ stay exact
	for i, v := range states {
		for j, x := range states {
			a := algebra.Eval(algebra.Diff(v.Expr, x.Name), nil) * m.Period
			if !(math.Abs(a) < 1e12) {
				return v.ExprPos.Errorf("the rate of %s changes with %s by %g in one period, which cannot be sampled; check its constants", v.Name, x.Name, a)
			}
			block.Set(i, j, a)
			if a != 0 || i == j {
				reaches.Set(i, j, 1)
			}
		}
		block.Set(i, n+i, 1)
	}
	block.Exp(mat.DenseCopyOf(block))
	reaches.Pow(mat.DenseCopyOf(reaches), n)
	for i, v := range states {
		change := algebra.Int(0)
		for j, x := range states {
			phi := block.At(i, n+j)
			if math.IsNaN(phi) || math.IsInf(phi, 0) {
				return v.ExprPos.Errorf("%s grows beyond any number within one period; check the sign of its rate", v.Name)
			}
			if reaches.At(i, j) != 0 {
				seconds := algebra.Mul(algebra.Decimal(num.Round(phi, flowDigits)), algebra.Decimal(m.Period))
				change = algebra.Add(change, algebra.Mul(seconds, x.Expr))
			}
		}
		changes[v.Name] = algebra.Simplify(change)
	}
	return nil
}

// Flow returns the exact change of x′ = a·x + b over a time, x′·(exp(a·t) − 1)/a,
// given the rate and that a and b stay as they are.
func (m *Model) Flow(x string, rate, seconds algebra.Expr) algebra.Expr {
	const seriesBelow = 0.01 // where the quotient would lose digits
	one, a := algebra.Int(1), algebra.Simplify(algebra.Diff(rate, x))
	if a.IsZero() {
		return algebra.Mul(seconds, rate)
	}
	z := algebra.Simplify(algebra.Mul(seconds, a))
	if a.Op() == algebra.OpNum && len(seconds.Vars()) > 0 { // one step, whose rounding does not add up
		return algebra.Mul(algebra.Sub(algebra.Exp(z), one), algebra.Simplify(algebra.Div(rate, a)))
	}
	quotient := algebra.Div(algebra.Sub(algebra.Exp(z), one), z)
	series := one
	for k := 5; k >= 2; k-- {
		series = algebra.Add(one, algebra.Mul(algebra.Div(z, algebra.Int(k)), series))
	}
	factor := algebra.If(algebra.Less(algebra.Abs(z), algebra.Decimal(seriesBelow)), series, quotient)
	switch size := algebra.Enclose(z, m.Reach); {
	case len(z.Vars()) == 0 || size.MinAbs() >= seriesBelow:
		factor = algebra.Constants(quotient)
	case size.MaxAbs() <= seriesBelow:
		factor = series
	}
	return algebra.Mul(seconds, factor, rate)
}

// moving returns the changes of those states that cannot be taken as constant over a period.
func (m *Model) moving(changes map[string]algebra.Expr) map[string]algebra.Expr {
	fast := maps.Clone(changes)
	maps.DeleteFunc(fast, func(name string, change algebra.Expr) bool {
		span := m.Reach[name]
		return span.Finite() && algebra.Enclose(change, m.Reach).MaxAbs() <= slowChange*span.Width()
	})
	return fast
}

// advance returns e with states moved on by a part of their changes.
func advance(e algebra.Expr, changes map[string]algebra.Expr, part float64) algebra.Expr {
	moved := map[string]algebra.Expr{}
	for name, change := range changes {
		moved[name] = algebra.Add(algebra.Var(name), algebra.Mul(algebra.Decimal(part), change))
	}
	return algebra.Substitute(e, moved)
}

func (m *Model) rungeKutta(group []spec.Variable, drivers map[string]algebra.Expr, substeps int) map[string]algebra.Expr {
	h := algebra.Div(algebra.Decimal(m.Period), algebra.Int(substeps))
	total := map[string]algebra.Expr{}
	for _, v := range group {
		total[v.Name] = algebra.Int(0)
	}
	for substep := range substeps {
		before, slopes, sums := maps.Clone(total), map[string]algebra.Expr{}, map[string]algebra.Expr{}
		for stage, part := range []float64{0, 0.5, 0.5, 1} {
			offsets := map[string]algebra.Expr{}
			for name, change := range drivers {
				offsets[name] = algebra.Mul(algebra.Decimal((float64(substep)+part)/float64(substeps)), change)
			}
			for _, v := range group {
				offsets[v.Name] = before[v.Name]
				if stage > 0 {
					offsets[v.Name] = algebra.Add(before[v.Name], algebra.Mul(algebra.Decimal(part), h, slopes[v.Name]))
				}
			}
			for _, v := range group {
				slopes[v.Name] = advance(m.keptDefined(v.Expr), offsets, 1)
				weighted := algebra.Mul(algebra.Int([]int{1, 2, 2, 1}[stage]), slopes[v.Name])
				sums[v.Name] = algebra.Add(cmp.Or(sums[v.Name], algebra.Int(0)), weighted)
			}
		}
		for _, v := range group {
			total[v.Name] = algebra.Add(before[v.Name], algebra.Mul(algebra.Div(h, algebra.Int(6)), sums[v.Name]))
		}
	}
	return total
}

// keptDefined holds the states under a root, a logarithm or an arc just inside their ranges. A stage of the
// Runge-Kutta rule may overshoot a range, and on its very end the slope of a root is infinite.
func (m *Model) keptDefined(rate algebra.Expr) algebra.Expr {
	const inset = 1e-6
	inside := map[string]algebra.Expr{}
	for _, v := range m.States {
		if r := v.Range; r.Finite() {
			lo := algebra.Decimal(num.Round(r.Lo+inset*r.Width(), flowDigits))
			hi := algebra.Decimal(num.Round(r.Hi-inset*r.Width(), flowDigits))
			inside[v.Name] = algebra.Min(algebra.Max(algebra.Var(v.Name), lo), hi)
		}
	}
	return algebra.Rewrite(rate, func(e algebra.Expr) algebra.Expr {
		partial := e.Op() == algebra.OpSqrt || e.Op() == algebra.OpLn
		arc := e.Op() == algebra.OpAsin || e.Op() == algebra.OpAcos || e.Op() == algebra.OpAtanh
		if e.Op() == algebra.OpPow {
			_, whole := e.Arg(1).Integer()
			partial = !whole
		}
		if !arc && (!partial || algebra.Enclose(e.Arg(0), m.Reach).Lo > 0) {
			return e
		}
		args := e.Args()
		args[0] = algebra.Substitute(args[0], inside)
		return e.With(args...)
	})
}
