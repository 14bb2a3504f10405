package source

import (
	"math"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/step"
)

// A Record is one step, as the interpreter took it.
type Record struct {
	Sample, Estimate []float64
	Status           step.Status
}

// Tolerances returns how far each value of an estimate may lie from its recording, and the digits
// of the recording that matter. Fused multiply-add and the math functions differ between
// machines, in the last bits of each operation.
func Tolerances(p *step.Program, recording []Record) (within []float64, digits int) {
	digits, share := 7, 1e-5
	if p.Single {
		digits, share = 5, 1e-2
	}
	for i := range recording[0].Estimate {
		size := 1e-6
		for _, r := range recording {
			size = max(size, math.Abs(r.Estimate[i]))
		}
		within = append(within, num.Round(share*size, 1))
	}
	return within, digits
}
