package frame

import (
	"cmp"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// No cell's temperature moves by largestJump kelvin at once, nor by more than fastestWarming a second on top.
	largestJump    = 10
	fastestWarming = 0.1
	// A jump that lasts may be real, as when the cell was swapped, and is believed as soon as the cell could
	// have got there. One of over harshJump kelvin away from room temperature is believed only at slowBelief, in K/s.
	harshJump  = 30
	slowBelief = 0.003
	// A reading that jumps beyond these, in °C, is an open or a shorted thermistor, however long it lasts.
	coldest, room, hottest = -35, 25, 80
)

// A thermistor refuses a temperature that no cell could have reached in the time.
type thermistor struct {
	*Frame
	sensor       spec.Variable
	degree, zero float64      // a kelvin and 0 °C, in the sensor's unit
	leeway       algebra.Expr // how far the temperature may have moved since it was last believed
}

func (f *Frame) newThermistor(battery *cell.Cell) *thermistor {
	sensor := battery.Temperature
	degree, zero, err := units.Convert("°C", cmp.Or(sensor.Unit, "°C"))
	if sensor.Name == "" || err != nil {
		return nil
	}
	doc := "how far " + sensor.Name + " may have moved since the last reading that was used"
	return &thermistor{f, sensor, degree, zero, f.Field(step.Field{Name: sensor.Name + "_leeway", Doc: doc})}
}

func (t *thermistor) celsius(degrees float64) float64 { return num.Round(t.zero+t.degree*degrees, 9) }

// check clears good, the Flag that a reading is in range, if it is of the temperature and has jumped.
func (t *thermistor) check(b *step.Block, v spec.Variable, good algebra.Expr) {
	if t == nil || v.Name != t.sensor.Name {
		return
	}
	x, last, period := t.values[v.Name], t.last[v.Name], t.model.Period
	jump := algebra.Abs(algebra.Sub(x, last))
	usual := number(t.degree * (largestJump + fastestWarming*period))

	b.Comment("So does a temperature that no cell could have reached in the time.")
	b.IfElse(algebra.And(good, algebra.LessEq(jump, usual)), func(b *step.Block) { b.Set(t.leeway, zero) }, func(b *step.Block) {
		fromRoom := func(x algebra.Expr) algebra.Expr { return algebra.Abs(algebra.Sub(x, number(t.celsius(room)))) }
		far := algebra.Less(number(t.degree*harshJump), jump)
		harsh := b.Let("harsh", algebra.And(good, far, algebra.Less(fromRoom(last), fromRoom(x))))
		ordinary := within(x, algebra.Interval{Lo: t.celsius(coldest), Hi: t.celsius(hottest)})
		reachable := algebra.LessEq(jump, algebra.Add(usual, t.leeway))
		believed := algebra.And(reachable, algebra.Or(ordinary, algebra.Not(t.screen.ignored[v.Name])))

		b.If(algebra.Not(t.sampled), func(b *step.Block) { b.Set(t.leeway, algebra.Decimal(sane)) })
		b.Set(good, algebra.And(good, believed))
		b.IfElse(good, func(b *step.Block) { b.Set(t.leeway, zero) }, func(b *step.Block) {
			b.Add(t.leeway, algebra.If(harsh, number(t.degree*slowBelief*period), number(t.degree*fastestWarming*period)))
		})
	})
}

func (t *thermistor) wait(b *step.Block, seconds algebra.Expr) {
	if t != nil {
		b.Set(t.leeway, algebra.Min(algebra.Add(t.leeway, algebra.Mul(number(t.degree*fastestWarming), seconds)), algebra.Decimal(sane)))
	}
}
