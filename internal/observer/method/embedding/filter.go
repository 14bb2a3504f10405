package embedding

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A sensor with no stated noise is taken to err by this share of its reading.
	inputNoise  = 2e-3
	outputNoise = 1e-4
	// designDigits is the number of significant digits in a designed constant.
	designDigits = 9
)

func number(x float64) algebra.Expr { return algebra.Decimal(num.Round(x, designDigits)) }

// A bank passes each input and output through the same chain of lags 1/(ε·s + 1), by
// Euler's method. Every kind of filter is a way to read the stages of that chain.
type bank struct {
	*plan
	frame   *frame.Frame
	signals []spec.Variable
	stages  map[string][]algebra.Expr
	length  int
}

func newBank(p *plan, f *frame.Frame) *bank {
	k := &bank{plan: p, frame: f, signals: slices.Concat(p.Inputs, p.Outputs), stages: map[string][]algebra.Expr{}, length: p.stageCount()}
	for _, v := range k.signals {
		for j := 1; j <= k.length; j++ {
			k.stages[v.Name] = append(k.stages[v.Name], f.Field(step.Field{
				Name: fmt.Sprint(v.Name, "_lag", j), Unit: v.Unit, Doc: fmt.Sprintf("%s after stage %d of the filter", v.Name, j), Compensated: true,
			}))
		}
	}
	return k
}

// order returns the highest derivative in the equations.
func (p *plan) order() (order int) {
	for _, eq := range p.Equations {
		order = max(order, eq.Order)
	}
	return order
}

// stageCount leaves the high-gain observer one stage more than it needs, which squares its error.
func (p *plan) stageCount() int {
	if p.closed != nil {
		return max(p.order()+2, p.closed.Order+1)
	}
	return p.order() + 2
}

// lag returns the time constant of a stage. One of a single period is a delay.
func (p *plan) lag() float64 {
	if p.filter == delayLine {
		return p.Period
	}
	return p.epsilon
}

// settling returns the time after which the filter's start has shrunk to about 1e-5.
func (p *plan) settling() float64 {
	if p.filter == delayLine {
		return float64(p.stageCount()) * p.Period
	}
	return float64(10+2*p.stageCount()) * p.epsilon
}

func (k *bank) advance(b *step.Block) {
	b.Comment("Pass each reading through %d lags of %g s.", k.length, k.lag())
	for _, v := range k.signals {
		chain := append([]algebra.Expr{k.frame.Value(v.Name)}, k.stages[v.Name]...)
		for j := k.length; j > 0; j-- {
			if k.lag() == k.Period {
				b.Set(chain[j], chain[j-1])
			} else {
				b.Add(chain[j], algebra.Mul(number(k.Period/k.lag()), algebra.Sub(chain[j-1], chain[j])))
			}
		}
	}
}

// seed starts the filters as if the present readings had lasted for ever.
func (k *bank) seed(b *step.Block) {
	for _, v := range k.signals {
		for _, stage := range k.stages[v.Name] {
			b.Set(stage, k.frame.Value(v.Name))
		}
	}
}

// variance returns that of one reading of a signal, near some levels.
func (k *bank) variance(v spec.Variable, levels ...algebra.Expr) algebra.Expr {
	if v.Noise.Given {
		return number(v.Noise.Value * v.Noise.Value)
	}
	share := inputNoise
	if v.Expr.Valid() {
		share = outputNoise
	}
	sum := algebra.Int(0)
	for _, level := range levels {
		sum = algebra.Add(sum, step.Square(level))
	}
	return algebra.Mul(number(share*share), sum)
}

// jets are the derivatives of the signals, as the first stages of a bank give them.
type jets struct {
	*bank
	depth  int
	values map[string]algebra.Expr
}

// upTo returns the derivatives up to some order, with no values yet.
func (k *bank) upTo(order int) *jets {
	j := &jets{bank: k, depth: order + 1, values: map[string]algebra.Expr{}}
	if k.filter == highGain {
		j.depth = k.stageCount()
	}
	return j
}

