package step

import (
	"fmt"

	"github.com/obsgen/obsgen/algebra"
)

// A Cost counts the operations on the dearest path through Step, less its conditional
// calls of helpers that work on the fields alone, which run only at a start.
type Cost struct {
	Adds       int `json:"adds"`
	Multiplies int `json:"multiplies"`
	Divides    int `json:"divides"`
	Compares   int `json:"compares"`
	Lookups    int `json:"lookups"`
	Calls      int `json:"calls"` // of exp, ln, sqrt and the like
}

func (c Cost) String() string {
	calls := fmt.Sprintf("%d calls of math functions", c.Calls)
	if c.Calls == 1 {
		calls = "1 call of a math function"
	}
	return fmt.Sprintf("%d adds, %d multiplies, %d divides, %d compares, %d look-ups and %s",
		c.Adds, c.Multiplies, c.Divides, c.Compares, c.Lookups, calls)
}

// Total returns the number of operations of all kinds.
func (c Cost) Total() int {
	return c.Adds + c.Multiplies + c.Divides + c.Compares + c.Lookups + c.Calls
}

func (c Cost) plus(d Cost, times int) Cost {
	return Cost{c.Adds + times*d.Adds, c.Multiplies + times*d.Multiplies, c.Divides + times*d.Divides,
		c.Compares + times*d.Compares, c.Lookups + times*d.Lookups, c.Calls + times*d.Calls}
}

func (c Cost) atLeast(d Cost) Cost {
	return Cost{max(c.Adds, d.Adds), max(c.Multiplies, d.Multiplies), max(c.Divides, d.Divides),
		max(c.Compares, d.Compares), max(c.Lookups, d.Lookups), max(c.Calls, d.Calls)}
}

// weight is a rough number of cycles, to tell which branch is the dearer.
func (c Cost) weight() int {
	return c.Adds + c.Multiplies + c.Compares + c.Lookups + 8*c.Divides + 30*c.Calls
}

// Cost returns the cost of one step.
func (p *Program) Cost() Cost { return p.costOf(p.Step.Body, everyStep) }

// A reckoning says how the cost of a block is taken. An inner block has the greater of its parent's and someSteps.
type reckoning int

const (
	everyStep reckoning = iota // the block always runs
	someSteps                  // it may run only at a start
	worstStep                  // everything counts, and each loop is at its longest
)

func onFieldsAlone(call Call) bool {
	access := call.Proc.Access()
	return !access.Sample && !access.Estimate && len(call.Results) == 0
}

// Worst bounds each count over all paths through a procedure, with all that it calls and each loop at its longest.
func (p *Program) Worst(proc *Proc) Cost { return p.costOf(proc.Body, worstStep) }

// mostTimes bounds the rounds of a loop.
func mostTimes(times algebra.Expr) int {
	if x, ok := times.Float(); ok {
		return int(x)
	}
	if times.Op() == algebra.OpMin {
		return min(mostTimes(times.Arg(0)), mostTimes(times.Arg(1)))
	}
	return MaxCount
}

func (p *Program) costOf(block []Stmt, r reckoning) Cost {
	worst := r == worstStep
	var total Cost
	for _, s := range block {
		exprs, blocks := Parts(s)
		for _, e := range exprs {
			algebra.Walk(e, total.count)
		}
		var dearest Cost
		for _, inner := range blocks {
			if c := p.costOf(inner, max(r, someSteps)); worst {
				dearest = dearest.atLeast(c)
			} else if c.weight() > dearest.weight() {
				dearest = c
			}
		}
		times := 1
		switch s := s.(type) {
		case Repeat:
			times, _ = s.Times.Integer()
			if worst {
				times = mostTimes(s.Times)
			}
		case Each:
			if !s.Only.Valid() {
				times = p.Groups
			}
		case Call:
			if r != someSteps || !onFieldsAlone(s) {
				dearest = p.costOf(s.Proc.Body, r)
			}
		case Assign:
			if s.Mode == Add {
				total.Adds++
			}
		}
		total = total.plus(dearest, times)
	}
	return total
}

func (c *Cost) count(e algebra.Expr) {
	switch e.Op() {
	case algebra.OpAdd, algebra.OpSub:
		c.Adds++
	case algebra.OpMul:
		c.Multiplies++
	case algebra.OpDiv:
		c.Divides++
	case algebra.OpLess, algebra.OpLessEq, algebra.OpEqual, algebra.OpMin, algebra.OpMax, algebra.OpSign:
		c.Compares++
	case algebra.OpLookup, algebra.OpApply:
		c.Lookups++
	case algebra.OpPow, algebra.OpExp, algebra.OpLn, algebra.OpSqrt, algebra.OpTanh:
		c.Calls++
	default:
		if IsTrig(e.Op()) {
			c.Calls++
		}
	}
}
