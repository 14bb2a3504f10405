package frame

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// mismatchSigmas is the residual, in standard deviations of its output, that speaks for a mismatch at rest.
	mismatchSigmas = 4
	// A model errs most under load. So loadShare of what the load adds to an output
	// is allowed too, up to loadSigmas.
	loadShare  = 0.5
	loadSigmas = 8
	// Where the method distrusts the model there is no such limit, and all of the load's
	// part is allowed again in its own direction, as if the resistance had doubled.
	agedShare = 1
	// Nothing excuses a residual that exceeds the reading itself by absurdSigmas.
	absurdSigmas = 100
	// A mismatch is one that has outweighed agreement for patience seconds, and for patienceSamples.
	patience        = 60
	patienceSamples = 20
	// Once acquired, a residual of grossFactor times what can be excused counts grossWeight times:
	// a cell that runs empty early gives only seconds of warning.
	grossFactor, grossWeight = 2, 5
	// An unknown that is still far off, and needs time, may account for unknownShare of a reading.
	unknownShare = 0.1
	// After a gap that long anything may have happened, so one reading that confirms another will do.
	wakingSamples = 2
)

// A watch starts the estimator again when the readings keep contradicting it, as
// they do after a swapped cell or a wrong restore.
type watch struct {
	*Frame
	doubt algebra.Expr
}

func (f *Frame) newWatch() *watch {
	unjudged := func(y spec.Variable) bool { return !f.judged(y) }
	if f.observer.Algebraic || !slices.ContainsFunc(f.model.Outputs, unjudged) {
		return nil
	}
	return &watch{f, f.Field(step.Field{Name: "doubt", Kind: step.Count, Doc: "samples that contradicted the estimate, less those that bore it out"})}
}

// contradicted returns the condition that a reading speaks against the estimate.
func (w *watch) contradicted(b *step.Block, readings []Reading) algebra.Expr {
	if w == nil {
		return step.False
	}
	b.Comment("A residual contradicts the estimate if neither noise nor the load can excuse it.")
	contradicted := b.Var("contradicted", step.Flag, step.False)
	for i, y := range w.model.Outputs {
		if !y.Noise.Given || w.judged(y) {
			continue
		}
		r := readings[i]
		size, atRest := algebra.Abs(r.Residual()), number(max(mismatchSigmas*y.Noise.Value, w.observer.Tolerated[y.Name]))
		suspect := algebra.And(r.Usable, algebra.Less(atRest, size))
		if w.observer.Watched != nil {
			suspect = algebra.And(suspect, w.observer.Watched(i))
		}
		b.If(suspect, func(b *step.Block) {
			excused := b.Let(y.Name+"_excused", algebra.Add(atRest, w.allowance(b, y, r)))
			b.If(algebra.Less(excused, size), func(b *step.Block) {
				b.If(algebra.Not(w.pinned(b, y, r)), func(b *step.Block) {
					b.Set(contradicted, step.True)
					if len(w.model.Outputs) > 1 {
						return // another sensor may be the one that is right
					}
					limit := algebra.Mul(algebra.Int(grossFactor), excused)
					if y.Expr.Uses(spec.Names(w.model.Unknowns)...) {
						limit = algebra.Max(limit, algebra.Mul(number(unknownShare), algebra.Abs(r.Measured)))
					}
					gross := algebra.And(algebra.Less(limit, size), w.Running())
					b.If(algebra.And(gross, algebra.Not(w.waking.longerThan(patience)), algebra.Not(w.ammeter.doubted())), func(b *step.Block) {
						b.Add(w.doubt, algebra.Int(grossWeight-1))
					})
				})
			})
		})
	}
	return contradicted
}

// allowance returns the size of a residual that the load excuses.
func (w *watch) allowance(b *step.Block, y spec.Variable, r Reading) algebra.Expr {
	part := b.Let(y.Name+"_load_part", w.loadIn(y, r))
	usual := algebra.Min(algebra.Mul(number(loadShare), algebra.Abs(part)), number(loadSigmas*y.Noise.Value))
	if w.observer.Trusted == nil {
		return usual
	}
	share := algebra.If(positive(algebra.Mul(part, r.Residual())), number(agedShare), number(loadShare))
	return algebra.If(w.observer.Trusted(), usual, algebra.Mul(share, algebra.Abs(part)))
}

