package frame

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// huge is the magnitude beyond which a value counts as overflowed, in either precision.
const huge = 1e36

func finite(x algebra.Expr) algebra.Expr { return within(x, algebra.Interval{Lo: -huge, Hi: huge}) }

// ports returns the fields of the sample and of the estimate. It renames a report whose name the spec has taken.
func (f *Frame) ports() (sample, estimate []step.Port) {
	port := func(v spec.Variable, doc string) step.Port { return step.Port{Name: v.Name, Unit: v.Unit, Doc: doc} }
	for _, v := range f.sensors() {
		doc := ""
		if r := f.accepted[v.Name].usual; r != f.accepted[v.Name].sane {
			doc = "ignored outside " + r.String() + ", unless the load explains it"
		} else if r.Hi != sane {
			doc = "ignored outside " + r.String()
		}
		if f.dischargeLowers(v) {
			doc = strings.TrimSuffix("positive on discharge, negative on charge; "+doc, "; ")
		}
		sample = append(sample, port(v, doc))
	}
	for _, v := range slices.Concat(f.model.Estimated(), f.model.Derived) {
		doc := ""
		if v.Range.Finite() {
			doc = "within " + v.Range.String()
		}
		estimate = append(estimate, port(v, doc))
	}
	for _, r := range f.reports() {
		for slices.ContainsFunc(estimate, func(p step.Port) bool { return naming.Exported(p.Name) == naming.Exported(r.Name) }) {
			r.Name = "observer_" + r.Name
		}
		estimate = append(estimate, r.Port)
	}
	return sample, estimate
}

// dischargeLowers reports whether a sensor is a current that drains a battery, or pulls its voltage down.
func (f *Frame) dischargeLowers(v spec.Variable) bool {
	if battery, err := cell.Of(f.model); err == nil {
		return v.Name == battery.Current.Name
	}
	return v.Name == "current" && cell.Electric(f.model)
}

func (f *Frame) guardOverflow(b *step.Block) {
	sum := zero
	for _, v := range slices.Backward(f.model.Estimated()) { // a pack adds up once those that it shares, which come last
		sum = algebra.Add(sum, f.values[v.Name])
	}
	b.Comment("Should the arithmetic ever overflow, begin afresh.")
	b.If(algebra.Not(finite(sum)), func(b *step.Block) { b.Call(f.reset) })
}

func (f *Frame) addEstimate(recall *step.Proc) {
	entry := step.Entry{
		Name:          "Estimate",
		Doc:           "returns the estimate as it stands, without a sample and without letting time pass, as after a restore or a rest.",
		GivesEstimate: true,
	}
	f.program.AddEntry(entry, func(b *step.Block, _, _ []algebra.Expr) {
		f.Wake(b)
		b.Call(recall)
	})
}

// recall reports between samples, with the faults of the last one.
func (f *Frame) recall(b *step.Block) {
	f.guardOverflow(b)
	f.limit(b, f.model.Estimated())
	f.report(b)
	for i, v := range f.sensors() {
		b.If(f.screen.ignored[v.Name], raise(step.SensorFault|step.BadSensor(i)))
	}
	b.If(f.LoadSuspect(), f.ammeter.raise)
}

func raise(s step.Status) func(*step.Block) { return func(b *step.Block) { b.Raise(s) } }

func (f *Frame) report(b *step.Block) {
	m := f.model
	ports := f.program.Estimate
	result := func() algebra.Expr {
		x := algebra.Var(step.EstimatePrefix + ports[0].Name)
		ports = ports[1:]
		return x
	}
	for _, v := range m.Estimated() {
		b.Set(result(), f.values[v.Name])
	}
	var computed []computedValue
	for _, v := range m.Derived {
		computed = append(computed, computedValue{result(), f.Bind(cmp.Or(f.observer.Derived[v.Name], v.Expr)), step.True, v.Range})
	}
	for _, r := range f.reports() {
		computed = append(computed, computedValue{result(), f.Bind(r.Value), cmp.Or(r.Defined, step.True), algebra.Everything()})
	}
	reportComputed(b, computed)
	f.reportMode(b)
	b.If(f.atBound(), raise(step.AtBound))
}

// A computedValue is a part of the estimate that may have no value.
type computedValue struct {
	result, value, defined algebra.Expr
	limits                 algebra.Interval
}

// reportComputed looks at the values one by one only if their sum is not finite, which keeps the usual step short.
func reportComputed(b *step.Block, values []computedValue) {
	sum, defined := zero, step.True
	for _, v := range values {
		b.Set(v.result, v.value)
		sum, defined = algebra.Add(sum, v.result), algebra.And(defined, v.defined)
	}
	suspect := algebra.Not(algebra.And(defined, finite(sum)))
	if len(values) < 2 {
		suspect = step.True
	}
	b.If(suspect, func(b *step.Block) {
		for _, v := range values {
			b.If(algebra.Not(algebra.And(v.defined, finite(v.result))), func(b *step.Block) {
				b.Set(v.result, zero)
				b.Raise(step.Undefined)
			})
		}
	})
	for _, v := range values {
		b.Set(v.result, step.Clamp(v.result, v.limits))
	}
}

func (f *Frame) reportMode(b *step.Block) {
	b.IfElse(algebra.Not(f.Started()), raise(step.Starting), func(b *step.Block) {
		b.IfElse(algebra.Not(f.corrected), raise(step.Counting), func(b *step.Block) {
			b.IfElse(algebra.Or(positive(f.starting), f.unsure()), raise(step.Starting), func(b *step.Block) {
				b.IfElse(cmp.Or(f.observer.PoorExcitation, step.False), raise(step.PoorExcitation), raise(step.Tracking))
			})
		})
	})
}

// atBound leaves out the states that follow the inputs: a latch lives on its bounds.
func (f *Frame) atBound() algebra.Expr {
	vars := slices.Clone(f.model.Unknowns)
	for _, s := range f.solved {
		vars = append(vars, s.Variable)
	}
	cond := step.False
	for _, v := range vars {
		if x := f.values[v.Name]; v.Range.Finite() {
			cond = algebra.Or(cond, algebra.LessEq(x, algebra.Decimal(v.Range.Lo)), algebra.LessEq(algebra.Decimal(v.Range.Hi), x))
		}
	}
	return cond
}

// about describes the model in the spec's own words.
func (f *Frame) about() []string {
	var equations, definitions strings.Builder
	for _, v := range f.model.States {
		form := "\td%s/dt = %s\n"
		if v.Discrete {
			form = "\tnext %s = %s\n"
		}
		fmt.Fprintf(&equations, form, v.Name, v.Text)
	}
	for _, v := range slices.Concat(f.model.Outputs, f.model.Derived) {
		fmt.Fprintf(&equations, "\t%s = %s\n", v.Name, v.Text)
	}
	about := []string{f.observer.About}
	for _, l := range f.layers {
		if l.About != "" {
			about = append(about, l.About)
		}
	}
	about = append(about, "The model is", equations.String())
	for _, d := range f.model.Definitions {
		fmt.Fprintf(&definitions, "\t%s = %s\n", d.Name, d.Text)
	}
	if definitions.Len() > 0 {
		about = append(about, "where", definitions.String())
	}
	return about
}
