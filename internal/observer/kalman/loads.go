package kalman

import (
	"maps"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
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

// Skew returns by how much a battery's voltage would differ, at a point, if it had been read under
// the current of the sample before. Two sensors are seldom read at one instant, and a voltage that
// is late would halve an estimated resistance. Counted as noise, the skew leaves the teaching
// to samples under a steady current. It is 0 for any other output, and for one with no unknown.
func Skew(f *frame.Frame, m *model.Model, y spec.Variable, point map[string]algebra.Expr) algebra.Expr {
	c, err := cell.WithVoltage(m)
	if err != nil || y.Name != c.Voltage.Name || !algebra.Diff(y.Expr, c.Current.Name).Uses(spec.Names(m.Unknowns)...) {
		return zero
	}
	late := maps.Clone(point)
	late[c.Current.Name] = f.Previous(c.Current.Name)
	skew := algebra.Sub(algebra.Substitute(y.Expr, point), algebra.Substitute(y.Expr, late))
	if c.Current.Range.Finite() {
		return skew
	}
	const largest = 1e12 // no range has shown that the model has a value under that current
	return algebra.If(algebra.LessEq(algebra.Abs(skew), algebra.Decimal(largest)), skew, zero)
}
