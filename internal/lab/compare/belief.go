package compare

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/step"
)

// The names under which an estimator reports what it believes of a cell.
const (
	LowName    = "soc_low"
	HighName   = "soc_high"
	HealthName = "health"
)

const (
	// TruthSlack is how far outside the interval the reference may lie, as a share of a full
	// cell. A cycler's own count closes no better over a cycle.
	TruthSlack = 0.005
	// healthPart is the last part of the time, over which health is scored. It takes cycles to learn.
	healthPart = 0.25
)

// A Truth is what the estimates should be at one step. Either may be NaN.
type Truth struct {
	Lead   float64
	Health float64 // the log's true capacity over the spec's
}

// A Belief scores what an estimator says of a cell beyond its SoC: the interval, and health.
// A figure is NaN if the estimator or the log lacks what it takes.
type Belief struct {
	Low, High    series.Series
	Below, Above series.Series // the same, less the reference
	Health       series.Series

	low, high, health       int // places in the estimate, or −1
	slack                   float64
	held, width, healthMiss series.Mean
}

func newBelief(p *step.Program, r *Reference) Belief {
	place := func(name string) int {
		i := slices.IndexFunc(p.Estimate, func(port step.Port) bool { return port.Name == name })
		if i < len(r.model.Estimated())+len(r.model.Derived) { // the spec's own, which may mean anything
			return -1
		}
		return i
	}
	return Belief{low: place(LowName), high: place(HighName), health: place(HealthName), slack: TruthSlack * r.full()}
}

// add takes the next estimate. One that is not scored is only kept to be drawn.
func (b *Belief) add(time float64, estimate []float64, truth Truth, scored bool) {
	if b.health >= 0 {
		b.Health.Add(time, estimate[b.health])
		if scored {
			b.healthMiss.Add(time, math.Abs(estimate[b.health]-truth.Health))
		}
	}
	if b.low < 0 || b.high < 0 {
		return
	}

	low, high := estimate[b.low], estimate[b.high]
	b.Low.Add(time, low)
	b.High.Add(time, high)
	b.Below.Add(time, low-truth.Lead)
	b.Above.Add(time, high-truth.Lead)
	if !scored || math.IsNaN(truth.Lead) {
		return
	}
	held := 0.0
	if low-b.slack <= truth.Lead && truth.Lead <= high+b.slack {
		held = 1
	}
	b.held.Add(time, held)
	b.width.Add(time, high-low)
}

// Inside returns the share of the time for which the interval held the reference.
func (b *Belief) Inside() float64 { return b.held.All() }

// HalfWidth returns half of the interval's mean width.
func (b *Belief) HalfWidth() float64 { return b.width.All() / 2 }

// HealthError returns the mean size of the error of health, over the last quarter of the time.
func (b *Belief) HealthError() float64 { return b.healthMiss.Last(healthPart) }