func (w *watch) weigh(b *step.Block, contradicted algebra.Expr, readings []Reading) {
	if w == nil {
		return
	}
	b.Comment("Start again at the next sample if the contradiction lasts.")
	b.IfElse(contradicted, func(b *step.Block) {
		b.Add(w.doubt, algebra.Int(1))
		lasting := algebra.LessEq(algebra.Int(w.patience()), w.doubt)
		onWaking := algebra.And(w.waking.longerThan(patience), algebra.LessEq(algebra.Int(wakingSamples), w.doubt))
		b.If(algebra.Or(lasting, onWaking), w.Restart)
	}, func(b *step.Block) {
		b.If(algebra.And(algebra.Less(algebra.Int(0), w.doubt), anyUsable(readings)), func(b *step.Block) { b.Add(w.doubt, algebra.Int(-1)) })
	})
}

// patience returns the number of samples that make a mismatch a lasting one.
func (f *Frame) patience() int { return max(f.Steps(patience), patienceSamples) }

// pinned is the condition that the load presses a state against its range, as in
// charging at full, and that the reading shows it beyond. The model does not claim to hold there.
func (w *watch) pinned(b *step.Block, y spec.Variable, r Reading) algebra.Expr {
	pinned, zero := step.False, algebra.Int(0)
	for _, s := range w.solved {
		if x, change := w.values[s.Name], w.Bind(w.model.Change(s.Name)); s.Range.Finite() {
			pull := b.Let(s.Name+"_pull", algebra.Mul(r.Residual(), w.Bind(algebra.Diff(cell.Rested(w.model, y.Expr), s.Name))))
			pinned = algebra.Or(pinned,
				algebra.And(algebra.LessEq(algebra.Decimal(s.Range.Hi), x), algebra.Less(zero, change), algebra.LessEq(zero, pull)),
				algebra.And(algebra.LessEq(x, algebra.Decimal(s.Range.Lo)), algebra.Less(change, zero), algebra.LessEq(pull, zero)))
		}
	}
	absurd := algebra.Add(algebra.Abs(r.Measured), algebra.Mul(algebra.Int(absurdSigmas), algebra.Decimal(y.Noise.Value)))
	return algebra.And(pinned, algebra.Less(algebra.Abs(r.Residual()), absurd))
}

// Restart throws away what the readings have taught, and starts an acquisition at the next usable
// sample. From [Layer.Calibrate] that is the present one. The fields of the layers are left alone.
// It assigns to states, so between the model and the correction it makes them share less work.
func (f *Frame) Restart(b *step.Block) {
	if f.watch != nil {
		b.Set(f.watch.doubt, algebra.Int(0))
	}
	b.Set(f.phase, waiting)
	if f.observer.Unlearn != nil {
		f.observer.Unlearn(b) // now, or it would be taken from a value that is forgotten below
	}
	// What bounded inputs alone drive is still right, if they can have driven it there.
	// The rest was fitted to something that is gone.
	for _, v := range f.model.Estimated() {
		x, reach := f.values[v.Name], f.model.Reach[v.Name]
		forget := func(b *step.Block) { b.Set(x, algebra.Decimal(f.model.Start(v))) }
		switch i := slices.IndexFunc(f.solved, func(s solvedState) bool { return s.Name == v.Name }); {
		case f.observer.Global && !v.Expr.Valid():
		case i >= 0:
			b.Set(f.solved[i].guessed, step.False)
		case f.model.Change(v.Name).IsZero() || f.model.Settles(v) && !reach.Finite():
			forget(b)
		case f.model.Settles(v) && !v.Range.Finite():
			b.If(algebra.Not(within(x, algebra.Interval{Lo: num.Round(reach.Lo, boundDigits), Hi: num.Round(reach.Hi, boundDigits)})), forget)
		}
	}
}
