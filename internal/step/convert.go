package step

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
)

// The names under which the conversions and NaN are applied. No axis or array has a dot in its name.
const (
	ToRealName   = "step.real"
	ToCountName  = "step.count"
	PositionName = "step.position"
	NaNName      = "step.nan"
)

// NaN is the Real that is not a number.
var NaN = algebra.Apply(NaNName)

// MaxCount is the greatest Count that [ToCount] gives.
const MaxCount = 1 << 30

// ToReal returns a Count as a Real.
func ToReal(count algebra.Expr) algebra.Expr {
	if count.Op() == algebra.OpNum {
		return count
	}
	return algebra.Apply(ToRealName, count)
}

// ToCount returns a Real as a Count, as [Whole] does.
func ToCount(x algebra.Expr) algebra.Expr {
	if value, ok := x.Float(); ok {
		return algebra.Int(int(Whole(value)))
	}
	return algebra.Apply(ToCountName, x)
}

// Position returns an Index as a Count.
func Position(index algebra.Expr) algebra.Expr { return algebra.Apply(PositionName, index) }

// Whole rounds down, and holds the result from 0 to [MaxCount]. NaN gives 0.
func Whole(x float64) float64 {
	if !(x > 0) {
		return 0
	}
	return math.Floor(min(x, MaxCount))
}
