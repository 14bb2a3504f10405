package hybrid

import (
	"bytes"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/golang/glog"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/lmi"
)

const (
	// boundDigits is the precision to which slope bounds are rounded outward.
	boundDigits = 5
	// boundSlack covers the rounding of a table's coefficients to float32.
	boundSlack = 1e-6
	// maxVarying limits the entries of H and Ad that vary, since each doubles the corners.
	maxVarying = 8
)

// A region is a range of the scheduling state, and then its gain.
type region struct {
	name       string
	core, span algebra.Interval // without and with the overlap
	outputs    []int
	decay      float64
	ownDecay   bool

	slopes []algebra.Interval // of each of the model's outputs, by the scheduling state
	polytope

	verdict design.Verdict
	certificate
	best float64 // the best decay, unless feasible
}

func (p *plan) newRegion(name string, span algebra.Interval, outputs []int) (*region, error) {
	r := &region{name: name, core: span, span: span, outputs: outputs}
	box := maps.Clone(p.Reach)
	box[p.leadState().Name] = span

	var err error
	bound := func(row []algebra.Expr, of spec.Variable, needed bool) (bounds []algebra.Interval) {
		for j, entry := range row {
			bounds = append(bounds, bounded(entry, box))
			if !bounds[j].Finite() && needed {
				err = unbounded(entry, box, of, p.certified[j].Name)
			}
		}
		return bounds
	}
	for i, v := range p.certified {
		r.change = append(r.change, bound(p.change[i], v, true))
	}
	var slope [][]algebra.Interval
	for i, y := range p.Outputs {
		slope = append(slope, bound(p.slope[i], y, slices.Contains(outputs, i)))
		r.slopes = append(r.slopes, slope[i][p.lead])
	}
	if err != nil {
		return nil, err
	}
	r.period = p.Period
	r.stateScale, r.outputScale, r.noise = p.scales(slope, outputs)
	for _, i := range outputs {
		r.slope = append(r.slope, slope[i])
	}
	if n := len(r.varying()); n > maxVarying {
		return nil, method.Misfit(p.Pos, p.cure(spec.Names(p.certified)), "%d slopes and time constants vary at once; the limit for one certificate is %d", n, maxVarying)
	}
	return r, nil
}

// bounded returns a constant as it is, and else its bounds, rounded outward.
func bounded(entry algebra.Expr, box algebra.Box) algebra.Interval {
	if x, ok := entry.Float(); ok {
		return algebra.Interval{Lo: x, Hi: x}
	}
	v := algebra.Range(entry, box)
	if !v.Finite() {
		return v
	}
	return algebra.Interval{
		Lo: roundDown(v.Lo-boundSlack*math.Abs(v.Lo), boundDigits),
		Hi: 0 - roundDown(-v.Hi-boundSlack*math.Abs(v.Hi), boundDigits),
	}
}

func unbounded(entry algebra.Expr, box algebra.Box, of spec.Variable, by string) error {
	for _, name := range entry.Vars() {
		if !box[name].Finite() {
			return of.ExprPos.Errorf("how %s changes with %s depends on %s, which has no range; give it one", of.Name, by, name)
		}
	}
	return of.ExprPos.Errorf("the slope of %s by %s has no bound in %v; narrow the range away from where it is infinite", of.Name, by, box[by])
}

// solve finds the region's gain, or else the best decay that has one.
func (r *region) solve(ctx context.Context, export func(name string, sdpa []byte)) (err error) {
	if len(r.outputs) == 0 {
		r.verdict = design.Counting
		return nil
	}
	// Asking for a little more than is needed leaves room to round the result.
	var q *inequalities
	for _, margin := range []float64{1.01, 1.001, 1} {
		q = r.leastNoise(margin * r.decay)
		solution, err := lmi.Solve(ctx, q.Problem, lmi.WithTolerance(solverTolerance), lmi.WithTrace(r.trace))
		if err != nil {
			return err
		}
		if r.verdict = design.Infeasible; solution.Status == lmi.Infeasible {
			continue
		}
		r.verdict = design.Undecided
		if c, ok := r.certify(q, solution, r.decay); ok {
			r.verdict, r.certificate = design.Feasible, c
			break
		}
	}
	if export != nil {
		var sdpa bytes.Buffer
		if err := q.WriteSDPA(&sdpa); err != nil {
			return err
		}
		export(r.name, sdpa.Bytes())
	}
	if r.verdict != design.Feasible {
		r.best, err = r.bestDecay(ctx, r.decay)
	}
	return err
}

func (r *region) trace(i lmi.Iteration) {
	if glog.V(1) {
		glog.Infof("%s: %v", r.name, i)
	}
}

// bestDecay returns the fastest decay up to a limit for which a gain exists, or 0 if there is none.
func (r *region) bestDecay(ctx context.Context, limit float64) (float64, error) {
	const (
		stride  = 10
		slowest = 1e-7 // per second: four months
		within  = 1.02
	)
	for slow := limit; slow > min(slowest, limit/stride/stride); slow /= stride {
		switch ok, err := r.feasible(ctx, slow); {
		case err != nil || ok && slow == limit:
			return limit, err
		case ok:
			best, err := r.bisect(ctx, slow, slow*stride, within)
			return roundDown(best, 2), err
		}
	}
	return 0, nil
}

// bisect narrows a feasible decay and an infeasible one to a ratio, and returns the first.
func (r *region) bisect(ctx context.Context, slow, fast, ratio float64) (float64, error) {
	for fast > ratio*slow {
		middle := math.Sqrt(slow * fast)
		switch ok, err := r.feasible(ctx, middle); {
		case err != nil:
			return 0, err
		case ok:
			slow = middle
		default:
			fast = middle
		}
	}
	return slow, nil
}

func (r *region) feasible(ctx context.Context, decay float64) (bool, error) {
	solution, err := lmi.Solve(ctx, r.contraction(decay).Problem)
	return err == nil && solution.Status == lmi.Optimal, err
}
