package geometric

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// An unknown is revealed once its deviation is under valueShare of its value, or under
	// spreadShare of its spread, which serves a value near zero. Never above mostShare of that spread.
	valueShare, spreadShare, mostShare = 0.025, 0.01, 0.15
	// Until then it holds, unless the evidence puts it further off than doubtSigmas times the excess of its deviation.
	doubtSigmas = 3
	// An error of the model is taken to last for 1/theta, after which the states have taken it up, and at most longestError seconds.
	longestError = 900
	// The residual is averaged over averagedShare of that time to find such an error.
	averagedShare = 0.25
	// A mean residual of contradictingSigmas times the noise shows that the unknowns are wrong.
	contradictingSigmas = 4
)

// A learner finds the unknowns by recursive least squares, with two departures from the textbook.
//
// Residuals that stay on one side for n samples are one error of the model, and not n pieces
// of evidence. So a reading has the variance R = noise² + n·misfit, where the misfit is the
// recent peak of the square of the mean residual.
//
// The first evidence is scant, and throws the least-squares value about. So the estimate
// follows that value only as far as it must, and what is left of the way is pending.
type learner struct {
	*plan
	frame      *frame.Frame
	covariance kalman.Covariance
	pending    []algebra.Expr // by unknown
	lasting    algebra.Expr   // the mean residual
	misfit     algebra.Expr
}

func newLearner(p *plan, f *frame.Frame) *learner {
	l := &learner{plan: p, frame: f, covariance: kalman.NewCovariance(f, "", spec.Names(p.Unknowns))}
	for _, v := range p.Unknowns {
		l.pending = append(l.pending, f.Field(step.Field{Name: v.Name + "_pending", Doc: "the move of " + v.Name + " that awaits more evidence"}))
	}
	l.lasting = f.Field(step.Field{Name: "lasting", Unit: p.output.Unit, Doc: "the recent mean of the residual"})
	l.misfit = f.Field(step.Field{Name: "misfit", Doc: "the recent peak of its square"})
	return l
}

// errorSamples returns the number of samples for which an error of the model is taken to last.
func (p *plan) errorSamples() float64 {
	return num.Round(max(min(1/p.theta, longestError)/p.Period, 1/averagedShare), 3)
}

// revealing returns the deviation at which an unknown of some value is revealed.
func (p *plan) revealing(unknown int, value algebra.Expr) algebra.Expr {
	spread := p.spreads[unknown]
	least, most := algebra.Decimal(num.Round(spreadShare*spread, 6)), algebra.Decimal(num.Round(mostShare*spread, 6))
	return algebra.Min(algebra.Max(algebra.Mul(algebra.Decimal(valueShare), algebra.Abs(value)), least), most)
}

func (l *learner) hidden(unknown int) algebra.Expr {
	return algebra.Less(step.Square(l.revealing(unknown, l.frame.Value(l.Unknowns[unknown].Name))), l.covariance.Variance(unknown))
}

// contradicted returns the condition that the residuals of late are more than the stated noise can excuse.
func (l *learner) contradicted() algebra.Expr {
	return algebra.Less(algebra.Mul(algebra.Int(contradictingSigmas*contradictingSigmas), l.variance()), l.misfit)
}

// unsure returns the condition that some unknown is not revealed, or that the readings contradict them.
func (l *learner) unsure() algebra.Expr {
	cond := l.contradicted()
	for j, spread := range l.spreads {
		if spread > 0 {
			cond = algebra.Or(cond, l.hidden(j))
		}
	}
	return cond
}

// begin takes all of the stated noise as an error of the model, until the residuals show otherwise.
func (l *learner) begin(b *step.Block) {
	l.covariance.Reset(b, l.spreads)
	for _, pending := range l.pending {
		b.Set(pending, zero)
	}
	b.Set(l.lasting, zero)
	b.Set(l.misfit, l.variance())
}

// know drops what was pending for a value that the user has given.
func (l *learner) know(b *step.Block, name string, within algebra.Expr) {
	l.covariance.Know(b, name, within)
	if j := slices.Index(spec.Names(l.Unknowns), name); j >= 0 {
		b.Set(l.pending[j], zero)
	}
}

