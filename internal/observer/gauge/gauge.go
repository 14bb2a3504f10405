// Package gauge gives what a gauge chip would, for any method and any model of a battery:
// a level to show, the charge, energy and time that are left, and current limits.
//
// A cell is empty when its load first takes it to the empty voltage. So the gauge remembers the
// hardest recent moment of the load, and solves the spec's own equations for the SoC at which that
// moment would do so:
//
//	voltage(empty soc, hardest load) + what the model missed at that moment = empty voltage
//
// The work is split by how often it must be done:
//
//   - each step only sums the charge, moves the level by it, and notes the lowest voltage (count.go);
//   - each update, about once a minute (update.go), takes a Newton step on that equation (empty.go), follows the
//     load and the charger (load.go, charge.go), and sets the level's course (level.go);
//   - all else is worked out when it is asked for (query.go, limits.go, forecast.go).
//
// One cell is a pack of one group: the weakest group empties a pack, and the fullest fills it.
package gauge

import (
	"cmp"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// quietRate is the C rate below which a current may be the sensor's own error.
const quietRate = 1.0 / 200

// A Gauge is the layer in the making.
type Gauge struct {
	*circuit
	settings

	sums    sums
	group   group
	load    load
	charger charger
	level   level

	offset expr // the amperes that earlier layers take off the current
	drop   expr // a local of Step: what the load takes in the model, before the correction
}

// A group holds the fields that each group of a pack has for itself.
type group struct {
	begun, renewed expr // Flags
	blind          expr // a Flag
	missed         expr
	lowest         moment
	hardest        moment
	age, gap       expr
	empty, knee    expr
	searching      expr // a Count
}

func (g group) fields() []expr {
	own := []expr{g.begun, g.renewed, g.blind, g.missed, g.age, g.gap, g.empty, g.knee, g.searching}
	return slices.Concat(own, g.lowest.fields(), g.hardest.fields())
}

// New returns the gauge of a cell, or of several in parallel. It comes after the earlier layers, and reads their belief.
func New(c *cell.Cell, f *frame.Frame, parallel int, earlier []frame.Layer) (*Gauge, error) {
	g := &Gauge{circuit: newCircuit(c, f), offset: zero}
	for _, layer := range earlier {
		g.offset = add(g.offset, g.amperes(cmp.Or(layer.Offsets[c.Current.Name], zero)))
	}
	var err error
	if g.settings, err = read(g.circuit, parallel); err != nil {
		return nil, err
	}
	g.sums, g.load, g.charger, g.level = g.newSums(), g.newLoad(), g.newCharger(), g.newLevel()
	g.group = group{
		begun:     g.field("gauged", step.Flag, "the gauge has had a sample to start from"),
		renewed:   g.field("renewed", step.Flag, "a start or a sleep may have left the level far behind"),
		blind:     g.field("blind", step.Flag, "the last voltage could not be used"),
		missed:    g.real("missed_volts", "V", "how far the voltage has lately been above its model"),
		lowest:    g.newMoment("lowest", "the lowest voltage since the last update"),
		hardest:   g.newMoment("hardest", "the hardest recent load"),
		age:       g.real("hardest_age", "", "the soc that has been drawn since that load"),
		gap:       g.real("hardest_gap", "", "the soc that is usually drawn between such loads"),
		empty:     g.real("empty_soc", "", "the soc at which that load would reach the empty voltage"),
		knee:      g.real("knee_soc", "", "the soc at which the charger will reach the full voltage"),
		searching: g.field("searching", step.Count, "steps for which the search for the empty soc goes on at once"),
	}
	return g, nil
}

func (g *Gauge) real(name, unit, doc string) expr {
	return g.frame.Field(step.Field{Name: name, Unit: unit, Doc: doc})
}

func (g *Gauge) field(name string, kind step.Kind, doc string) expr {
	return g.frame.Field(step.Field{Name: name, Kind: kind, Small: kind == step.Count, Doc: doc})
}

// charge returns a share of the spec's capacity, in ampere-seconds.
func (g *Gauge) charge(share float64) expr { return number(share * g.Capacity * secondsPerHour) }

// each runs a block for every group of a pack, or for the one cell.
func (g *Gauge) each(b *step.Block, body func(*step.Block)) {
	if b.Program().Groups == 0 {
		body(b)
		return
	}
	b.Each(body)
}

// eachBegun runs a block for every group whose voltage has ever been read.
func (g *Gauge) eachBegun(b *step.Block, body func(*step.Block)) {
	g.each(b, func(b *step.Block) { b.If(g.group.begun, body) })
}

// Layer returns the part of the gauge that runs within the estimator of a cell.
func (g *Gauge) Layer() frame.Layer {
	return frame.Layer{
		About:   "Its gauge tells how much of the battery is left under the load that it has lately had.",
		Reset:   g.reset,
		Begin:   g.begin,
		Before:  g.noteDrop,
		After:   g.watch,
		Advance: g.count,
		Rest:    g.sleep,
	}
}

func (g *Gauge) reset(b *step.Block) {
	b.Set(g.group.lowest.volts, number(huge))
	b.Set(g.group.hardest.volts, number(g.emptyVoltage))
	b.Set(g.group.empty, number(g.emptySoC))
	b.Set(g.group.searching, algebra.Int(searches))
	b.Set(g.group.knee, number(min(g.reaches(g.fullVoltage, -g.usualCharge()), g.fullSoC)))
}

func (g *Gauge) begin(b *step.Block, _ []frame.Reading) {
	b.Set(g.group.begun, step.True)
	b.Set(g.group.renewed, step.True)
	b.Set(g.group.missed, zero)
	b.Set(g.group.hardest.residual, zero)
	b.Set(g.group.hardest.drop, zero)
}

// Spread gives each group of a pack its own fields. It comes before the program is lifted.
func (g *Gauge) Spread(p *step.Program) {
	for _, field := range g.group.fields() {
		p.Field(field.Name()).PerGroup = true
	}
}

// A Group is what the gauge knows of one group of a pack, as expressions over its fields.
type Group struct {
	frame.Belief              // with the interval as a share of a full cell
	Known        algebra.Expr // the condition that its voltage has ever been read
	SoC          algebra.Expr
	Left, Room   algebra.Expr // ampere-hours until it is empty and full, which are negative beyond
}

// Group describes the group at hand inside a [step.Each].
func (g *Gauge) Group() Group {
	belief := g.frame.Belief
	belief.Low, belief.High = g.share(belief.Low), g.share(belief.High)
	return Group{Belief: belief, Known: g.group.begun, SoC: g.soc(), Left: g.ampereHours(g.left()), Room: g.ampereHours(g.room())}
}

// Finish adds the updates and the queries to the assembled program, after any lifting to a pack.
func (g *Gauge) Finish(p *step.Program) {
	g.define(p)
	update := p.AddHelper("update_gauge", "takes in what the steps have summed, and sets the course of the level.", nil,
		func(b *step.Block, _ []expr) { g.update(b) })
	for _, proc := range p.Procs() {
		if entry := p.EntryOf(proc); entry != nil && entry.TakesSample {
			g.callWhenDue(p, proc, update)
		}
	}
	g.addQueries(p)
}
