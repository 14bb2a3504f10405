package kalman

import (
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

// A load counts as none below quietSigmas of its noise or, if it states none, below quietRate of the hourly load.
const quietSigmas, quietRate = 5, 0.02

// Deadband returns the size below which the reading of a load may be its sensor's noise
// alone. Through a long rest that noise would pass for excitation, and drag a resistance to zero.
func Deadband(m *model.Model, load spec.Variable) float64 {
	if load.Noise.Given {
		return num.Round(quietSigmas*load.Noise.Value, digits)
	}
	return num.Round(quietRate*cell.Hourly(m, load), digits)
}
