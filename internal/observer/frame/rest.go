package frame

import (
	"cmp"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// loads lists the inputs that fall to 0 at rest.
func (f *Frame) loads() []spec.Variable {
	return slices.DeleteFunc(slices.Clone(f.model.Inputs), func(u spec.Variable) bool { return u.Hold })
}

// isDuration is the condition that a number of seconds lets time pass.
func isDuration(seconds algebra.Expr) algebra.Expr {
	return algebra.And(positive(seconds), algebra.LessEq(seconds, algebra.Decimal(huge)))
}

func (f *Frame) rest() *step.Proc {
	return f.program.NewProc("Rest", "", []string{"seconds"}, func(b *step.Block, args []algebra.Expr) {
		b.If(isDuration(args[0]), func(b *step.Block) { f.sleep(b, args[0], zero) })
	})
}

// addRestUnder adds the rest with a known load. It is of use only to a model that has one.
func (f *Frame) addRestUnder() {
	loads := f.loads()
	if len(loads) == 0 {
		return
	}
	entry := step.Entry{
		Name: "RestUnder",
		Doc: "lets time pass with no samples under a small load that is known, such as the standby current of a device " +
			"that sleeps. A load that is NaN or out of range counts as 0.",
		Params: []step.Port{{Name: "seconds", Unit: "s", Duration: true}},
	}
	for _, u := range loads {
		entry.Params = append(entry.Params, step.Port{Name: u.Name, Unit: u.Unit})
	}
	f.program.AddEntry(entry, func(b *step.Block, params, _ []algebra.Expr) {
		b.If(isDuration(params[0]), func(b *step.Block) {
			steady := map[string]algebra.Expr{}
			for i, u := range loads {
				x := params[1+i]
				steady[u.Name] = b.Let("standby", algebra.If(within(x, f.accepted[u.Name].sane), x, zero))
			}
			standby := steady[loads[0].Name]
			if battery, err := cell.Of(f.model); err == nil {
				standby = cmp.Or(steady[battery.Current.Name], zero)
			}
			f.under(steady, func() { f.sleep(b, params[0], standby) })
		})
	})
}

// under runs build with the loads at steady values.
func (f *Frame) under(steady map[string]algebra.Expr, build func()) {
	maps.Copy(f.values, steady)
	f.loaded = true
	build()
	f.loaded = false
	maps.Copy(f.values, f.last)
}

// sleep lets time pass in which nothing is measured.
func (f *Frame) sleep(b *step.Block, seconds, standby algebra.Expr) {
	f.Wake(b)
	f.leap(b, seconds, func(l Layer) {
		if l.Rest != nil {
			l.Rest(b, seconds, standby)
		}
	})
	f.noteGap(b, seconds)
	for _, u := range f.loads() {
		b.Set(f.last[u.Name], zero)
	}
}

// leap moves the method, the layers and the states on by any time at once.
func (f *Frame) leap(b *step.Block, seconds algebra.Expr, moveLayer func(Layer)) {
	if f.observer.Rest != nil {
		f.observer.Rest(b, seconds)
	}
	for _, l := range f.layers {
		moveLayer(l)
	}
	if !f.observer.Algebraic {
		f.Relax(b, f.model, f.values, seconds)
	}
	f.screen.disarm(b)
}

// noteGap tells the guards that time has passed without a sample.
func (f *Frame) noteGap(b *step.Block, seconds algebra.Expr) {
	f.thermistor.wait(b, seconds)
	f.waking.wait(b, seconds)
}
