package kalman

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// The model of a voltage may be off for hours by the part usualError of it, which is about the
	// hysteresis of LFP. That is held between fewestSigmas and mostSigmas of the noise that the spec gives.
	usualError, fewestSigmas, mostSigmas = 0.012, 2, 4
	// A reading sets the leeway only to less than widestAnchor of a full cell. From unanchored on, any reading is welcome.
	widestAnchor, unanchored = 0.15, 0.5
	// While a filter's deviation is above steadyDeviation, each reading still moves it far. To
	// narrow the leeway then would shut the readings out, and leave it where the last one threw it.
	steadyDeviation = 0.004
	// A curve is flat where its slope, kept up from empty to full, would change the voltage by less
	// than flatRise of itself. It has a plateau if it is flat over plateauShare of the SoC.
	flatRise, plateauShare = 0.04, 0.25
	// flatWindows is the number of stretches of the curve whose slopes are taken.
	flatWindows = 20
	// Counting errs by countedShare of the charge that passes, and by hourlyLoss of the capacity each hour.
	countedShare, hourlyLoss = 0.05, 0.005
)

// A Plateau keeps the voltage of a cell with a flat curve, such as LFP, from spoiling a good count.
//
// A model's error lasts, so no number of readings averages it out: with the slope H, a voltage
// tells the SoC no better than error/|H|. The leeway is how well the SoC is known already. It
// grows as charge is counted, and a reading corrects the SoC only if it tells more than that.
//
// A nil Plateau is that of any other model. It has no fields, and admits every reading.
type Plateau struct {
	cell   *cell.Cell
	frame  *frame.Frame
	leeway algebra.Expr
}

// NewPlateau adds the field of a plateau to a frame, with a prefix to its name. It returns nil if the model has none.
func NewPlateau(f *frame.Frame, m *model.Model, prefix string) *Plateau {
	c := flatCell(m)
	if c == nil {
		return nil
	}
	leeway := f.Field(step.Field{Name: prefix + "soc_leeway", Unit: c.SoC.Unit, Compensated: true, Doc: "how far soc may be off, by the best reading so far and the count since"})
	return &Plateau{cell: c, frame: f, leeway: leeway}
}

// AssumePlateau tells a design of the plateau, if the model has one.
func AssumePlateau(m *model.Model, d *design.Design) {
	if c := flatCell(m); c != nil {
		d.Assumef("%s has a plateau, and its model may be off by %g for hours. Once started, it corrects soc only where that tells more than counting has.", c.Voltage.Name, lastingError(c))
	}
}

func lastingError(c *cell.Cell) float64 {
	noise, _ := Noise(c.Model, c.Voltage) // a method has refused the spec by now if there is none
	usual := usualError * math.Abs(algebra.Eval(c.Relaxed(), c.Model.Nominal()))
	return num.Round(min(max(usual, fewestSigmas*noise), mostSigmas*noise), digits)
}

// flatCell returns the battery that a model describes if its voltage has a plateau, and else nil.
func flatCell(m *model.Model) *cell.Cell {
	c, err := cell.WithVoltage(m)
	if err != nil {
		return nil
	}
	curve, point, span := c.Relaxed(), m.Nominal(), c.Span()
	at := func(i int) float64 {
		point[c.SoC.Name] = span.Lo + span.Width()*float64(i)/flatWindows
		return algebra.Eval(curve, point)
	}
	flat := 0.0
	for i := range flatWindows {
		if slope := math.Abs(at(i+1)-at(i)) * flatWindows; slope < flatRise*math.Abs(at(i)) {
			flat++
		}
	}
	if flat < plateauShare*flatWindows {
		return nil
	}
	return c
}

// Guards reports whether the plateau is that of an output.
func (p *Plateau) Guards(output string) bool { return p != nil && output == p.cell.Voltage.Name }

// Begin forgets how well the SoC was known.
func (p *Plateau) Begin(b *step.Block) {
	if p != nil {
		b.Set(p.leeway, algebra.Decimal(p.cell.Full))
	}
}

