package gauge

import (
	"fmt"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// Query is the name of the entry that gives the whole gauge.
const Query = "Gauge"

var (
	levelPort      = step.Port{Name: "level", Doc: "0 to 1, to show to a person"}
	remainingAh    = step.Port{Name: "remaining_ah", Unit: "Ah", Doc: "the charge that is left above the empty voltage"}
	remainingWh    = step.Port{Name: "remaining_wh", Unit: "Wh", Doc: "the energy that comes with it"}
	timeToEmpty    = step.Port{Name: "time_to_empty", Unit: "s", Doc: "how long that lasts"}
	dischargeLimit = step.Port{Name: "discharge_limit", Unit: "A", Doc: "the discharge that can last for the horizon"}
	chargeLimit    = step.Port{Name: "charge_limit", Unit: "A", Doc: "the charge that can, also positive"}
)

func (g *Gauge) addQueries(p *step.Program) {
	limit := g.defineLimit(p)
	voltageAt, meanVoltage := g.defineVoltages(p)
	limits := func(b *step.Block, horizon, discharge, charge expr) {
		b.Set(discharge, times(g.parallel, b.Call(limit, one, horizon)[0]))
		b.Set(charge, times(g.parallel, b.Call(limit, algebra.Int(-1), horizon)[0]))
	}

	p.AddEntry(step.Entry{
		Name:    "Level",
		Doc:     "returns the level of " + Query + " alone, at next to no cost.",
		Results: []step.Port{levelPort},
	}, func(b *step.Block, _, out []expr) { b.Set(out[0], g.presentLevel()) })

	p.AddEntry(step.Entry{
		Name: Query,
		Doc: fmt.Sprintf("tells what is left under the recent load and temperature, with limits for a horizon of %g s. "+
			"All is 0 until a voltage has been read.", g.horizon),
		Record:    Query,
		RecordDoc: "is what a gauge chip would report.",
		Results: []step.Port{
			levelPort, remainingAh, remainingWh,
			{Name: "full_ah", Unit: "Ah", Doc: "the charge that would be left after a full charge"},
			timeToEmpty,
			{Name: "time_to_full", Unit: "s", Doc: "how long this charge still takes, or one like the last would"},
			{Name: "cycles", Doc: "the charge taken out so far, over the spec's capacity"},
			dischargeLimit, chargeLimit,
		},
	}, func(b *step.Block, _, out []expr) {
		b.If(g.level.shown, func(b *step.Block) {
			s := g.takeStock(b)
			volts, seconds := g.underRecentLoad(b, s, voltageAt, meanVoltage)
			b.Set(out[0], g.presentLevel())
			b.Set(out[1], g.ampereHours(s.remaining))
			b.Set(out[2], mul(out[1], volts))
			b.Set(out[3], g.ampereHours(s.full))
			b.Set(out[4], seconds)
			b.Set(out[5], g.timeToFull(b, s))
			b.Set(out[6], add(g.sums.cycles, div(g.sums.out, g.charge(1))))
			limits(b, algebra.Decimal(g.horizon), out[7], out[8])
		})
	})

	p.AddEntry(step.Entry{
		Name:      "Limits",
		Doc:       "returns the currents that can flow for a horizon within the limits of voltage and current. Both are 0 for a horizon that is negative.",
		Params:    []step.Port{{Name: "horizon", Unit: "s", Duration: true}},
		Record:    "Limits",
		RecordDoc: "holds the greatest steady currents.",
		Results:   []step.Port{dischargeLimit, chargeLimit},
	}, func(b *step.Block, in, out []expr) {
		b.If(and(g.level.shown, atMost(zero, in[0]), atMost(in[0], number(huge))), func(b *step.Block) { limits(b, in[0], out[0], out[1]) })
	})

	g.addForecasts(p, voltageAt, meanVoltage)
}

// underRecentLoad returns the mean voltage until the battery is empty, and the seconds until then.
func (g *Gauge) underRecentLoad(b *step.Block, s stock, voltageAt, meanVoltage *step.Proc) (volts, seconds expr) {
	const roughest = 10 // the most by which the current that carries the charge exceeds the mean
	l := g.load
	mean := b.Let("mean", most(l.drain, number(faintest*g.Capacity)))
	b.Comment("Most of the charge of an uneven load flows at more than the mean current, and so at a lower voltage.")
	carrying := b.Let("carrying", clamp(div(l.square, mean), mean, times(roughest, mean)))
	volts = b.Call(meanVoltage, s.remaining, mean, carrying)[0]

	b.Comment("A load that holds its power draws more as the voltage falls.")
	now := b.Call(voltageAt, zero, mean, carrying)[0]
	return volts, mul(div(s.remaining, mean), add(one, mul(l.regulated, least(sub(div(volts, now), one), zero))))
}