// read declares the derivatives up to some order.
func (k *bank) read(b *step.Block, order int, prefix string) *jets {
	j := k.upTo(order)
	for _, v := range k.signals {
		// Neighbouring stages are close, so their differences are exact. Summing those keeps the precision.
		stages, rises := k.stages[v.Name][:j.depth], make([]algebra.Expr, j.depth-1)
		for i := range rises {
			if rises[i] = algebra.Sub(stages[i], stages[i+1]); j.depth > 2 && k.filter != delayLine {
				rises[i] = b.Let(fmt.Sprint(prefix, v.Name, "_rise", i+1), rises[i])
			}
		}
		for n := range order + 1 {
			value, weights, total := zero, j.weights(n), 0
			for i, rise := range rises {
				total += weights[i]
				value = algebra.Add(value, algebra.Mul(algebra.Int(total), rise))
			}
			value = algebra.Add(algebra.Mul(algebra.Int(total+weights[j.depth-1]), stages[j.depth-1]), value)
			j.values[algebra.Primed(v.Name, n)] = b.Let(fmt.Sprint(prefix, v.Name, "_d", n), algebra.Mul(number(j.scale(n)), value))
		}
	}
	return j
}

// weights returns those of the stages in εᵏ times derivative k.
//
// Behind n lags, that is the k-th difference Δᵏ of the last stages. The high-gain observer
// (7), with the gains of (λ + 1)ⁿ, gives Σ C(n, i)·Δᵏ⁺ⁱ over i < n − k instead.
func (j *jets) weights(k int) []int {
	n, weights := j.depth, make([]int, j.depth)
	difference := func(order, times int) {
		for i := order; i >= 0; i, times = i-1, -times {
			weights[n-1-i] += times * combin.Binomial(order, i)
		}
	}
	switch j.filter {
	case delayLine:
		weights[n-1-k] = 1
	case lowPass:
		difference(k, 1)
	case highGain:
		for i := range n - k {
			difference(k+i, combin.Binomial(n, i))
		}
	}
	return weights
}

func (j *jets) scale(order int) float64 {
	scale := 1.0
	for ; order > 0 && j.filter != delayLine; order-- {
		scale /= j.epsilon
	}
	return scale
}

func (j *jets) bind(p *algebra.Poly) algebra.Expr { return algebra.Substitute(p.Expr(), j.values) }

// gain returns the variance of a derivative, for white noise of variance 1 on the signal.
func (j *jets) gain(order int) float64 {
	const finest, lags = 1e-2, 60 // below the finest step, the gain is in proportion to it
	pace := max(j.Period/j.lag(), finest)
	chain, weights, sum := make([]float64, j.depth+1), j.weights(order), 0.0
	chain[0] = 1
	for range int(lags / pace) {
		for i := j.depth; i > 0; i-- {
			chain[i] += pace * (chain[i-1] - chain[i])
		}
		chain[0] = 0
		value := 0.0
		for i, weight := range weights {
			value += float64(weight) * chain[i+1]
		}
		sum += value * value
	}
	return num.Round(sum*j.Period/j.lag()/pace*math.Pow(j.scale(order), 2), 2)
}

// noise returns the variance that the sensors' noise gives a polynomial, to first order.
func (j *jets) noise(p *algebra.Poly) algebra.Expr {
	sum := algebra.Int(0)
	for _, v := range j.signals {
		spread := algebra.Int(0)
		for n := range j.depth {
			if name := algebra.Primed(v.Name, n); j.values[name].Valid() && p.Degree(name) > 0 {
				spread = algebra.Add(spread, algebra.Mul(number(j.gain(n)), step.Square(j.bind(p.Diff(name)))))
			}
		}
		sum = algebra.Add(sum, algebra.Mul(spread, j.variance(v, j.values[v.Name])))
	}
	return sum
}
