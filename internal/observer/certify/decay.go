package certify

import (
	"context"
	"math"
	"slices"

	"github.com/obsgen/obsgen/lmi"
)

// Safely returns a round decay a little under the best, near which gains grow without bound.
func Safely(best float64) float64 { return RoundDown(0.8*best, 2) }

// BestDecay returns the fastest decay up to a limit that all modes can have, or 0 if there is none.
// What [Safely] makes of it has a certificate.
func (p *Problem) BestDecay(ctx context.Context, limit float64) (float64, error) {
	best, err := fastest(limit, func(decay float64) (bool, error) { return p.feasible(ctx, decay) })
	if best == 0 || err != nil {
		return 0, err
	}
	certified := func(decay float64) (bool, error) {
		c, err := p.at(decay).Try(ctx)
		return c != nil, err
	}
	if ok, err := certified(Safely(best)); ok || err != nil {
		return best, err
	}
	// The solver's word is not enough where an error is all but gone in one step.
	return fastest(best, certified)
}

// Bisect narrows a feasible decay and an infeasible one to a ratio, and returns the first.
func (p *Problem) Bisect(ctx context.Context, slow, fast, ratio float64) (float64, error) {
	return bisect(slow, fast, ratio, func(decay float64) (bool, error) { return p.feasible(ctx, decay) })
}

func fastest(limit float64, passes func(decay float64) (bool, error)) (float64, error) {
	const (
		stride  = 10
		slowest = 1e-7 // per second: four months
		within  = 1.02
	)
	for slow := limit; slow > min(slowest, limit/stride/stride); slow /= stride {
		switch ok, err := passes(slow); {
		case err != nil || ok && slow == limit:
			return limit, err
		case ok:
			best, err := bisect(slow, slow*stride, within, passes)
			return RoundDown(best, 2), err
		}
	}
	return 0, nil
}

func bisect(slow, fast, ratio float64, passes func(decay float64) (bool, error)) (float64, error) {
	for fast > ratio*slow {
		middle := math.Sqrt(slow * fast)
		switch ok, err := passes(middle); {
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

// at returns the problem with another decay in every mode.
func (p *Problem) at(decay float64) *Problem {
	other := *p
	other.Modes = slices.Clone(p.Modes)
	for i := range other.Modes {
		other.Modes[i].Decay = decay
	}
	return &other
}

func (p *Problem) feasible(ctx context.Context, decay float64) (bool, error) {
	status, err := p.at(decay).status(ctx)
	return status == lmi.Optimal, err
}