// Admits returns the condition that a reading may correct a SoC, given the voltage's slope by it and its residual.
// The variance is that of the SoC in a Kalman filter, and 0 in any other observer.
func (p *Plateau) Admits(b *step.Block, soc, slope, residual, variance algebra.Expr) algebra.Expr {
	if p == nil {
		return step.True
	}
	b.Comment("On the plateau, a reading corrects soc only if it tells more than the count.")
	lasting := algebra.Decimal(lastingError(p.cell))
	steepness := b.Let("steepness", algebra.Abs(slope))
	reach := b.Let("leeway_in_volts", algebra.Mul(steepness, p.leeway))
	doubt := b.Let("reading_doubt", algebra.Add(lasting, algebra.Abs(residual)))
	b.If(algebra.And(algebra.Less(doubt, reach), algebra.LessEq(p.frame.Starting(), one)), func(b *step.Block) {
		narrower := b.Let("narrower", algebra.Div(doubt, steepness))
		steady := algebra.LessEq(variance, squared(steadyDeviation*p.cell.Full))
		b.If(algebra.And(algebra.Less(narrower, algebra.Decimal(widestAnchor*p.cell.Full)), steady), func(b *step.Block) {
			b.If(p.staysSteep(b, soc, narrower, doubt), func(b *step.Block) { b.Set(p.leeway, narrower) })
		})
	})
	unknown := algebra.LessEq(algebra.Decimal(unanchored*p.cell.Full), p.leeway)
	return b.Let("admitted", algebra.Or(unknown, algebra.LessEq(lasting, reach)))
}

// staysSteep returns the condition that the curve moves by some volts within twice a
// distance of a SoC, on both sides. A short step between two plateaus fixes nothing.
func (p *Plateau) staysSteep(b *step.Block, soc, distance, volts algebra.Expr) algebra.Expr {
	point, span := map[string]algebra.Expr{}, p.cell.Span()
	for name, x := range p.cell.Model.Nominal() {
		point[name] = algebra.Decimal(x)
	}
	curve := func(at algebra.Expr) algebra.Expr {
		point[p.cell.SoC.Name] = at
		return algebra.Substitute(p.cell.Relaxed(), point)
	}
	here, steep := b.Let("curve_here", curve(soc)), step.True
	for _, side := range []int{-2, 2} {
		there := b.Let("soc_there", step.Clamp(algebra.Add(soc, algebra.Mul(algebra.Int(side), distance)), span))
		end := algebra.LessEq(there, algebra.Decimal(span.Lo))
		if side > 0 {
			end = algebra.LessEq(algebra.Decimal(span.Hi), there)
		}
		steep = algebra.And(steep, algebra.Or(end, algebra.LessEq(volts, algebra.Abs(algebra.Sub(curve(there), here)))))
	}
	return steep
}

// Tolerated returns a [frame.Observer.Tolerated]. A restart would throw the count away, so an error that lasts must not cause one.
func (p *Plateau) Tolerated() map[string]float64 {
	if p == nil {
		return nil
	}
	return map[string]float64{p.cell.Voltage.Name: 2 * lastingError(p.cell)}
}

// Count widens the leeway by a time, in which the SoC was counted on by some change.
func (p *Plateau) Count(b *step.Block, change, seconds algebra.Expr) {
	const secondsPerHour = 3600
	if p == nil {
		return
	}
	loss := algebra.Mul(algebra.Decimal(num.Round(p.cell.Full*hourlyLoss/secondsPerHour, digits)), seconds)
	b.If(algebra.Less(p.leeway, algebra.Decimal(p.cell.Full)), func(b *step.Block) {
		b.Add(p.leeway, algebra.Min(algebra.Add(algebra.Mul(algebra.Decimal(countedShare), algebra.Abs(change)), loss), algebra.Decimal(p.cell.Full)))
	})
}
