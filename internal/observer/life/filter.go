package life

import (
	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// What is assumed of any cell and sensor. Each is one standard deviation.
const (
	healthSpread = 0.08   // of a cell that has not been measured
	offsetSpread = 0.005  // C, of a sensor that has not been measured
	fadeRate     = 0.007  // of health, over each capacity's worth of charge that passes
	calendarRate = 0.001  // of health, over a day
	offsetDrift  = 0.0007 // C, over a day
	countNoise   = 0.003  // of SoC, over each capacity's worth of charge that passes
	sleepSpread  = 0.0005 // C that drains unseen in a sleep
	spillSpread  = 0.25   // of what is counted in an overcharge
	blindSpread  = 0.5    // C that flows while the current cannot be read

	// Evidence is renewed as the SoC moves by renewalTravel, or as renewalSeconds pass.
	renewalTravel  = 0.25
	renewalSeconds = 3.0 * hour
	// However many readings agree, the SoC is known no better than to leastShare of the error of one.
	leastShare = 0.7

	// After a swap the health is doubted by swapSpread, and each learnt value by strangeShare of what was learnt.
	swapSpread   = 0.03
	strangeShare = 0.25

	// A surprise beyond admitSigmas is put down to jumps of about these sizes.
	admitSigmas = 2.0
	offsetJump  = 0.01 // C
	fadeJump    = 0.06
)

// A cell can be up to mostBeyond past empty or full. Of what is counted past that, beyondSpread adds to the count's doubt.
const mostBeyond, beyondSpread = 0.03, 0.1

// The limits of what is learnt.
var (
	healthRange = algebra.Interval{Lo: 0.3, Hi: 1.5}
	offsetRange = algebra.Interval{Lo: -0.05, Hi: 0.05} // C
)

// The rows of the covariance.
const (
	socRow = iota
	offsetRow
	fadeRow // 1/health
	rows
)

var rowNames = [rows]string{"soc", "offset", "fade"}

// A filter is the Kalman filter of the count.
type filter struct {
	soc, offset, health algebra.Expr
	covariance          [rows][rows]algebra.Expr // symmetric: both halves are the same fields

	// spent is the information, one over a variance, that readings in this place have given already.
	spent algebra.Expr

	oneC float64 // in the unit of the offset
}

func newFilter(f *frame.Frame, c *cell.Cell) filter {
	k := filter{
		soc:    f.Field(step.Field{Name: "counted_soc", Doc: "the SoC by the count since the anchors, which may pass full or empty"}),
		offset: f.Field(step.Field{Name: "current_offset", Unit: c.Current.Unit}),
		health: f.Field(step.Field{Name: "health", Range: algebra.Interval{Lo: healthRange.Lo / 2, Hi: 2 * healthRange.Hi}}),
		spent:  f.Field(step.Field{Name: "evidence_spent", Doc: "the information that readings near this SoC have given"}),
		oneC:   c.OneC(),
	}
	for i := range rows {
		k.covariance[i][i] = f.Field(step.Field{Name: "variance_" + rowNames[i]})
		for j := range i {
			k.covariance[i][j] = f.Field(step.Field{Name: "covariance_" + rowNames[j] + "_" + rowNames[i]})
			k.covariance[j][i] = k.covariance[i][j]
		}
	}
	return k
}

func (k filter) variance() algebra.Expr { return k.covariance[socRow][socRow] }

// isolate gives a row a spread of its own, and no tie to the others.
func (k filter) isolate(b *step.Block, row int, spread algebra.Expr) {
	for j := range rows {
		if j != row {
			b.Set(k.covariance[row][j], zero)
		}
	}
	b.Set(k.covariance[row][row], step.Square(spread))
}

func (k filter) setSoC(b *step.Block, soc, spread algebra.Expr) {
	b.Set(k.soc, soc)
	b.Set(k.spent, zero)
	k.isolate(b, socRow, spread)
}

func (k filter) setHealth(b *step.Block, health algebra.Expr, spread float64) {
	b.Set(k.health, health)
	k.isolate(b, fadeRow, number(spread))
}

func (k filter) setOffset(b *step.Block, offset algebra.Expr, spread float64) {
	b.Set(k.offset, offset)
	k.isolate(b, offsetRow, number(spread))
}

// absurd is the condition that the offset has run to the end of its range.
func (k filter) absurd() algebra.Expr {
	return above(algebra.Abs(k.offset), (1-negligible)*offsetRange.Hi*k.oneC)
}

// reopen keeps what was learnt, but doubts it, and the more so the stranger it is. The cell may
// be another, or a wrong health or offset may be what led the count astray.
func (k filter) reopen(b *step.Block) {
	doubt := func(row int, spread algebra.Expr) {
		b.Set(k.covariance[row][row], algebra.Max(k.covariance[row][row], step.Square(spread)))
	}
	faded := algebra.Abs(algebra.Sub(algebra.Div(one, k.health), one))
	doubt(fadeRow, algebra.Add(number(swapSpread), times(strangeShare, faded)))
	doubt(offsetRow, times(strangeShare/k.oneC, k.offset))
}

// margin returns two standard deviations of the count.
func (k filter) margin(b *step.Block) algebra.Expr {
	return b.Let("margin", times(2, algebra.Sqrt(k.variance())))
}

// predict moves the SoC by the count, and the covariance P to F·P·Fᵀ + Q.
// F differs from the identity only in the row of the SoC.
func (k filter) predict(b *step.Block, p lapse) {
	P := k.covariance
	b.Add(k.soc, algebra.Div(p.counted, k.health))
	b.If(above(p.spilt, 0), func(b *step.Block) { b.Set(k.soc, algebra.Min(k.soc, one)) })

	hours := b.Let("hours", algebra.Div(times(1.0/hour, p.awake), k.health))
	through := func(column int) algebra.Expr {
		return algebra.Add(algebra.Mul(hours, P[offsetRow][column]), algebra.Mul(p.counted, P[fadeRow][column]))
	}
	b.Add(P[socRow][socRow], through(socRow))
	b.Add(P[socRow][offsetRow], through(offsetRow))
	b.Add(P[socRow][fadeRow], through(fadeRow))
	b.Add(P[socRow][socRow], through(socRow))

	b.Comment("A current that was not measured has one sign, so its doubt adds to the spread and not to the variance.")
	unseen := algebra.Add(times(sleepSpread/hour, p.asleep), times(blindSpread/hour, p.blind), times(spillSpread, p.spilt))
	b.If(above(unseen, 0), func(b *step.Block) {
		spread := algebra.Add(algebra.Sqrt(atLeastZero(k.variance())), algebra.Min(unseen, one))
		b.Set(k.variance(), step.Square(spread))
	})
	b.Add(k.variance(), times(countNoise*countNoise, p.flow))
	b.Set(k.variance(), algebra.Max(k.variance(), number(leastKnownSpread*leastKnownSpread)))

	b.Comment("The offset and the health drift, until as little is known of them as at first.")
	drift := func(row int, by algebra.Expr, spread float64) {
		b.Add(P[row][row], step.Between(algebra.Sub(number(spread*spread), P[row][row]), zero, by))
	}
	drift(offsetRow, times(offsetDrift*offsetDrift/day, p.seconds()), offsetSpread)
	drift(fadeRow, algebra.Add(times(fadeRate*fadeRate, p.flow), times(calendarRate*calendarRate/day, p.seconds())), healthSpread)

	b.Set(k.spent, algebra.Mul(k.spent, algebra.Sub(one, p.renewed)))
}

// span returns how far an error of 1 in a row has moved the SoC since the anchors: for
// the fade that is the count, and for the offset the hours.
func (k filter) span(row int) algebra.Expr {
	return algebra.Div(k.covariance[socRow][row], k.covariance[row][row])
}

// admit makes room for a reading that is further from the count than the two allow, and returns its variance.
// As far as the reading has no credence, the surprise is its own fault. Else the health and the offset are
// doubted, each as far as a jump in it would explain the surprise, and what remains is put down to the count.
func (k filter) admit(b *step.Block, surprise, variance, credence algebra.Expr) algebra.Expr {
	P := k.covariance
	variance = b.Var("variance", step.Real, variance)
	allowed := times(admitSigmas*admitSigmas, algebra.Add(k.variance(), variance))
	lack := b.Let("lack", algebra.Sub(step.Square(surprise), allowed))
	b.If(above(lack, 0), func(b *step.Block) {
		jumps := [rows]algebra.Expr{
			offsetRow: number(offsetJump),
			fadeRow:   algebra.Add(number(fadeJump), times(fadeGap, algebra.Mul(credence, algebra.Min(step.Square(k.span(fadeRow)), one)))),
		}
		var spans, room [rows]algebra.Expr
		explicable := number(negligible * negligible)
		for row := socRow + 1; row < rows; row++ {
			spans[row] = b.Let(rowNames[row]+"_span", k.span(row))
			room[row] = b.Let(rowNames[row]+"_room", atLeastZero(algebra.Sub(step.Square(jumps[row]), P[row][row])))
			explicable = algebra.Add(explicable, algebra.Mul(room[row], step.Square(spans[row])))
		}
		explained := b.Let("explained", algebra.Min(lack, algebra.Mul(explicable, credence)))
		for row := socRow + 1; row < rows; row++ {
			added := algebra.Mul(room[row], algebra.Div(explained, explicable))
			b.Add(P[socRow][row], algebra.Mul(added, spans[row]))
			b.Add(P[row][row], added)
		}
		rest := algebra.Sub(lack, explained)
		b.Add(k.variance(), algebra.Add(explained, algebra.Mul(credence, rest)))
		b.Add(variance, algebra.Mul(algebra.Sub(one, credence), rest))
	})
	return variance
}

// correct takes a reading of the SoC, for the information that it adds to what was spent.
// In any case it leaves the SoC no less certain than the reading itself.
func (k filter) correct(b *step.Block, p lapse, surprise, variance algebra.Expr) (gain algebra.Expr) {
	P := k.covariance
	information := b.Let("information", algebra.Div(one, variance))
	fresh := b.Let("fresh", algebra.Mul(k.variance(), algebra.Max(algebra.Sub(information, k.spent), algebra.Mul(information, p.renewed))))
	b.Set(k.spent, algebra.Max(k.spent, information))

	ratio := b.Let("ratio", algebra.Div(variance, k.variance()))
	gain = b.Let("gain", algebra.Max(algebra.Div(fresh, algebra.Add(one, fresh)), algebra.Sub(one, ratio)))
	least := b.Let("least_variance", algebra.Min(k.variance(), times(leastShare*leastShare, variance)))

	slopes := k.shift(b, b.Let("move", algebra.Mul(gain, surprise)))

	// The row of the SoC comes last, since the others read it.
	for i := rows - 1; i > socRow; i-- {
		for j := i; j > socRow; j-- {
			b.Set(P[i][j], algebra.Sub(P[i][j], algebra.Mul(gain, slopes[i], P[socRow][j])))
		}
	}
	kept := b.Let("kept", algebra.Sub(one, gain))
	for j := range rows {
		b.Set(P[socRow][j], algebra.Mul(kept, P[socRow][j]))
	}
	b.Set(k.variance(), algebra.Max(k.variance(), least))
	return gain
}

// shift moves the SoC, and the offset and the health as far as they go with it. It returns how much of the move each row took.
func (k filter) shift(b *step.Block, move algebra.Expr) (slopes [rows]algebra.Expr) {
	slopes[socRow] = one
	slopes[offsetRow] = b.Let("offset_slope", algebra.Div(k.covariance[socRow][offsetRow], k.variance()))
	slopes[fadeRow] = b.Let("fade_slope", algebra.Div(k.covariance[socRow][fadeRow], k.variance()))

	b.Add(k.soc, move)
	offset := algebra.Add(k.offset, times(k.oneC, algebra.Mul(slopes[offsetRow], move)))
	b.Set(k.offset, step.Between(offset, number(offsetRange.Lo*k.oneC), number(offsetRange.Hi*k.oneC)))
	fade := algebra.Add(algebra.Div(one, k.health), algebra.Mul(slopes[fadeRow], move))
	b.Set(k.health, algebra.Div(one, step.Between(fade, number(1/healthRange.Hi), number(1/healthRange.Lo))))
	return slopes
}

// holdInRange takes a count that is far below empty, or far above full when a discharge begins, as proof
// of its own error. Left there, it would hold the SoC on its bound for as long as it takes to count back.
// During a charge it may pass full, since the end of that charge will tell more.
func (k filter) holdInRange(b *step.Block, p lapse) {
	overfull := algebra.And(above(k.soc, 1+mostBeyond), below(p.rate, -leastCharging))
	b.If(algebra.Or(below(k.soc, -mostBeyond), overfull), func(b *step.Block) {
		b.Comment("No cell is so far beyond empty or full, so the count was wrong.")
		back := b.Let("back", algebra.Sub(step.Between(k.soc, number(-mostBeyond), number(1+mostBeyond)), k.soc))
		k.shift(b, back)
		b.Set(k.variance(), step.Square(algebra.Add(algebra.Sqrt(k.variance()), times(beyondSpread, algebra.Abs(back)))))
	})
}
