package embedding

import (
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// scatterSigmas bounds the scatter of N/D, in standard deviations of the filtered output that it follows.
	scatterSigmas = 40
	// richShare is the least share of a derivative of the load that the lower ones must leave unexplained.
	richShare = 0.005
	// busyShare is the least share of the memory in which the load must have moved.
	busyShare = 0.25
	// leastPower guards Σ D², well above what the floor of a pivot adds up to.
	leastPower = 1e-24
)

// A closedForm averages the inverse in closed form.
type closedForm struct {
	*emitter
	coefficients *factor

	// Of the load by itself, if some held value follows the output's level.
	load  *factor
	power algebra.Expr // of the highest derivative in load
	gain  float64      // of the filter, for the variance of noise
}

func (e *emitter) newClosedForm() *closedForm {
	if e.closed == nil {
		return nil
	}
	c := &closedForm{emitter: e, coefficients: e.sums.newFactor("formula", 1, len(e.closed.Numerators))}
	if slices.ContainsFunc(e.held, func(h *held) bool { return h.slope > 0 }) {
		c.load = e.sums.newFactor("load", len(e.closed.Numerators), 0)
		c.power = e.sums.field("load_power", "the power of the last term of the load", false)
	}
	return c
}

func (c *closedForm) update(b *step.Block, weight algebra.Expr) {
	if c.solve != byFormula && c.load == nil {
		return
	}
	b.Comment("The inverse in closed form needs derivatives up to order %d.", c.closed.Order)
	j := c.bank.read(b, c.closed.Order, "smooth_")
	c.gain = j.gain(0)
	row := func(below *algebra.Poly, above ...*algebra.Poly) (row []algebra.Expr) {
		scale := 1.0 // takes time in units of epsilon, so that D² fits a float32
		for term := range below.Terms() {
			scale = 1
			for i, name := range c.Ring.Names() {
				_, order := algebra.Unprimed(name)
				scale /= j.scale(order * term.Exp[i])
			}
		}
		for _, p := range append([]*algebra.Poly{below}, above...) {
			row = append(row, algebra.Mul(number(scale), j.bind(p)))
		}
		return row
	}
	if c.solve == byFormula {
		b.Comment("Each coefficient is Σ N·D / Σ D².")
		c.coefficients.take(b, row(c.closed.Determinant, c.closed.Numerators...), weight)
	}
	for _, h := range c.held {
		if h.formula != nil && (c.solve == byFormula || h.slope > 0) {
			b.Comment("%s is Σ N·D / Σ D², with its own N/D in lowest terms.", h.Name)
			c.sums.gather(b, h.scatter, h.quotient.take(b, row(h.formula.Den(), h.formula.Num()), weight)[0])
		}
	}
	if c.load != nil {
		b.Comment("A load is rich if its lower derivatives do not explain the next, as those of a sinusoid do.")
		terms, j := []algebra.Expr{algebra.Int(1)}, c.bank.read(b, len(c.load.pivots)-2, "load_")
		for n := range len(c.load.pivots) - 1 {
			terms = append(terms, j.values[algebra.Primed(c.Inputs[0].Name, n)])
		}
		c.sums.gather(b, c.power, algebra.Add(algebra.Mul(weight, step.Square(terms[len(terms)-1])), algebra.Decimal(leastPower)))
		c.load.take(b, terms, weight)
	}
}

// solution returns the coefficients by name, and the condition that there are any.
func (c *closedForm) solution(b *step.Block) (map[string]algebra.Expr, algebra.Expr) {
	values := map[string]algebra.Expr{}
	for i, t := range c.Terms() {
		values[t.Name] = b.Let(fmt.Sprint("theta", i+1), c.coefficients.upper[0][1+i])
	}
	return values, c.coefficients.powered()
}

// rescue finds the values that follow the output's level where the coefficients cannot be
// had. Under a rich load that means dynamics too fast to see, which do not matter to them.
func (c *closedForm) rescue(b *step.Block) {
	rich := algebra.And(
		c.motion.moved(busyShare*c.memory),
		algebra.Less(algebra.Mul(algebra.Decimal(richShare), c.power), c.load.pivots[len(c.load.pivots)-1]))
	b.Comment("Under a rich load, what is too fast to see leaves the formula of a level sound.")
	b.If(rich, func(b *step.Block) {
		y := c.Outputs[0]
		for _, h := range c.held {
			if h.slope == 0 {
				continue
			}
			limit := algebra.Mul(number(math.Pow(scatterSigmas*h.slope, 2)*c.gain), c.bank.variance(y, c.frame.Value(y.Name)), h.quotient.pivots[0])
			b.If(algebra.And(h.quotient.powered(), algebra.Less(h.scatter, limit)), func(b *step.Block) {
				b.Set(h.field, h.quotient.upper[0][1])
				b.Set(c.revealed, step.True)
				b.If(algebra.Not(c.fitted), func(b *step.Block) {
					b.Comment("The unknowns themselves have no value.")
					b.Raise(step.Undefined)
				})
			})
		}
	})
}
