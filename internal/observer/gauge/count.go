package gauge

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// slack is the share of the capacity that quiet currents must add up to before they count, so that noise cancels.
	slack = 0.002
	// missedShare is the weight of one sample in the mean of what the model misses.
	missedShare = 0.25
	// longSleep is the seconds without samples after which the level may jump.
	longSleep = 1800
)

// sums holds the fields that each step adds to.
type sums struct {
	elapsed, due    expr
	out, in, quiet  expr
	squares, cycles expr
	odd             expr // a Flag
}

func (g *Gauge) newSums() sums {
	return sums{
		elapsed: g.real("since_update", "s", "the time since the last update of the gauge"),
		due:     g.real("update_due", "s", "when the next one is due"),
		out:     g.real("charge_out", "A s", "the charge drawn in that time"),
		in:      g.real("charge_in", "A s", "the charge put back in that time"),
		quiet:   g.real("charge_quiet", "A s", "the net charge of currents too small to tell from noise"),
		squares: g.real("current_squares", "A² s", "the integral of the current's square in that time"),
		odd:     g.field("odd_update", step.Flag, "the number of updates so far is odd"),
		cycles:  g.frame.Field(step.Field{Name: "cycles", Compensated: true, Doc: "the charge drawn until that update, over the capacity"}),
	}
}

// quiet returns the amperes within which a current is neither a load nor a charge.
func (g *Gauge) quiet() float64 { return min(quietRate*g.Capacity, g.taper/2) }

// count sums the charge of one step, and moves the level by it.
func (g *Gauge) count(b *step.Block, seconds expr) {
	s, l := g.sums, g.level
	b.Comment("Sum the charge for the gauge, and move the level.")
	current := g.amperes(g.frame.Value(g.Current.Name))
	charge := b.Let("charge", mul(current, seconds))
	stride := times(longestStride, most(seconds, one))
	drift := mul(l.drift, least(seconds, number(max(latest, g.Model.Period))))
	b.Add(s.elapsed, seconds)
	b.Add(s.squares, mul(current, charge))
	b.IfElse(less(number(g.quiet()), current), func(b *step.Block) {
		b.Add(s.out, charge)
		b.Add(l.moved, most(sub(drift, mul(l.down, charge)), algebra.Neg(stride)))
	}, func(b *step.Block) {
		b.IfElse(less(current, number(-g.quiet())), func(b *step.Block) {
			b.Add(s.in, algebra.Neg(charge))
			b.Add(l.moved, least(sub(drift, mul(l.up, charge)), stride))
		}, func(b *step.Block) {
			b.Add(s.quiet, charge)
			b.Add(l.moved, drift)
		})
	})
}

func (g *Gauge) noteDrop(b *step.Block, readings []frame.Reading) {
	g.drop = b.Let("drop", g.volts(sub(g.frame.Bind(g.Relaxed()), readings[g.Terminal].Expected)))
}

// watch notes what the model misses, and the moment of the lowest voltage.
func (g *Gauge) watch(b *step.Block, readings []frame.Reading) {
	r, own := readings[g.Terminal], g.group
	b.Comment("Note for the gauge what the model misses, and the lowest voltage.")
	b.Set(own.blind, not(r.Usable))
	b.If(r.Usable, func(b *step.Block) {
		volts := g.volts(r.Measured)
		residual := b.Let("residual", g.volts(r.Residual()))
		b.Add(own.missed, toward(own.missed, g.missed(residual, g.drop), number(missedShare)))
		b.If(less(volts, own.lowest.volts), func(b *step.Block) {
			b.Set(own.lowest.volts, volts)
			b.Set(own.lowest.residual, residual)
			b.Set(own.lowest.drop, g.drop)
			b.Set(own.lowest.current, g.amperes(g.frame.Value(g.Current.Name)))
			for i, v := range g.pairs {
				b.Set(own.lowest.pairs[i], sub(g.frame.Value(v.Name), g.frame.Bind(g.settled[v.Name])))
			}
		})
	})
}

func (g *Gauge) sleep(b *step.Block, seconds, standby expr) {
	b.Add(g.sums.quiet, mul(g.amperes(standby), seconds))
	b.If(atMost(number(longSleep), seconds), func(b *step.Block) {
		b.Set(g.group.renewed, step.True)
		b.Set(g.group.missed, zero)
	})
}

// A tally is what the steps summed between two updates.
type tally struct {
	seconds, out, in expr
	trickle          expr // put back by quiet currents
	mean, square     expr // of the current
}

// closeSums takes the sums, and starts them again.
func (g *Gauge) closeSums(b *step.Block) tally {
	s, l := g.sums, g.level
	b.Comment("Quiet currents count once they add up to more than noise would.")
	beyond := b.Let("beyond", sub(s.quiet, clamp(s.quiet, g.charge(-slack), g.charge(slack))))
	b.Add(s.quiet, algebra.Neg(beyond))
	b.Add(l.moved, algebra.Neg(mul(most(beyond, zero), l.down)))

	t := tally{seconds: b.Let("seconds", most(s.elapsed, number(1e-6)))}
	t.out = b.Let("out", add(s.out, most(beyond, zero)))
	t.trickle = most(algebra.Neg(beyond), zero)
	t.in = b.Let("in", s.in)
	t.mean = b.Let("mean", div(add(sub(s.out, s.in), beyond), t.seconds))
	t.square = b.Let("square", div(s.squares, t.seconds))
	b.Add(s.cycles, div(t.out, g.charge(1)))
	for _, sum := range []expr{s.elapsed, s.out, s.in, s.squares} {
		b.Set(sum, zero)
	}
	return t
}
