package frame

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// heldSamples is how long a load that cannot be read is taken to go on. After that it is taken as 0.
	heldSamples = 10
	// spikeSigmas is the jump of a residual, in standard deviations of its output, that makes a spike.
	spikeSigmas = 8
	// spikeSamples is the longest spike. A jump that lasts longer is real.
	spikeSamples = 3
)

// A screen keeps bad readings out of the state.
type screen struct {
	*Frame
	missed       algebra.Expr
	good         map[string]algebra.Expr
	jump         map[string]algebra.Expr // how far each usable output has moved since the last, beyond its model
	ignored      map[string]algebra.Expr // Flags, by sensor
	lastExpected map[string]algebra.Expr
	credit       map[string]algebra.Expr
}

func (f *Frame) newScreen() *screen {
	s := &screen{
		Frame:        f,
		good:         map[string]algebra.Expr{},
		jump:         map[string]algebra.Expr{},
		ignored:      map[string]algebra.Expr{},
		lastExpected: map[string]algebra.Expr{},
		credit:       map[string]algebra.Expr{},
	}
	s.missed = f.Field(step.Field{Name: "missed", Kind: step.Count, Small: true, Doc: "samples in a row whose load could not be read"})
	for _, y := range f.model.Outputs {
		s.lastExpected[y.Name] = f.Field(step.Field{Name: "last_expected_" + y.Name, Unit: y.Unit, Doc: "what the model gave for that reading of " + y.Name})
		s.credit[y.Name] = f.Field(step.Field{Name: y.Name + "_credit", Kind: step.Count, Small: true, Doc: "readings of " + y.Name + " that may still be dropped as spikes"})
	}
	for _, v := range f.sensors() {
		s.ignored[v.Name] = f.Field(step.Field{Name: v.Name + "_ignored", Kind: step.Flag, Doc: "the last reading of " + v.Name + " was ignored"})
	}
	return s
}

// ignore says, in the status, that the reading of a sensor is not used.
func (s *screen) ignore(b *step.Block, name string) {
	b.Raise(step.SensorFault | step.BadSensor(slices.Index(spec.Names(s.sensors()), name)))
	b.Set(s.ignored[name], step.True)
}

func within(x algebra.Expr, r algebra.Interval) algebra.Expr {
	if r.Lo == -r.Hi {
		return algebra.LessEq(algebra.Abs(x), algebra.Decimal(r.Hi))
	}
	return algebra.And(algebra.LessEq(algebra.Decimal(r.Lo), x), algebra.LessEq(x, algebra.Decimal(r.Hi)))
}

// ranges screens each reading by itself. A bad one is replaced by the last good one.
func (s *screen) ranges(b *step.Block) []Reading {
	b.Comment("A reading that is NaN or out of range gives way to the last good one.")
	var good, loads []algebra.Expr
	for i, v := range s.sensors() {
		x := b.Var(v.Name, step.Real, algebra.Var(step.SamplePrefix+v.Name))
		accepted := s.accepted[v.Name]
		ok := b.Var(v.Name+"_good", step.Flag, within(x, accepted.usual))
		s.values[v.Name], good = x, append(good, ok)
		s.good[v.Name] = ok
		s.thermistor.check(b, v, ok)
		b.Set(s.ignored[v.Name], step.False)
		load := i < len(s.model.Inputs) && !v.Hold
		if load {
			loads = append(loads, ok)
		}
		refuse := func(b *step.Block) {
			s.ignore(b, v.Name)
			if load {
				b.Set(x, algebra.If(algebra.Less(s.missed, algebra.Int(heldSamples)), s.last[v.Name], algebra.Int(0)))
			} else {
				b.Set(x, s.last[v.Name])
			}
		}
		b.If(algebra.Not(ok), func(b *step.Block) {
			if accepted.usual == accepted.sane {
				refuse(b)
				return
			}
			b.Comment("Unless the load explains it.")
			b.Set(ok, algebra.And(within(x, accepted.sane), within(algebra.Sub(x, s.loadPart(v)), accepted.usual)))
			b.If(algebra.Not(ok), refuse)
		})
	}
	outputs := good[len(s.model.Inputs):]
	if len(loads) > 0 {
		b.IfElse(algebra.And(loads...), func(b *step.Block) { b.Set(s.missed, algebra.Int(0)) }, func(b *step.Block) {
			b.Comment("Without the load, no output can be compared with the model.")
			for _, ok := range outputs {
				b.Set(ok, step.False)
			}
			b.If(algebra.Less(s.missed, algebra.Int(heldSamples)), func(b *step.Block) { b.Add(s.missed, algebra.Int(1)) })
		})
	}
	var readings []Reading
	for i, y := range s.model.Outputs {
		readings = append(readings, Reading{Usable: outputs[i], Measured: s.values[y.Name]})
	}
	return readings
}

