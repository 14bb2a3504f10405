package multimodel

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// leastEvidence is how far a model's evidence may fall behind the best, as a logarithm. It leaves
	// no weight to speak of, yet a model that comes to fit best regains the lead in bounded time.
	leastEvidence = -50
	// biasSamples is the number of samples over which a model's residuals are averaged.
	biasSamples = 200
	// chance is the most that white residuals make of biasSamples·mean², as a rule: three deviations, squared.
	chance = 9
	// repeatsKept is the part of the count of repeats that outlasts a sample. It bridges the moments at which a bias changes its sign.
	repeatsKept = 0.999
	// bentBias is in standard deviations of the voltage.
	bentBias = 0.3
)

var zero, one = algebra.Int(0), algebra.Int(1)

// likePaper reports whether the weights are the paper's, with none of the guards of this file.
func (k *bank) likePaper() bool { return k.memory == 0 }

// gather adds the likelihoods of a sample to the evidence.
//
// Bayes' rule takes each residual as news. Where no model is right, even the best has
// residuals that repeat one error for many samples, and all of those count as one.
func (k *bank) gather(b *step.Block, scores []kalman.Score) {
	b.Comment("Samples that repeat one error of the best model count as one.")
	var fewest algebra.Expr
	for i, f := range k.members {
		b.Add(f.bias, algebra.Div(algebra.Sub(scores[i].Surprise, f.bias), algebra.Int(biasSamples/2)))
		repeats := algebra.Div(algebra.Mul(algebra.Int(biasSamples), f.bias, f.bias), algebra.Int(chance))
		b.Set(f.repeats, algebra.Max(repeats, algebra.Mul(algebra.Decimal(repeatsKept), f.repeats)))
		if i == 0 {
			fewest = f.repeats
		} else {
			fewest = algebra.Min(fewest, f.repeats)
		}
	}
	share := one
	if !k.likePaper() {
		share = b.Let("sample_share", algebra.Div(one, algebra.Add(one, algebra.Mul(algebra.Int(chance), algebra.Max(zero, algebra.Sub(fewest, one))))))
	}
	for i, f := range k.members {
		faded := algebra.Mul(algebra.Sub(one, algebra.Decimal(k.memory)), f.evidence)
		b.Add(f.evidence, algebra.Mul(share, algebra.Sub(algebra.Sub(scores[i].Likelihood, k.handicap(f)), faded)))
	}
}

// weigh turns the evidence into weights that sum to 1.
func (k *bank) weigh(b *step.Block) {
	b.Comment("Weigh the models in logarithms, since a likelihood can underflow.")
	best := k.members[0].evidence
	for _, f := range k.members[1:] {
		best = algebra.Max(best, f.evidence)
	}
	best = b.Let("best_evidence", best)
	total := zero
	for _, f := range k.members {
		b.Set(f.evidence, algebra.Max(algebra.Sub(f.evidence, best), algebra.Int(leastEvidence)))
		b.Set(f.weight, algebra.Mul(algebra.Decimal(f.prior), algebra.Exp(f.evidence)))
		total = algebra.Add(total, f.weight)
	}
	total = b.Let("total_weight", total)
	for _, f := range k.members {
		b.Set(f.weight, algebra.Div(f.weight, total))
	}
}

// handicap returns what a model loses of the logarithm of its likelihood at each sample. One
// that may bend the curve of a cell at rest fits well at any SoC, so its fit says little for its
// SoC. It leads only where the models that keep the curve are off by bentBias or more.
func (k *bank) handicap(f member) algebra.Expr {
	c, err := cell.WithVoltage(f.Model)
	if err != nil || k.likePaper() || !algebra.Simplify(c.Relaxed()).Uses(f.estimate...) {
		return zero
	}
	return algebra.Decimal(bentBias * bentBias / 2)
}
