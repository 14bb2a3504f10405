package pack

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/gauge"
	"github.com/obsgen/obsgen/internal/step"
)

// Query is the name of the entry that compares the groups.
const Query = "Balance"

// A group has parted from the rest once its SoC is socApart from theirs, its health is
// healthApart below theirs, or its resistance is resistanceApart times theirs.
const (
	socApart        = 0.05
	healthApart     = 0.1
	resistanceApart = 1.5
)

var huge = algebra.Decimal(1e30)

// AddBalance adds the query that compares the groups of a pack.
func AddBalance(p *step.Program, g gauge.Group) {
	entry := step.Entry{
		Name:      Query,
		Doc:       "compares the groups. It leaves out any whose voltage has never been read.",
		Record:    Query,
		RecordDoc: "tells how the groups of the pack differ.",
		Results: []step.Port{
			{Name: "weakest", Kind: step.Count, Doc: "the index of the group that will be empty first"},
			{Name: "fullest", Kind: step.Count, Doc: "the index of the group that will be full first"},
			{Name: "bleed_ah", Unit: "Ah", PerGroup: true, Doc: "the charge to take from a group so that all will be full together"},
			{Name: "parted", Kind: step.Flag, PerGroup: true, Doc: "its SoC, health or resistance is far from that of the rest"},
		},
	}
	p.AddEntry(entry, func(b *step.Block, _, out []algebra.Expr) {
		weakest, fullest, bleed, parted := out[0], out[1], out[2], out[3]
		eachKnown := func(body func(*step.Block)) { b.Each(func(b *step.Block) { b.If(g.Known, body) }) }

		leastLeft, leastRoom := b.Var("least_left", step.Real, huge), b.Var("least_room", step.Real, huge)
		mostRoom := b.Var("most_room", step.Real, algebra.Neg(huge))
		count := b.Var("count", step.Real, algebra.Int(0))
		soc, health, resistance := newCrowd(b, "soc"), newCrowd(b, "health"), newCrowd(b, "resistance")
		eachKnown(func(b *step.Block) {
			keepLeast(b, leastLeft, g.Left, weakest)
			keepLeast(b, leastRoom, g.Room, fullest)
			b.Set(mostRoom, algebra.Max(mostRoom, g.Room))
			b.Add(count, algebra.Int(1))
			soc.add(b, g.SoC)
			health.add(b, g.Health)
			resistance.add(b, g.Resistance)
		})

		usualSoC := b.Let("usual_soc", soc.usual(count))
		leastHealth := b.Let("least_health", algebra.Sub(health.usual(count), algebra.Decimal(healthApart)))
		mostResistance := b.Let("most_resistance", algebra.Mul(resistance.usual(count), algebra.Decimal(resistanceApart)))
		eachKnown(func(b *step.Block) {
			b.Set(bleed, algebra.Sub(mostRoom, g.Room))
			far := algebra.Less(algebra.Decimal(socApart), algebra.Abs(algebra.Sub(g.SoC, usualSoC)))
			surely := algebra.Or(algebra.Less(g.High, usualSoC), algebra.Less(usualSoC, g.Low))
			b.Set(parted, algebra.Or(algebra.And(far, surely), algebra.Less(g.Health, leastHealth), algebra.Less(mostResistance, g.Resistance)))
		})
	})
}

// keepLeast notes a value and its group, if it is the least so far.
func keepLeast(b *step.Block, least, value, group algebra.Expr) {
	b.If(algebra.Less(value, least), func(b *step.Block) {
		b.Set(least, value)
		b.Set(group, step.Group)
	})
}

// A crowd gathers one value of each group.
type crowd struct{ sum, lowest, highest algebra.Expr }

func newCrowd(b *step.Block, name string) crowd {
	return crowd{
		sum:     b.Var(name+"_sum", step.Real, algebra.Int(0)),
		lowest:  b.Var("lowest_"+name, step.Real, huge),
		highest: b.Var("highest_"+name, step.Real, algebra.Neg(huge)),
	}
}

func (c crowd) add(b *step.Block, x algebra.Expr) {
	b.Add(c.sum, x)
	b.Set(c.lowest, algebra.Min(c.lowest, x))
	b.Set(c.highest, algebra.Max(c.highest, x))
}

// usual returns the mean, less the two ends, so that a group that has parted does not take the rest with it.
func (c crowd) usual(count algebra.Expr) algebra.Expr {
	two := algebra.Int(2)
	trimmed := algebra.Div(algebra.Sub(c.sum, algebra.Add(c.lowest, c.highest)), algebra.Sub(count, two))
	return algebra.If(algebra.Less(two, count), trimmed, algebra.Div(c.sum, count))
}
