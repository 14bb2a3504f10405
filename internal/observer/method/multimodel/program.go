package multimodel

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// A member is a variant's filter in the program.
type member struct {
	variant
	*kalman.Filter
	evidence, weight algebra.Expr
	bias, repeats    algebra.Expr
}

// A bank writes the program. The frame's own states and unknowns hold the fused estimate.
type bank struct {
	model   *model.Model
	frame   *frame.Frame
	members []member
	memory  float64
}

func program(m *model.Model, variants []variant, memory float64) *frame.Frame {
	k := &bank{model: m, frame: frame.New(m), memory: memory}
	o := frame.Observer{
		About: fmt.Sprintf("It is a bank of %d extended Kalman filters, each for a variant of the model. "+
			"The estimate is their mean, weighted by how well each has foreseen the readings.", len(variants)),
		Begin:   k.begin,
		Correct: k.correct,
		Unlearn: k.unlearn,
		Known:   k.know,
		Moved:   k.move,
		Predict: func(b *step.Block) { b.If(k.begun(), k.predict) },
		Rest: func(b *step.Block, seconds algebra.Expr) {
			b.If(k.begun(), func(b *step.Block) { k.rest(b, seconds) })
		},
		Expected: map[string]algebra.Expr{}, Derived: map[string]algebra.Expr{},
	}
	for _, v := range variants {
		k.members = append(k.members, member{
			variant: v, Filter: kalman.New(k.frame, v.tuning, v.name()),
			evidence: k.frame.Field(step.Field{Name: v.name() + "_evidence", Doc: "the logarithm of its likelihood, less that of the best model"}),
			weight:   k.frame.Field(step.Field{Name: v.name() + "_weight", Doc: "its share in the estimate"}),
			bias:     k.frame.Field(step.Field{Name: v.name() + "_bias", Doc: "the mean of its recent residuals, in standard deviations"}),
			repeats:  k.frame.Field(step.Field{Name: v.name() + "_repeats", Doc: "how far that mean has lately been beyond chance"}),
		})
		o.Settle = max(o.Settle, v.tuning.Settle())
	}
	// A mean of the models' values need not suit any one of them, so each gives its own.
	for i, y := range m.Outputs {
		o.Expected[y.Name] = k.mean(func(f member) algebra.Expr { return f.Expected(i) })
	}
	for i, v := range m.Derived {
		fused := k.mean(func(f member) algebra.Expr { return algebra.Substitute(f.Model.Derived[i].Expr, f.Values()) })
		o.Derived[v.Name] = algebra.If(k.begun(), fused, v.Expr)
	}
	o.Spreads = variants[0].tuning.Spreads()
	o.Tolerated = k.members[0].Plateau().Tolerated()
	o.PoorExcitation = k.mostly(func(f member) algebra.Expr { return f.Unexcited() })
	o.Reports = k.reports()
	return k.frame.Around(o)
}

// begun returns the condition that the filters hold values. No weight is 0 after that.
func (k *bank) begun() algebra.Expr { return algebra.Less(algebra.Int(0), k.members[0].weight) }

// mean returns the weighted mean of a value of each model. It is exact where they agree.
func (k *bank) mean(of func(member) algebra.Expr) algebra.Expr {
	first := of(k.members[0])
	mean := first
	for _, f := range k.members[1:] {
		if x := of(f); x != first {
			mean = algebra.Add(mean, algebra.Mul(f.weight, algebra.Sub(x, first)))
		}
	}
	return mean
}

// mostly returns the condition that the models for which a condition holds have half of the weight.
func (k *bank) mostly(holds func(member) algebra.Expr) algebra.Expr {
	share := algebra.Int(0)
	for _, f := range k.members {
		share = algebra.Add(share, algebra.If(holds(f), f.weight, algebra.Int(0)))
	}
	return algebra.LessEq(algebra.Decimal(0.5), share)
}

// value returns a model's field for a state or an unknown, or the number at which it keeps it.
func (k *bank) value(f member, v spec.Variable) algebra.Expr {
	if x, estimated := f.Values()[v.Name]; estimated {
		return x
	}
	return algebra.Decimal(f.start(k.model, v))
}

