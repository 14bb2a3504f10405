package certify

import (
	"context"
	"io"
	"math"
	"slices"

	"github.com/golang/glog"
	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/lmi"
)

const (
	solverTolerance = 1e-7
	// Asking for a little more than is needed leaves room to round the result.
	usualMargin, thinMargin = 5e-3, 2e-4
)

// A Verdict says whether a problem has a certificate.
type Verdict int

// The verdicts.
const (
	Undecided  Verdict = iota // there is neither a certificate nor a proof that none exists
	Proved                    // a certificate has passed the exact check
	Impossible                // the solver has proved that none of this form exists
)

// Try returns a certificate if there is one with room to spare, and else nil.
func (p *Problem) Try(ctx context.Context) (*Certificate, error) { return p.search(ctx, usualMargin) }

// Solve is like Try, but goes to the edge of what is feasible, and says why it has no certificate.
func (p *Problem) Solve(ctx context.Context) (*Certificate, Verdict, error) {
	c, err := p.Try(ctx)
	if c != nil || err != nil {
		return c, Proved, err
	}
	status, err := p.status(ctx)
	if status == lmi.Infeasible || err != nil {
		return nil, Impossible, err
	}
	if c, err = p.search(ctx, thinMargin); c != nil {
		return c, Proved, nil
	}
	return nil, Undecided, err
}

func (p *Problem) search(ctx context.Context, margin float64) (*Certificate, error) {
	for _, s := range p.shapes() {
		found, err := p.solveIn(ctx, s, margin)
		if err != nil {
			return nil, err
		}
		if found.Certificate != nil {
			return p.lean(ctx, found, s, margin)
		}
	}
	return nil, nil
}

// A find is a certificate, or nil, with the solver's cost.
type find struct {
	*Certificate
	cost  float64
	scale []float64
}

func (p *Problem) solveIn(ctx context.Context, s shape, margin float64) (find, error) {
	q := p.inequalities(s, margin)
	q.Minimize(q.cost)
	solution, err := lmi.Solve(ctx, q.Problem, lmi.WithTolerance(solverTolerance), lmi.WithTrace(p.trace))
	if err != nil || solution.Status == lmi.Infeasible {
		return find{}, err
	}
	for _, r := range roundings {
		if c := q.rounded(solution, r); c != nil && p.Holds(c) {
			return find{c, solution.Objective, q.scale}, nil
		}
	}
	return find{}, nil
}

// lean leaves the states whose gains are slight without any, if that costs little. The code is shorter, and its bounds are closer.
func (p *Problem) lean(ctx context.Context, found find, s shape, margin float64) (*Certificate, error) {
	const slight, affordable = 0.05, 1.05
	shares := found.shares()
	other, changed := *p, false
	other.States = slices.Clone(p.States)
	for i, share := range shares {
		if share < slight {
			other.States[i].Open, changed = true, changed || share > 0
		}
	}
	if !changed {
		return found.Certificate, nil
	}
	leaner, err := other.solveIn(ctx, s, margin)
	if leaner.Certificate != nil && leaner.cost <= affordable*found.cost {
		return leaner.Certificate, nil
	}
	return found.Certificate, err
}

// shares returns the greatest gain of each state, as a part of the greatest that the same output has.
func (f find) shares() []float64 {
	shares := make([]float64, len(f.scale))
	for _, mode := range f.Modes {
		for _, g := range mode.Gains {
			for k := range g.L[0] {
				sizes := make([]float64, len(shares))
				for i, row := range g.L {
					sizes[i] = math.Abs(row[k]) / f.scale[i]
				}
				for i, size := range sizes {
					if size > 0 {
						shares[i] = max(shares[i], size/slices.Max(sizes))
					}
				}
			}
		}
	}
	return shares
}

func (p *Problem) trace(i lmi.Iteration) {
	if glog.V(1) {
		glog.Infof("%s: %v", p.Name, i)
	}
}

// widest returns the inequalities in the shape that can prove most, with no margin and no cost.
func (p *Problem) widest() *inequalities {
	shapes := p.shapes()
	return p.inequalities(shapes[len(shapes)-1], 0)
}

func (p *Problem) status(ctx context.Context) (lmi.Status, error) {
	solution, err := lmi.Solve(ctx, p.widest().Problem)
	if err != nil {
		return 0, err
	}
	return solution.Status, nil
}

// WriteSDPA writes the semidefinite program that decides the problem, for another solver.
func (p *Problem) WriteSDPA(w io.Writer) error {
	q := p.widest()
	q.Minimize(q.cost)
	return q.WriteSDPA(w)
}

type rounding struct {
	negligible     float64 // a gain this far below the largest of its output becomes 0
	gain, lyapunov int     // digits
}

// roundings are tried in order, from the one that gives the leanest code.
var roundings = []rounding{{1e-2, 4, 6}, {1e-4, 4, 6}, {0, 4, 8}, {0, 7, 12}}

// rounded reads a certificate off a solution. It is nil if P is singular.
func (q *inequalities) rounded(solution *lmi.Solution, r rounding) *Certificate {
	const sumDigits = 15 // Q is P and a little more
	n := len(q.scale)
	unscaled := func(m mat.Matrix, factor float64) Matrix {
		return tabulate(n, n, func(i, j int) float64 {
			i, j = min(i, j), max(i, j)
			return num.Round(factor*m.At(i, j)/q.scale[i]/q.scale[j], r.lyapunov)
		})
	}
	P := solution.Value(q.P)
	c := &Certificate{Lyapunov: unscaled(P, 1), Projected: q.shape.projected}
	for _, m := range q.modes {
		more := unscaled(solution.Value(m.R), m.eps)
		proof := ModeProof{
			Predicted:   tabulate(n, n, func(i, j int) float64 { return num.Round(c.Lyapunov[i][j]+more[i][j], sumDigits) }),
			Multipliers: m.radius.values(solution, m.eps, q.scale, r.lyapunov),
		}
		for _, g := range m.gains {
			var L mat.Dense
			if L.Solve(P, solution.Value(g.Y)) != nil {
				return nil
			}
			gain := tabulate(n, len(g.scale), func(i, k int) float64 {
				if q.of.States[i].Open || math.Abs(L.At(i, k)) < r.negligible*mat.Norm(L.ColView(k), math.Inf(1)) {
					return 0
				}
				return num.Round(L.At(i, k)*m.eps*q.scale[i]/g.scale[k], r.gain)
			})
			proof.Gains = append(proof.Gains, Gain{gain, g.radius.values(solution, m.eps, q.scale, r.lyapunov)})
		}
		c.Modes = append(c.Modes, proof)
	}
	return c
}
