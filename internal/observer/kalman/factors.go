package kalman

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/step"
)

// leastVariance is added to a variance that will be a divisor. It is a normal number in single precision.
const leastVariance = 1e-30

var zero, one = algebra.Int(0), algebra.Int(1)

// A Covariance is held as the factors U·D·Uᵀ, with U unit upper triangular and D diagonal.
// Each new entry of D is a sum of products of numbers that are not negative, so no
// rounding can make the covariance indefinite.
type Covariance struct {
	names []string
	u     [][]algebra.Expr // fields above the diagonal, and the numbers 1 and 0 on and below it
	d     []algebra.Expr   // fields
}

// NewCovariance adds the fields of the covariance of some values to a frame. Their names start with the prefix.
func NewCovariance(f *frame.Frame, prefix string, names []string) Covariance {
	p := Covariance{names: names}
	for i, name := range names {
		p.d = append(p.d, f.Field(step.Field{Name: prefix + "d_" + name, Doc: "the covariance is U·D·Uᵀ; this is D at " + name}))
		row := append(slices.Repeat([]algebra.Expr{zero}, i), one)
		for _, other := range names[i+1:] {
			row = append(row, f.Field(step.Field{Name: prefix + "u_" + name + "_" + other, Doc: "U at " + name + " and " + other}))
		}
		p.u = append(p.u, row)
	}
	return p
}

// named gives a value a local, unless it is as short as its name would be.
func named(b *step.Block, name string, e algebra.Expr) algebra.Expr {
	if e = algebra.Constants(e); e.Op() == algebra.OpVar {
		return e
	}
	return b.Let(name, e)
}

func dot(x, y []algebra.Expr) algebra.Expr {
	sum := zero
	for i := range x {
		sum = algebra.Add(sum, algebra.Mul(x[i], y[i]))
	}
	return sum
}

// Reset makes the covariance diagonal, with these standard deviations.
func (p Covariance) Reset(b *step.Block, spreads []float64) {
	for i, row := range p.u {
		b.Set(p.d[i], squared(spreads[i]))
		for _, u := range row[i+1:] {
			b.Set(u, zero)
		}
	}
}

// Variance returns a diagonal entry of the covariance.
func (p Covariance) Variance(i int) algebra.Expr {
	sum := zero
	for j, u := range p.u[i] {
		sum = algebra.Add(sum, algebra.Mul(u, u, p.d[j]))
	}
	return sum
}

// Exceeds returns the condition that a value's standard deviation is above a limit.
func (p Covariance) Exceeds(i int, limit float64) algebra.Expr {
	return algebra.Less(squared(limit), p.Variance(i))
}

// Grow multiplies the covariance by one more than a share, up to a ceiling on each deviation.
// A value at its ceiling loosens its ties to the others, so that it does not stop them growing.
func (p Covariance) Grow(b *step.Block, share algebra.Expr, ceilings []float64) {
	for j, d := range p.d {
		b.If(algebra.Less(d, squared(ceilings[j])), func(b *step.Block) {
			b.Add(d, algebra.Mul(share, d))
			for i := range j {
				u := p.u[i][j]
				b.If(algebra.Less(squared(ceilings[i]), algebra.Mul(step.Square(u), d)), func(b *step.Block) { b.Add(u, algebra.Neg(algebra.Mul(share, u))) })
			}
		})
	}
}

// Measure takes in a reading of constants, given its slopes and its standard deviation.
// It returns by how much each constant should move for each unit of residual.
func (p Covariance) Measure(b *step.Block, slopes []algebra.Expr, noise float64) []algebra.Expr {
	gain, precision := p.measure(b, p.project(b, slopes), squared(noise), 0)
	for i := range gain {
		gain[i] = algebra.Mul(gain[i], precision)
	}
	return gain
}

// detach drops the correlations of one value with the others, and keeps every variance.
func (p Covariance) detach(b *step.Block, i int) {
	for k := range i {
		b.Add(p.d[k], algebra.Mul(step.Square(p.u[k][i]), p.d[i]))
		b.Set(p.u[k][i], zero)
	}
	b.Set(p.d[i], p.Variance(i))
	for _, u := range p.u[i][i+1:] {
		b.Set(u, zero)
	}
}

// times returns a row times U.
func (p Covariance) times(row []algebra.Expr) []algebra.Expr {
	product := slices.Repeat([]algebra.Expr{zero}, len(row))
	for i, x := range row {
		for j, u := range p.u[i] {
			product[j] = algebra.Add(product[j], algebra.Mul(x, u))
		}
	}
	return product
}

// A projection is an output's slopes h, seen through the factors.
type projection struct {
	f, v  []algebra.Expr // Uᵀ·h and D·Uᵀ·h
	parts []algebra.Expr // their products, which sum to hᵀ·P·h
}

func (p Covariance) project(b *step.Block, slopes []algebra.Expr) projection {
	var s projection
	for j, f := range p.times(slopes) {
		f = named(b, "sway_"+p.names[j], f)
		v := named(b, "pull_"+p.names[j], algebra.Mul(f, p.d[j]))
		s.f, s.v, s.parts = append(s.f, f), append(s.v, v), append(s.parts, algebra.Mul(f, v))
	}
	return s
}

// measure takes in one reading by Bierman's update. It returns P·h, as it was before, and
// the reciprocal of the residual's variance. The values from firstUnknown on take a true
// quotient, which is exactly 1 where the reading says nothing of them.
func (p Covariance) measure(b *step.Block, s projection, noise algebra.Expr, firstUnknown int) (gain []algebra.Expr, precision algebra.Expr) {
	gain = slices.Clone(s.v)
	before, precision := noise, algebra.Div(one, noise)
	var updates []step.Assign
	for j, name := range p.names {
		if s.f[j].IsZero() {
			continue
		}
		turn := named(b, "turn_"+name, algebra.Mul(s.f[j], precision))
		for i := range j {
			old := gain[i]
			gain[i] = named(b, "gain_"+p.names[i], algebra.Add(old, algebra.Mul(p.u[i][j], s.v[j])))
			updates = append(updates, step.Assign{To: p.u[i][j].Name(), Value: algebra.Neg(algebra.Mul(old, turn)), Mode: step.Add})
		}
		after := b.Let("variance_to_"+name, algebra.Add(before, s.parts[j]))
		precision = b.Let("precision_to_"+name, algebra.Div(one, after))
		kept := algebra.Mul(before, precision)
		if j >= firstUnknown {
			kept = b.Let("kept_"+name, algebra.Div(before, after))
		}
		updates = append(updates, step.Assign{To: p.d[j].Name(), Value: algebra.Mul(p.d[j], kept)})
		before = after
	}
	for i := range gain { // it may be a field that is about to change
		if gain[i].Op() == algebra.OpVar && !step.IsLocal(gain[i].Name()) {
			gain[i] = b.Let("gain_"+p.names[i], gain[i])
		}
	}
	b.Together(updates...)
	return gain, precision
}