// expect fills in what each reading should be. Where the model has no value, the reading is of no use.
func (s *screen) expect(b *step.Block, readings []Reading) {
	for i, y := range s.model.Outputs {
		expected, replaced := s.observer.Expected[y.Name]
		if !replaced {
			b.Comment("%s = %s", y.Name, y.Text)
			expected = y.Expr
		}
		if expected.Op() == algebra.OpNum {
			readings[i].Expected = expected
			continue
		}
		readings[i].Expected = b.Var("expected_"+y.Name, step.Real, s.Bind(expected))
		b.If(algebra.Not(finite(readings[i].Expected)), func(b *step.Block) {
			b.Comment("The model has no value here.")
			s.ignore(b, y.Name)
			b.Set(readings[i].Usable, step.False)
			b.Set(readings[i].Expected, readings[i].Measured)
		})
	}
}

// spikes drops a reading that jumps away from the model after a calm one. The model's own
// step may be wholly wrong, as it is while a resistance is unknown, without making a spike.
func (s *screen) spikes(b *step.Block, readings []Reading) {
	for i, y := range s.model.Outputs {
		r, credit := readings[i], s.credit[y.Name]
		if !y.Noise.Given {
			continue
		}
		s.jump[y.Name] = b.Var(y.Name+"_jump", step.Real, zero)
		b.If(r.Usable, func(b *step.Block) {
			b.Comment("A spike is a jump, right after calm readings, that the model does not explain.")
			foreseen := b.Let(y.Name+"_step", algebra.Sub(r.Expected, s.lastExpected[y.Name]))
			b.Set(s.jump[y.Name], algebra.Sub(algebra.Sub(r.Measured, s.last[y.Name]), foreseen))
			jump := algebra.Abs(s.jump[y.Name])
			calm := algebra.LessEq(jump, algebra.Add(algebra.Mul(algebra.Int(spikeSigmas), algebra.Decimal(y.Noise.Value)), algebra.Abs(foreseen)))
			accept := func(b *step.Block) { b.Set(s.lastExpected[y.Name], r.Expected) }
			b.IfElse(calm, func(b *step.Block) {
				b.Set(credit, algebra.Int(spikeSamples))
				accept(b)
			}, func(b *step.Block) {
				if s.observer.Excused != nil {
					b.If(s.observer.Excused(i), func(b *step.Block) { b.Set(credit, algebra.Int(0)) })
				}
				b.IfElse(algebra.Less(algebra.Int(0), credit), func(b *step.Block) {
					s.ignore(b, y.Name)
					b.Add(credit, algebra.Int(-1))
					b.Set(r.Measured, s.last[y.Name])
					b.Set(r.Usable, step.False)
				}, accept)
			})
		})
	}
}

// disarm lets the next reading of each output pass, whatever came before.
func (s *screen) disarm(b *step.Block) {
	for _, y := range s.model.Outputs {
		b.Set(s.credit[y.Name], algebra.Int(0))
	}
}
