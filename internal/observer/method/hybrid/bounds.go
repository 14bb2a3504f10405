package hybrid

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// boundDigits is the precision to which bounds on the error are rounded up.
const boundDigits = 2

// An exposure holds how the model answers, over the envelope, to what lies outside the proof.
type exposure struct {
	*plan
	names    []string        // of the open states that are outside the proof, and then of the inputs
	settling []spec.Variable // the first of those, which inputs can disturb
	box      algebra.Box

	ofProved, ofOpen [][]algebra.Interval // the slopes of the states' changes by the names
	outputs          *certify.Slopes

	// The errors of approximate functions, in a step of the proved states and of those that settle.
	provedCode, openCode []algebra.Interval

	// What [exposure.of] last returned.
	last   *region
	slopes [][]algebra.Interval
	code   []algebra.Interval
}

func (p *plan) newExposure() *exposure {
	x := &exposure{plan: p}
	var lasting []spec.Variable
	for _, o := range p.open {
		if o.seen && o.role == design.Settles {
			x.settling = append(x.settling, o.Variable)
		} else if o.seen && o.role.Lasts() {
			lasting = append(lasting, o.Variable)
		}
	}
	x.names = spec.Names(x.settling, lasting, p.Inputs)
	x.box = p.domain(scope{inputs: p.scope.inputs})
	x.ofProved = certify.NewSlopes(p.changes(p.proved), x.names, nil).Ranges(x.box)
	x.ofOpen = certify.NewSlopes(p.changes(x.settling), x.names, nil).Ranges(x.box)
	x.outputs = certify.NewSlopes(p.readings(), x.names, nil)
	x.provedCode, x.openCode = x.approximated(p.changes(p.proved)), x.approximated(p.changes(x.settling))
	return x
}

func (x *exposure) approximated(rows []algebra.Expr) []algebra.Interval {
	var errors []algebra.Interval
	for _, row := range rows {
		errors = append(errors, certify.Within(certify.Approximated(row, x.box, step.FunctionError)))
	}
	return errors
}

// A cause is an error in some of an exposure's names, and perhaps also that of approximate functions.
type cause struct {
	errors map[string]algebra.Interval
	code   bool
}

// disturbance returns what a cause adds in each step, once it has passed through the open states that settle.
func (x *exposure) disturbance(c cause, slopes [][]algebra.Interval, code []algebra.Interval) certify.Disturbance {
	errors, n := make([]algebra.Interval, len(x.names)), len(x.settling)
	for j, name := range x.names {
		errors[j] = c.errors[name]
	}
	added := func(rows [][]algebra.Interval, code []algebra.Interval) []algebra.Interval {
		if !c.code {
			code = make([]algebra.Interval, len(rows))
		}
		return certify.Apply(rows, errors, code)
	}
	// An error that is given for one of those states is taken as it is.
	if n > 0 && !slices.ContainsFunc(errors[:n], func(v algebra.Interval) bool { return v != algebra.Interval{} }) {
		var among [][]algebra.Interval
		for _, row := range x.ofOpen {
			among = append(among, row[:n])
		}
		settled := certify.Settled(among, added(x.ofOpen, x.openCode))
		if settled == nil {
			settled = slices.Repeat([]algebra.Interval{algebra.Everything()}, n)
		}
		copy(errors, settled)
	}
	return certify.Disturbance{States: added(x.ofProved, x.provedCode), Outputs: added(slopes, code)}
}

// codeCause returns the ways in which generated code may differ from the model.
func (x *exposure) codeCause() cause {
	c := cause{errors: map[string]algebra.Interval{}, code: true}
	for name, stale := range method.Leeway(x.Model).Stale {
		c.errors[name] = certify.Within(stale)
	}
	return c
}

// bounds returns those of each corrected state in a region, and the side to which each input that reads high takes the scheduling state.
func (x *exposure) bounds(r *region, loop *certify.Loop) (all []design.Bounds, sides map[string]float64) {
	slopes, code := x.of(r)

	all, sides = make([]design.Bounds, len(x.corrected)), map[string]float64{}
	record := func(name string, d certify.Disturbance, put func(b *design.Bounds, size float64)) {
		for i, size := range loop.Lasting(d)[:len(all)] {
			if !num.Finite(size) {
				all[i].Unbounded = append(all[i].Unbounded, name)
			} else if size > 0 {
				put(&all[i], certify.RoundUp(size, boundDigits))
			}
		}
	}
	noise := loop.Noise()
	for i := range all {
		all[i] = design.Bounds{Offset: map[string]float64{}, Model: map[string]float64{}, OpenLoop: map[string]float64{}}
		all[i].Overshoot = certify.RoundUp(num.Round(loop.Overshoot(i), 9), boundDigits+1)
		if !slices.ContainsFunc(r.outputs, func(k int) bool { return !x.Outputs[k].Noise.Given }) {
			all[i].Noise = certify.RoundUp(noise[i], boundDigits)
		}
	}
	for _, name := range x.names {
		unit, put := certify.Within(1), func(b *design.Bounds, size float64) { b.OpenLoop[name] = size }
		if slices.Contains(spec.Names(x.Inputs), name) {
			unit, put = algebra.Interval{Lo: 1, Hi: 1}, func(b *design.Bounds, size float64) { b.Offset[name] = size }
		}
		d := x.disturbance(cause{errors: map[string]algebra.Interval{name: unit}}, slopes, code)
		record(name, d, put)
		sides[name] = math.Copysign(1, loop.Typical(d)[x.lead])
	}
	for k, output := range r.outputs {
		d := certify.Disturbance{States: make([]algebra.Interval, len(x.proved)), Outputs: make([]algebra.Interval, len(r.outputs))}
		d.Outputs[k] = certify.Within(1)
		name := x.Outputs[output].Name
		record(name, d, func(b *design.Bounds, size float64) { b.Model[name] = size })
	}
	record("code", x.disturbance(x.codeCause(), slopes, code), func(b *design.Bounds, size float64) { b.Code = size })
	return all, sides
}

// of returns the slopes of a region's outputs by the names, and the errors that approximate functions make in them.
func (x *exposure) of(r *region) (slopes [][]algebra.Interval, code []algebra.Interval) {
	if x.last == r {
		return x.slopes, x.code
	}
	x.box[x.leadState().Name] = x.plan.box(r)[x.leadState().Name]
	var used []algebra.Expr
	ranges := x.outputs.Ranges(x.box)
	for _, k := range r.outputs {
		slopes, used = append(slopes, ranges[k]), append(used, x.Outputs[k].Expr)
	}
	x.last, x.slopes, x.code = r, slopes, x.approximated(used)
	return x.slopes, x.code
}
