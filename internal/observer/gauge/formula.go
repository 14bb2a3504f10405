package gauge

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/step"
)

// Short names, so that the formulas of this package read as formulas.
type expr = algebra.Expr

var (
	add, sub, mul, div = algebra.Add, algebra.Sub, algebra.Mul, algebra.Div
	least, most        = algebra.Min, algebra.Max
	less, atMost       = algebra.Less, algebra.LessEq
	and, or, not       = algebra.And, algebra.Or, algebra.Not
	choose             = algebra.If

	zero, one = algebra.Int(0), algebra.Int(1)
)

const (
	secondsPerHour = 3600
	// digits keeps the numbers that are worked out here short, and the same on every CPU.
	digits = 7
	// huge is beyond any charge, current or voltage, and within single precision.
	huge = 1e30
)

func number(x float64) expr { return algebra.Decimal(num.Round(x, digits)) }

func times(factor float64, x expr) expr { return mul(number(factor), x) }

func positive(x expr) expr { return less(zero, x) }

func clamp(x, lo, hi expr) expr { return step.Between(x, lo, hi) }

// toward returns what moves x by a share of the way to an aim.
func toward(x, aim, share expr) expr { return mul(share, sub(aim, x)) }

// finiteOr returns x, or a fallback where the model has no value to give.
func finiteOr(x, fallback expr) expr {
	return choose(atMost(algebra.Abs(x), number(huge)), x, fallback)
}
