package kalman

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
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
	return num.Round(quietRate*Hourly(m, load), digits)
}

// Hourly returns the load that takes a state such as SoC through its range in an hour,
// which for a cell is 1C. It is 0 if the load moves no such state.
func Hourly(m *model.Model, load spec.Variable) float64 {
	const hour = 3600
	point := m.Nominal()
	for _, v := range m.States {
		if !v.Range.Finite() || m.Fades(v) {
			continue
		}
		point[load.Name] = 0
		idle := algebra.Eval(m.Change(v.Name), point)
		point[load.Name] = 1
		if hourly := v.Range.Width() * m.Period / (hour * math.Abs(algebra.Eval(m.Change(v.Name), point)-idle)); num.Finite(hourly) {
			return hourly
		}
	}
	return 0
}
