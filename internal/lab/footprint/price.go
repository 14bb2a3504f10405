package footprint

import (
	"maps"
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// A chip has a price in instructions for each thing that a step does.
type chip struct {
	meter string // the field that adds them up; no other has a space in its name

	add, multiply, divide, compare float64 // of reals
	fused                          float64 // saved where a product goes straight into a sum
	move                           float64 // a load or a store
	spills                         bool    // locals that outgrow the registers cost extra; else the other prices include that
	entry, perResult               float64 // to get into Step, and out with its estimate
	functions                      map[algebra.Op]float64
	otherFunction, polynomial      float64
}

var (
	m4f = &chip{
		meter: "on m4f",
		add:   1, multiply: 1, divide: 1, compare: 3, fused: 1, move: 0.85, spills: true,
		entry: 30, perResult: 1.5,
		functions:     map[algebra.Op]float64{algebra.OpSqrt: 1, algebra.OpExp: 54, algebra.OpLn: 50, algebra.OpPow: 130},
		otherFunction: 70, polynomial: 16,
	}
	m0 = &chip{
		meter: "on m0",
		add:   66, multiply: 112, divide: 500, compare: 38, move: 1.8,
		entry: 60, perResult: 2,
		functions:     map[algebra.Op]float64{algebra.OpSqrt: 330, algebra.OpExp: 2300, algebra.OpLn: 2100, algebra.OpPow: 4800},
		otherFunction: 3200, polynomial: 1000,
	}
	chips = []*chip{m4f, m0}
)

// Prices that are the same on both chips.
const (
	branchPrice = 1
	callPrice   = 8
	loopPrice   = 4 // for each round
)

// A pricer prices the statements of one procedure.
type pricer struct {
	*chip
	program *step.Program
	proc    *step.Proc
}

// block returns the price of running a block once, less the blocks and helpers within it.
func (p pricer) block(block []step.Stmt) (price float64) {
	for _, s := range block {
		exprs, _ := step.Parts(s)
		for _, e := range exprs {
			price += p.expr(e, map[algebra.Expr]bool{})
		}
		switch s := s.(type) {
		case step.Assign:
			price += p.assign(s)
		case step.Call:
			price += callPrice + p.move*float64(len(s.Args)+2*len(s.Results))
		case step.Raise:
			price += 3 * p.move
		case step.Each:
			price += loopPrice * float64(p.program.Width(!s.Only.Valid()))
		case step.If, step.Switch, step.Repeat:
			price += branchPrice
		}
	}
	if p.spills {
		price += float64(spills(block))
	}
	return price
}

func (p pricer) assign(s step.Assign) (price float64) {
	field := p.program.Field(s.To)
	if !step.IsLocal(s.To) {
		price = p.move
	}
	if s.Mode != step.Add {
		return price
	}
	if field != nil && field.Compensated && !p.program.Single {
		price += (3*p.add + 2*p.move) / 2 // single precision would compensate about half of these
	}
	return price + p.move + p.arithmetic(algebra.Var(s.To), p.add)
}

// arithmetic returns a price if the operand is real, and else that of integers.
func (p pricer) arithmetic(operand algebra.Expr, price float64) float64 {
	if p.program.KindOf(p.proc, operand) == step.Real {
		return price
	}
	return 1
}

// expr prices what has not been seen yet. Of a choice, it counts each side by half.
func (p pricer) expr(e algebra.Expr, seen map[algebra.Expr]bool) float64 {
	if seen[e] {
		return 0
	}
	seen[e] = true
	price := p.operation(e)
	for i, arg := range e.Args() {
		if e.Op() == algebra.OpIf && i > 0 {
			price += p.expr(arg, maps.Clone(seen)) / 2
		} else if (e.Op() == algebra.OpAnd || e.Op() == algebra.OpOr) && i > 0 {
			const reached = 0.6 // how often the first condition leaves it open
			price += reached * p.expr(arg, seen)
		} else {
			price += p.expr(arg, seen)
		}
	}
	return price
}

func (p pricer) operation(e algebra.Expr) float64 {
	switch op := e.Op(); op {
	case algebra.OpNum:
		if e.IsZero() {
			return 0
		}
		return p.move
	case algebra.OpVar:
		if step.IsLocal(e.Name()) {
			return 0
		}
		return p.move
	case algebra.OpAdd, algebra.OpSub:
		if e.Arg(0).Op() == algebra.OpMul || e.Arg(1).Op() == algebra.OpMul {
			return p.add - p.fused
		}
		return p.arithmetic(e, p.add)
	case algebra.OpMul:
		return p.multiply
	case algebra.OpDiv:
		return p.divide
	case algebra.OpLess, algebra.OpLessEq, algebra.OpEqual:
		return min(p.arithmetic(e.Arg(0), p.compare-branchPrice), p.arithmetic(e.Arg(1), p.compare-branchPrice))
	case algebra.OpMin, algebra.OpMax, algebra.OpSign:
		return p.compare + 1
	case algebra.OpApply:
		return p.applied(e)
	case algebra.OpAsinh, algebra.OpTanh, algebra.OpAtan:
		if p.program.Leeway.Functions && !p.program.Single {
			return p.polynomial // as single precision would have it
		}
	}
	if price, ok := p.functions[e.Op()]; ok {
		return price
	} else if step.IsCall(e.Op()) {
		return p.otherFunction
	}
	return 1
}

func (p pricer) applied(e algebra.Expr) float64 {
	axis := p.program.Axis(e.Name())
	switch {
	case axis == nil:
		return p.move
	case len(e.Args()) > 1:
		return 2*p.compare + 12*p.move
	case axis.PerUnit > 0:
		return 2*p.compare + 2*p.add + p.multiply + 12*p.move
	}
	return (2 + math.Log2(float64(len(axis.Knots)))) * (p.compare + 7*p.move)
}
