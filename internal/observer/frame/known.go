package frame

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// leastError stands for an error of 0, which in the field would mean that nothing is known.
const leastError = 1e-12

// A knownValue is a lasting state or an unknown, which the user can give along with its error.
type knownValue struct {
	spec.Variable
	within algebra.Expr // the error, until a start has taken it in; else 0
}

// KnowEntry returns the name of the call that gives a state or an unknown a known value.
func KnowEntry(name string) string { return "Know" + naming.Exported(name) }

func (f *Frame) chooseKnown() {
	for _, v := range f.model.Estimated() {
		if v.Expr.Valid() && cell.Fades(f.model, v) && !f.solves(v.Name) {
			continue
		}
		doc := "the error of a known " + v.Name + " that waits for a start, or 0"
		f.known = append(f.known, knownValue{v, f.Field(step.Field{Name: v.Name + "_within", Unit: v.Unit, Doc: doc})})
	}
}

func (f *Frame) addKnowers() {
	for _, k := range f.known {
		entry := step.Entry{
			Name: KnowEntry(k.Name),
			Doc: "gives " + k.Name + " a value that is known to be right to within an error, 95 % of the time. " +
				"Unlike a guess, it starts no acquisition. It does nothing if a number is not finite or the error is negative.",
			Params: []step.Port{{Name: "v", Unit: k.Unit}, {Name: "within", Unit: k.Unit}},
		}
		f.program.AddEntry(entry, func(b *step.Block, params, _ []algebra.Expr) {
			f.Wake(b)
			b.If(algebra.And(finite(params[0]), within(params[1], algebra.Interval{Hi: sane})), func(b *step.Block) {
				f.give(b, k.Variable, params[0])
				b.Set(k.within, algebra.Max(params[1], algebra.Decimal(leastError)))
				b.If(f.Started(), func(b *step.Block) {
					f.screen.disarm(b)
					f.takeIn(b, k)
				})
			})
		})
	}
}

// applyKnown takes in, at a start, the values that were given before it.
func (f *Frame) applyKnown(b *step.Block) {
	for _, k := range f.known {
		b.If(positive(k.within), func(b *step.Block) { f.takeIn(b, k) })
	}
}

func (f *Frame) takeIn(b *step.Block, k knownValue) {
	switch {
	case f.observer.Known != nil:
		f.observer.Known(b, k.Name, k.within)
	case f.observer.Begin != nil:
		f.observer.Begin(b)
	}
	if len(f.solved) == 1 && f.solves(k.Name) {
		b.Comment("There is nothing left to acquire.")
		b.Set(f.starting, zero)
		f.proof.accept(b, k.within)
		f.waking.forget(b)
	}
	for _, l := range f.layers {
		if l.Known != nil {
			l.Known(b, k.Name, k.within)
		}
	}
	b.Set(k.within, zero)
}
