package geometric

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
)

const (
	// A trial is cut into excitationBlocks, and a window is a run of those, up to half of them.
	excitationBlocks = 64
	// enough is the least δ₁ that counts: every blend of the unknowns is then known to mostShare of its spread.
	enough = 1 / (mostShare * mostShare)
	// involved is the entry of a unit eigenvector from which its unknown is named.
	involved = 0.3
)

// Excitation is the paper's condition of persistent excitation, its Assumptions 3.5 and 3.11:
//
//	δ₁·I ≤ Σ W·Wᵀ ≤ δ₂·I   over every window of the load,
//
// with each regressor in units of the output's noise for each spread of its unknown.
type Excitation struct {
	Met    bool     `json:"met"`
	Window float64  `json:"window"`         // in seconds: the shortest that meets the condition, or else the longest tried
	Least  float64  `json:"least"`          // δ₁
	Most   float64  `json:"most"`           // δ₂
	Weak   []string `json:"weak,omitempty"` // the unknowns that the load fails to reveal
}

func (p *plan) excitation(run []moment) *Excitation {
	var free []int // an unknown with no spread is not estimated
	for j, spread := range p.spreads {
		if spread > 0 {
			free = append(free, j)
		}
	}
	if free == nil {
		return nil
	}
	blocks, scaled := make([]*mat.SymDense, excitationBlocks), mat.NewVecDense(len(free), nil)
	for i := range blocks {
		blocks[i] = mat.NewSymDense(len(free), nil)
	}
	for k, at := range run {
		for i, j := range free {
			scaled.SetVec(i, at.regressors[j]*p.spreads[j]/p.noise)
		}
		block := blocks[k*excitationBlocks/len(run)]
		block.SymRankOne(block, 1, scaled)
	}
	e := &Excitation{}
	var weak []bool
	for length := 1; length <= excitationBlocks/2 && !e.Met; length *= 2 {
		e.Least, e.Most, weak = extremes(blocks, length)
		e.Met, e.Window = e.Least >= enough, num.Round(float64(length*len(run))*p.Period/excitationBlocks, trialDigits+1)
	}
	e.Least, e.Most = num.Round(e.Least, trialDigits), num.Round(e.Most, trialDigits)
	for i, j := range free {
		if weak[i] {
			e.Weak = append(e.Weak, p.Unknowns[j].Name)
		}
	}
	return e
}

// extremes returns the least and the greatest eigenvalue over all windows of so many
// blocks, and which unknowns take part in a direction that some window reveals too little.
func extremes(blocks []*mat.SymDense, length int) (least, most float64, weak []bool) {
	n := blocks[0].SymmetricDim()
	least, weak = math.Inf(1), make([]bool, n)
	for first := range len(blocks) - length + 1 {
		sum := mat.NewSymDense(n, nil)
		for _, block := range blocks[first:][:length] {
			sum.AddSym(sum, block)
		}
		var eigen mat.EigenSym
		if !num.Finite(mat.Norm(sum, 1)) || !eigen.Factorize(sum, true) {
			return 0, 0, weak
		}
		var directions mat.Dense
		eigen.VectorsTo(&directions)
		for j, value := range eigen.Values(nil) {
			least, most = min(least, max(value, 0)), max(most, value)
			for i := range weak {
				weak[i] = weak[i] || value < enough && math.Abs(directions.At(i, j)) > involved
			}
		}
	}
	return least, most, weak
}

func (e *Excitation) table() design.Table {
	verdict := fmt.Sprintf("Yes: every %g s of it reveal all of the unknowns.", e.Window)
	if !e.Met {
		verdict = fmt.Sprintf("No: even %g s of it can fail to reveal %s. Vary the load more, or make an unknown a constant.",
			e.Window, observability.List(e.Weak, "and"))
	}
	return design.Table{
		Title: "Whether the load reveals the unknowns",
		Note:  verdict,
		Head:  []string{"Window", "Least excitation", "Needed", "Most"},
		Rows:  [][]string{{fmt.Sprintf("%g s", e.Window), fmt.Sprintf("%g", e.Least), fmt.Sprintf("%.0f", enough), fmt.Sprintf("%g", e.Most)}},
	}
}
