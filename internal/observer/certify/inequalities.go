package certify

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/lmi"
)

const (
	// lyapunovCost is the price of trace(P) and trace(Q) beside the noise. Without one, they grow without end along the states that settle.
	lyapunovCost = 1e-4
	// unknownNoise is the part of its scale that is taken as the noise of an output that has none.
	unknownNoise = 0.01
)

// inequalities is a problem as the solver sees it, in scaled states and outputs.
//
// With ε = 1 − ρ², its unknowns are P, R = (Q − P)/ε, Y = P·L/ε and Z ⪰ Yᵀ·P⁻¹·Y.
// With C = A − I, the two inequalities of the package comment are, after division by ε,
//
//	−P − (Cᵀ·P + P·C + Cᵀ·P·C)/ε − Aᵀ·R·A ≻ 0,
//	R + Y·H + Hᵀ·Yᵀ − ε·Hᵀ·Z·H ≻ 0.
//
// That form does not subtract nearly equal numbers when the period is short.
type inequalities struct {
	*lmi.Problem
	of     *Problem
	shape  shape
	margin float64 // as a part of P, in each inequality
	scale  []float64

	P     lmi.Expr
	modes []modeUnknowns
	cost  lmi.Expr
}

type modeUnknowns struct {
	eps     float64
	R       lmi.Expr
	balance []float64 // keeps a state that settles far faster than the decay from dwarfing the others
	radius  remainder
	gains   []gainUnknowns
}

type gainUnknowns struct {
	Y      lmi.Expr
	scale  []float64 // of the outputs
	radius remainder
}

func constant(m Matrix) lmi.Expr { return lmi.Const(dense(m)) }

func diagonal(entries []float64) lmi.Expr {
	return lmi.Const(mat.NewDiagDense(len(entries), entries))
}

func (p *Problem) inequalities(s shape, margin float64) *inequalities {
	q := &inequalities{Problem: lmi.NewProblem(), of: p, shape: s, margin: margin, scale: p.stateScales()}
	// A P that does not couple the open states to the others lets a zero row of Y be one of L.
	q.P = q.symmetric(func(i, j int) bool { return p.couples(s, i, j) && p.States[i].Open == p.States[j].Open })
	q.Require(q.P.Sub(lmi.Identity(len(p.States))))
	q.cost = q.P.Trace().Scale(lyapunovCost)
	for _, mode := range p.Modes {
		m := q.predict(mode.Decay)
		for _, slopes := range mode.Slopes {
			m.gains = append(m.gains, q.correct(m, slopes, mode.Noise))
		}
		q.modes = append(q.modes, m)
	}
	return q
}

func (q *inequalities) symmetric(free func(i, j int) bool) lmi.Expr {
	entries := make([][]lmi.Expr, len(q.scale))
	for i := range entries {
		for j := range entries {
			entry := lmi.Zero(1, 1)
			if j < i {
				entry = entries[j][i]
			} else if free(i, j) {
				entry = q.Scalar()
			}
			entries[i] = append(entries[i], entry)
		}
	}
	return lmi.Block(entries)
}

// predict requires the first half step at each vertex.
func (q *inequalities) predict(decay float64) modeUnknowns {
	p, n := q.of, len(q.scale)
	m := modeUnknowns{eps: p.shrinkage(decay)}
	m.R = q.symmetric(func(i, j int) bool { return p.couples(q.shape, i, j) })
	for i := range n {
		m.balance = append(m.balance, 1/math.Sqrt(max(1, p.Change.Ranges[i][i].MaxAbs()/m.eps)))
	}
	m.R = diagonal(reciprocals(m.balance)).Mul(m.R).Mul(diagonal(reciprocals(m.balance)))
	q.cost = q.cost.Add(m.R.Trace().Scale(lyapunovCost * m.eps))
	m.radius = q.remainder(p.Change.Radius, scaledBy(q.scale, m.eps))
	Q := q.P.Add(m.R.Scale(m.eps))
	for _, vertex := range p.Change.Vertices {
		C := constant(rescaled(vertex, q.scale, q.scale))
		A, PC := lmi.Identity(n).Add(C), q.P.Mul(C)
		growth := PC.Add(PC.T()).Add(C.T().Mul(PC)).Scale(1 / m.eps)
		loss := q.P.Scale(1 + q.margin).Add(growth).Add(A.T().Mul(m.R).Mul(A)).Scale(-1)
		q.require(loss, A.T().Mul(Q).Scale(-1), Q.Scale(m.eps), m.radius, m.balance)
	}
	return m
}

// correct requires the second half step at each vertex, and adds the noise that its gain passes to the cost.
func (q *inequalities) correct(m modeUnknowns, slopes Polytope, noise []float64) gainUnknowns {
	var g gainUnknowns
	var weights []float64
	for k, row := range slopes.Ranges {
		g.scale = append(g.scale, cmp.Or(q.of.outputScale(row, q.scale), noise[k], 1))
		weights = append(weights, cmp.Or(noise[k]/g.scale[k], unknownNoise))
	}
	var rows [][]lmi.Expr
	for _, state := range q.of.States {
		row := lmi.Zero(1, len(noise))
		if !state.Open {
			row = q.Matrix(1, len(noise))
		}
		rows = append(rows, []lmi.Expr{row})
	}
	g.Y = lmi.Block(rows)

	W := diagonal(scaledBy(weights, 1/slices.Min(weights)))
	unweigh := diagonal(scaledBy(reciprocals(weights), slices.Min(weights)))
	passed := q.Symmetric(len(noise)) // W·Z·W
	q.Require(lmi.Block([][]lmi.Expr{
		{passed, g.Y.Mul(W).T()},
		{g.Y.Mul(W), q.P},
	}))
	q.cost = q.cost.Add(passed.Trace())
	Z := unweigh.Mul(passed).Mul(unweigh).Scale(m.eps)

	g.radius = q.remainder(slopes.Radius, g.scale)
	for _, vertex := range slopes.Vertices {
		H := constant(rescaled(vertex, g.scale, q.scale))
		YH := g.Y.Mul(H)
		gained := m.R.Sub(q.P.Scale(q.margin)).Add(YH).Add(YH.T()).Sub(H.T().Mul(Z).Mul(H))
		q.require(gained, g.Y.Sub(H.T().Mul(Z)), Z, g.radius, m.balance)
	}
	return g
}

// require asks that eᵀ·own·e + 2·eᵀ·cross·w − wᵀ·square·w ≥ 0 for every w that the radius can make of e.
func (q *inequalities) require(own, cross, square lmi.Expr, r remainder, balance []float64) {
	D := diagonal(balance)
	if len(r.rows) == 0 {
		q.Require(D.Mul(own).Mul(D))
		return
	}
	cross = D.Mul(cross).Mul(r.into)
	q.Require(lmi.Block([][]lmi.Expr{
		{D.Mul(own.Sub(r.paid)).Mul(D), cross},
		{cross.T(), r.earned.Sub(r.into.T().Mul(square).Mul(r.into))},
	}))
}

func scaledBy(values []float64, factor float64) []float64 {
	scaled := slices.Clone(values)
	for i := range scaled {
		scaled[i] *= factor
	}
	return scaled
}

func reciprocals(values []float64) []float64 {
	inverted := slices.Clone(values)
	for i, x := range inverted {
		inverted[i] = 1 / x
	}
	return inverted
}
