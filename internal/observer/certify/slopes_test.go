package certify

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/obsgen/obsgen/algebra"
)

var x, y, z = algebra.Var("x"), algebra.Var("y"), algebra.Var("z")

func number(value float64) algebra.Expr { return algebra.Decimal(value) }

func zigzag(t *testing.T) *algebra.Table {
	whole := func(values ...int64) (all []*big.Rat) {
		for _, v := range values {
			all = append(all, big.NewRat(v, 4))
		}
		return all
	}
	table, err := algebra.NewTable("zigzag", [][]*big.Rat{whole(-3, -1, 0, 2, 4)}, whole(1, 5, -2, -1, 7))
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// randomExpr is continuous, with kinks, so that its slopes jump.
func randomExpr(random *rand.Rand, table *algebra.Table, depth int) algebra.Expr {
	if depth == 0 {
		return []algebra.Expr{x, y, z, number(math.Round(40*random.Float64()-20) / 10)}[random.IntN(4)]
	}
	a, b := randomExpr(random, table, depth-1), randomExpr(random, table, random.IntN(depth))
	return []algebra.Expr{
		algebra.Add(a, b), algebra.Sub(a, b), algebra.Mul(a, b), algebra.Mul(a, b), algebra.Max(a, b), algebra.Abs(a),
		algebra.Sin(a), algebra.Tanh(a), algebra.Lookup(table, a), algebra.Div(a, algebra.Add(number(1), algebra.Mul(b, b))),
	}[random.IntN(10)]
}

// A linear function of a matrix is greatest at a vertex, so a Jacobian that beats them all in some direction lies outside.
func TestPolytopeHoldsTheJacobian(t *testing.T) {
	random, table, names := rand.New(rand.NewPCG(7, 7)), zigzag(t), []string{"x", "y", "z"}
	box := algebra.Box{"x": {Lo: -1, Hi: 1}, "y": {Lo: -0.25, Hi: 0.5}, "z": {Lo: 0, Hi: 1}}
	shared := 0
	for range 40 {
		common := randomExpr(random, table, 3)
		rows := []algebra.Expr{common, algebra.Sub(algebra.Mul(number(0.02), randomExpr(random, table, 2)), common)}
		p := NewSlopes(rows, names[:2], nil).Enclose(box, []int{0, 1})
		if p.Radius[1][0] > 0 && len(p.Vertices) > 1 {
			shared++
		}
		jacobian := algebra.Compile(names, algebra.Diff(rows[0], "x"), algebra.Diff(rows[0], "y"), algebra.Diff(rows[1], "x"), algebra.Diff(rows[1], "y"))
		at, J := make([]float64, 3), make([]float64, 4)
		for range 1000 {
			for i, name := range names {
				at[i] = box[name].Lo + box[name].Width()*min(max(1.2*random.Float64()-0.1, 1e-9), 1-1e-9)
			}
			jacobian(J, at)
			direction := tabulate(2, 2, func(int, int) float64 { return float64(random.IntN(3) - 1) })
			most := math.Inf(-1)
			for _, vertex := range p.Vertices {
				reach := 0.0
				for k := range J {
					d := direction[k/2][k%2]
					reach += d*(vertex[k/2][k%2]-J[k]) + math.Abs(d)*p.Radius[k/2][k%2]
				}
				most = max(most, reach)
			}
			if most < -1e-12 {
				t.Fatalf("the slopes %v of %v at %v lie %g outside %+v", J, rows, at, -most, p)
			}
		}
	}
	if shared < 5 {
		t.Errorf("only %d polytopes shared a scalar, so the test says little", shared)
	}
}

func TestEntriesThatMoveTogetherShareAScalar(t *testing.T) {
	exchange := algebra.Mul(algebra.Exp(z), algebra.Sub(y, x))
	rows := []algebra.Expr{exchange, algebra.Mul(number(-10), exchange)}
	p := NewSlopes(rows, []string{"x", "y"}, nil).Enclose(algebra.Box{"z": {Hi: 1}}, []int{0, 1})
	if len(p.Vertices) != 2 || p.Radius[1][1] > 1e-4 {
		t.Errorf("got %+v, want two vertices and next to no radius", p)
	}
}

// The positive electrode of Chen et al. (2020) has two terms with slopes of 280 that nearly cancel.
func TestTermsThatNearlyCancelAreBoundedClosely(t *testing.T) {
	surface := algebra.Add(x, y, algebra.Mul(number(0.01), z))
	term := func(size, rate, middle float64) algebra.Expr {
		return algebra.Mul(number(size), algebra.Tanh(algebra.Mul(number(rate), algebra.Sub(surface, number(middle)))))
	}
	potential := algebra.Add(term(-17.7326, 15.789, 0.3117), term(17.5842, 15.9308, 0.312))
	box := algebra.Box{"x": {Lo: 0.3, Hi: 0.8}, "y": Within(0.05), "z": Within(1)}
	got := NewSlopes([]algebra.Expr{potential}, []string{"x"}, nil).Enclose(box, []int{0}).Ranges[0][0]
	want := interval{Lo: math.Inf(1), Hi: math.Inf(-1)}
	for s := 0.24; s <= 0.86; s += 1e-3 {
		want = hull(want, point(algebra.Eval(algebra.Diff(potential, "x"), map[string]float64{"x": s, "y": 0, "z": 0})))
	}
	if got.Lo > want.Lo || got.Hi < want.Hi || got.Width() > 1.15*want.Width() {
		t.Errorf("got %v, want a little more than %v", got, want)
	}
}

func TestApproximatedCoversCallsThatCancel(t *testing.T) {
	const part = 1e-5
	e := algebra.Sub(algebra.Mul(number(100), algebra.Exp(x)), algebra.Mul(number(100), algebra.Cosh(x)))
	worst := 100 * part * (math.E + math.Cosh(1))
	if got := Approximated(e, algebra.Box{"x": {Hi: 1}}, part); got < worst || got > 2*worst {
		t.Errorf("got %g, want a little more than %g", got, worst)
	}
}