func (l *learner) variance() algebra.Expr { return algebra.Decimal(num.Round(l.noise*l.noise, 9)) }

// learn takes in a reading and moves the unknowns. It returns their moves.
func (l *learner) learn(b *step.Block, regressors []algebra.Expr, residual algebra.Expr) (moves []algebra.Expr) {
	b.If(l.frame.Bind(l.steady(l.frame)), func(b *step.Block) { l.regress(b, regressors, residual) })
	b.Set(l.misfit, algebra.Max(step.Square(l.lasting), algebra.Sub(l.misfit, algebra.Div(l.misfit, algebra.Decimal(l.errorSamples())))))
	for j := range l.Unknowns {
		moves = append(moves, l.adopt(b, j))
	}
	l.fade(b)
	return moves
}

// regress adds a reading to the pending moves, which stay within the ranges.
func (l *learner) regress(b *step.Block, regressors []algebra.Expr, residual algebra.Expr) {
	b.Comment("Least squares, in which a residual that lasts counts only once.")
	samples := l.errorSamples()
	variance := algebra.Add(l.variance(), algebra.Mul(algebra.Decimal(samples), l.misfit))
	weight := b.Let("weight", algebra.Div(one, algebra.Sqrt(variance)))
	var weighted []algebra.Expr
	for j, w := range regressors {
		weighted = append(weighted, b.Let("weighted_"+l.Unknowns[j].Name, algebra.Mul(weight, w)))
	}
	surprise := b.Let("surprise", algebra.Mul(weight, l.unexplained(regressors, residual)))
	for j, gain := range l.covariance.Measure(b, weighted, 1) {
		b.Add(l.pending[j], algebra.Mul(gain, surprise))
		if v := l.Unknowns[j]; v.Range.Finite() {
			x := l.frame.Value(v.Name)
			b.Set(l.pending[j], step.Between(l.pending[j], algebra.Sub(algebra.Decimal(v.Range.Lo), x), algebra.Sub(algebra.Decimal(v.Range.Hi), x)))
		}
	}
	pace := algebra.Decimal(num.Round(1/(averagedShare*samples), 3))
	b.Add(l.lasting, algebra.Mul(pace, algebra.Sub(l.unexplained(regressors, residual), l.lasting)))
}

// unexplained returns what would be left of a residual after the pending moves.
func (l *learner) unexplained(regressors []algebra.Expr, residual algebra.Expr) algebra.Expr {
	for j, w := range regressors {
		residual = algebra.Sub(residual, algebra.Mul(w, l.pending[j]))
	}
	return residual
}

// adopt makes as much of the pending move of an unknown as the evidence calls for, and returns that.
func (l *learner) adopt(b *step.Block, unknown int) algebra.Expr {
	v, pending := l.Unknowns[unknown], l.pending[unknown]
	move := b.Var(v.Name+"_move", step.Real, pending)
	b.If(l.hidden(unknown), func(b *step.Block) {
		b.Comment("%s is not revealed, so it moves no further than the evidence demands.", v.Name)
		excess := algebra.Sub(algebra.Sqrt(l.covariance.Variance(unknown)), l.revealing(unknown, l.frame.Value(v.Name)))
		doubt := b.Let(v.Name+"_doubt", algebra.Mul(algebra.Int(doubtSigmas), excess))
		b.Set(move, algebra.Sub(pending, step.Between(pending, algebra.Neg(doubt), doubt)))
	})
	b.Add(l.frame.Value(v.Name), move)
	b.Set(pending, algebra.Sub(pending, move))
	return move
}

func (l *learner) fade(b *step.Block) {
	b.Comment("Forget old evidence, but never more than there is. Forget fast what the readings contradict.")
	usual := perPeriod(l.forget, l.Period)
	fast := max(usual, num.Round(1/l.errorSamples(), 3))
	share := b.Let("forgotten", algebra.If(l.contradicted(), algebra.Decimal(fast), algebra.Decimal(usual)))
	l.covariance.Grow(b, share, l.spreads)
}
