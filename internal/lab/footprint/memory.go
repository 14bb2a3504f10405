package footprint

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

const word = 4 // bytes in a float32 or a count

// ram returns the size of the estimator's struct in single precision.
func ram(p *step.Program) int {
	bytes := map[bool]int{}
	for _, f := range p.Fields {
		switch {
		case f.Kind == step.Flag:
			bytes[f.PerGroup]++
		case f.Compensated && !p.Single:
			bytes[f.PerGroup] += 2 * word // it would have a carry
		default:
			bytes[f.PerGroup] += word
		}
	}
	padded := func(n int) int { return (n + word - 1) / word * word }
	return padded(bytes[false]) + p.Groups*padded(bytes[true])
}

// flash returns the bytes of code and tables that Step needs.
func flash(p *step.Program) float64 {
	const (
		perInstruction = 3.7 // bytes, with the constants that lie between them
		perFunction    = 250
		perSearch      = 80
		base           = 300
	)
	// A function is called in a few instructions, however long it takes.
	written := *m4f
	written.functions, written.otherFunction = nil, 3

	bytes, seen := float64(base), map[*step.Proc]bool{}
	functions, applied := map[algebra.Op]bool{}, map[string]bool{}
	var visit func(proc *step.Proc, block []step.Stmt)
	visit = func(proc *step.Proc, block []step.Stmt) {
		bytes += perInstruction * pricer{&written, p, proc}.block(block)
		for _, s := range block {
			exprs, blocks := step.Parts(s)
			for _, e := range exprs {
				algebra.Walk(e, func(e algebra.Expr) {
					functions[e.Op()] = step.IsCall(e.Op()) && e.Op() != algebra.OpSqrt
					if e.Op() == algebra.OpApply {
						applied[e.Name()] = true
					}
				})
			}
			for _, inner := range blocks {
				visit(proc, inner)
			}
			if call, ok := s.(step.Call); ok && !seen[call.Proc] {
				seen[call.Proc] = true
				visit(call.Proc, call.Proc.Body)
			}
		}
	}
	visit(p.Step, p.Step.Body)

	data := 0
	for _, called := range functions {
		if called {
			data += perFunction
		}
	}
	for _, a := range p.Axes {
		if applied[a.Name] {
			data += perSearch + word*len(a.Knots)
		}
	}
	for _, a := range p.Arrays {
		if applied[a.Name] {
			data += word * len(a.Values)
		}
	}
	return bytes + float64(data)
}