func (k *bank) begin(b *step.Block) {
	for _, f := range k.members {
		for _, v := range f.Model.Estimated() {
			start := k.frame.Value(v.Name)
			if x, set := f.set[v.Name]; set {
				start = algebra.Decimal(x)
			}
			b.Set(f.Values()[v.Name], start)
		}
		f.Begin(b)
		b.Set(f.evidence, zero)
		b.Set(f.bias, zero)
		b.Set(f.repeats, zero)
		b.Set(f.weight, algebra.Decimal(f.prior))
	}
}

func (k *bank) unlearn(b *step.Block) {
	for _, f := range k.members {
		f.UnlearnShare(b, f.weight)
	}
}

func (k *bank) know(b *step.Block, name string, within algebra.Expr) {
	for _, f := range k.members {
		f.Know(b, name, within)
	}
}

func (k *bank) move(b *step.Block, name string, by algebra.Expr) {
	for _, f := range k.members {
		b.Add(f.Values()[name], by)
		f.Limit(b, f.Model.States)
	}
}

func (k *bank) correct(b *step.Block, readings []frame.Reading) {
	var scores []kalman.Score
	for _, f := range k.members {
		b.Comment("Model %d.", f.number)
		scores = append(scores, f.CorrectAndScore(b, readings))
	}
	fair := step.True // a likelihood can be set only against another
	for _, score := range scores {
		fair = algebra.And(fair, score.Whole)
	}
	b.If(fair, func(b *step.Block) { k.gather(b, scores) })
	k.weigh(b)

	b.Comment("Fuse their estimates.")
	for _, v := range k.model.Estimated() {
		b.Set(k.frame.Value(v.Name), k.mean(func(f member) algebra.Expr { return k.value(f, v) }))
	}
	b.If(k.mostly(func(f member) algebra.Expr { return f.OnBound() }), func(b *step.Block) { b.Raise(step.AtBound) })
}

func (k *bank) predict(b *step.Block) {
	for _, f := range k.members {
		b.Comment("Model %d.", f.number)
		f.Predict(b)
		var moves []step.Assign
		for _, v := range f.Model.States {
			moves = append(moves, frame.Move(f.Values()[v.Name], f.Bind(f.Model.Next[v.Name])))
		}
		b.Together(moves...)
		f.Limit(b, f.Model.States)
	}
}

func (k *bank) rest(b *step.Block, seconds algebra.Expr) {
	for _, f := range k.members {
		b.Comment("Model %d.", f.number)
		f.Rest(b, seconds)
		k.frame.Relax(b, f.Model, f.Values(), seconds)
	}
}

// reports gives each model's weight and the values on which models can lastingly differ,
// then the spread of each such state by (8) of the paper.
func (k *bank) reports() []frame.Report {
	m := k.model
	stores := slices.DeleteFunc(slices.Clone(m.States), func(v spec.Variable) bool { return cell.Fades(m, v) })
	var reports []frame.Report
	add := func(name, unit, doc string, value algebra.Expr) {
		reports = append(reports, frame.Report{Port: step.Port{Name: name, Unit: unit, Doc: doc}, Value: value})
	}
	for _, f := range k.members {
		add(f.name()+"_weight", "", fmt.Sprintf("the share of model %d in the estimate", f.number), f.weight)
		for _, v := range slices.Concat(stores, f.Model.Unknowns) {
			add(f.name()+"_"+v.Name, v.Unit, fmt.Sprintf("%s by model %d alone", v.Name, f.number), f.Values()[v.Name])
		}
	}
	for _, v := range stores {
		variance := algebra.Int(0)
		for _, f := range k.members {
			apart := algebra.Sub(f.Values()[v.Name], k.frame.Value(v.Name))
			variance = algebra.Add(variance, algebra.Mul(f.weight, algebra.Add(f.Variance(v.Name), algebra.Mul(apart, apart))))
		}
		add(v.Name+"_spread", v.Unit, "the standard deviation of "+v.Name+" if one of the models is right; no bound on its error", algebra.Sqrt(variance))
	}
	return reports
}
