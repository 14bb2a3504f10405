package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
)

// digits is the precision of the constants that the layer writes into the program.
const digits = 7

// negligible keeps what dies away out of the subnormal numbers, which are slow, and a divisor from zero.
const negligible = 1e-6

const (
	hour = 3600 // seconds
	day  = 24 * hour
)

var (
	zero = algebra.Int(0)
	one  = algebra.Int(1)
)

func number(x float64) algebra.Expr { return algebra.Decimal(num.Round(x, digits)) }

func times(factor float64, x algebra.Expr) algebra.Expr { return algebra.Mul(number(factor), x) }

func above(x algebra.Expr, limit float64) algebra.Expr { return algebra.Less(number(limit), x) }

func below(x algebra.Expr, limit float64) algebra.Expr { return algebra.Less(x, number(limit)) }

func atLeastZero(x algebra.Expr) algebra.Expr { return algebra.Max(x, zero) }

// fading returns what is left of 1 after x time constants. It is within a few hundredths of exp(−x), and cheaper.
func fading(x algebra.Expr) algebra.Expr {
	return algebra.Div(one, algebra.Add(one, algebra.Mul(x, algebra.Add(one, times(0.7, x)))))
}
