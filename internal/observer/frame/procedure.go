package frame

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// Procedure is like [Frame.Helper], for a helper that takes numbers.
func (f *Frame) Procedure(name, doc string, params []string, build func(b *step.Block, args []algebra.Expr)) *step.Proc {
	return f.program.AddHelper(name, doc, params, build)
}

// Forget returns the estimator, with all of its layers, to what it was before its first sample.
func (f *Frame) Forget(b *step.Block) { b.Call(f.reset) }
