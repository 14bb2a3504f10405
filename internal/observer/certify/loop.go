package certify

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
)

// A Loop is one mode of a certified observer, running for a long time.
type Loop struct {
	problem *Problem
	mode    Mode
	proof   ModeProof
	P       Matrix
	reach   []float64 // the most that each state's error can be where eᵀ·P·e is 1
	boxed   bool      // the ranges are held by plain clamps
	weights []float64 // the extremes
}

// Loop returns the loop of a mode. Its gain may be scaled by any weight from the least to 1, if P is diagonal.
func (p *Problem) Loop(c *Certificate, mode int, leastWeight float64) *Loop {
	l := &Loop{problem: p, mode: p.Modes[mode], proof: c.Modes[mode], P: c.Lyapunov, boxed: c.Projected == nil}
	l.weights = []float64{leastWeight, 1}
	for i, row := range inverse(c.Lyapunov) {
		l.reach = append(l.reach, math.Sqrt(row[i]))
	}
	return l
}

// lost returns 1 − ρ.
func (l *Loop) lost() float64 { return -math.Expm1(-l.mode.Decay * l.problem.Period) }

// LeastDecay returns the decay at the least weight w. A step is then a blend of a whole one and
// one with no correction, so the error shrinks to 1 − w·(1 − ρ) of itself or less.
func (l *Loop) LeastDecay() float64 { return -math.Log1p(-l.weights[0]*l.lost()) / l.problem.Period }

// Overshoot returns the factor by which an error in one state alone can grow in that state, beside the decay.
func (l *Loop) Overshoot(state int) float64 { return l.reach[state] * math.Sqrt(l.P[state][state]) }

// Noise bounds the lasting root mean square of each state's error under white noise in the outputs.
// In the mean, a step adds trace(Lᵀ·P·L·Σ) to eᵀ·P·e, and takes 1 − ρ² of it away.
func (l *Loop) Noise() []float64 {
	added := 0.0
	for _, g := range l.proof.Gains {
		total := 0.0
		for k, sigma := range l.mode.Noise {
			total += math.Pow(sigma*l.gainLength(g, k), 2)
		}
		added = max(added, total)
	}
	return scaledBy(l.reach, math.Sqrt(added/l.problem.shrinkage(l.mode.Decay)))
}

// A Disturbance is what the estimate gets in each step that the truth does not. It may vary at will within these bounds.
type Disturbance struct {
	States  []algebra.Interval // added to the prediction
	Outputs []algebra.Interval // added to what is expected, for the outputs in use
}

// Lasting bounds the error that a disturbance leaves in each state once the start is forgotten.
// It is the better of two bounds, and +Inf if neither exists.
func (l *Loop) Lasting(d Disturbance) []float64 {
	bounds := scaledBy(l.reach, l.lastingLength(d))
	for i, v := range l.invariantBox(d) {
		bounds[i] = min(bounds[i], v.MaxAbs())
	}
	return bounds
}

// Typical returns the steady error under the middle of a disturbance, at the least slopes and with no clamp. It is no bound.
func (l *Loop) Typical(d Disturbance) []float64 {
	n := len(l.P)
	least := tabulate(len(d.Outputs), n, func(k, j int) float64 {
		v := l.mode.Slopes[0].Ranges[k][j]
		return math.Copysign(v.MinAbs(), v.Mid())
	})
	var LH, correct, step mat.Dense
	L, I := dense(l.proof.Gains[0].L), dense(tabulate(n, n, kronecker))
	LH.Mul(L, dense(least))
	correct.Sub(I, &LH)
	step.Mul(&correct, dense(tabulate(n, n, func(i, j int) float64 { return kronecker(i, j) + l.problem.Change.Ranges[i][j].Mid() })))
	step.Sub(I, &step)
	middle := func(v []interval) *mat.Dense {
		return dense(tabulate(len(v), 1, func(i, _ int) float64 { return v[i].Mid() }))
	}
	var pushed, pulled, steady mat.Dense
	pushed.Mul(&correct, middle(d.States))
	pulled.Mul(L, middle(d.Outputs))
	pushed.Sub(&pushed, &pulled)
	if steady.Solve(&step, &pushed) != nil {
		return make([]float64, n)
	}
	return mat.Col(nil, 0, &steady)
}

// lastingLength returns the √(eᵀ·P·e) at which a step takes away as much as the disturbance can add.
func (l *Loop) lastingLength(d Disturbance) float64 {
	corrected := 0.0
	for _, g := range l.proof.Gains {
		total := 0.0
		for k, v := range d.Outputs {
			total += times(v.MaxAbs(), l.gainLength(g, k))
		}
		corrected = max(corrected, total)
	}
	uncorrected := times(1/l.weights[0]-1, length(l.P, d.States))
	return (length(l.proof.Predicted, d.States) + corrected + uncorrected) / l.lost()
}

func (l *Loop) gainLength(g Gain, output int) float64 {
	column := make([]interval, len(g.L))
	for i, row := range g.L {
		column[i] = point(row[output])
	}
	return length(l.P, column)
}

// length bounds √(vᵀ·norm·v).
func length(norm Matrix, v []interval) float64 {
	total := 0.0
	for i, row := range norm {
		for j, x := range row {
			total += product(point(x), product(v[i], v[j])).Hi
		}
	}
	return math.Sqrt(max(total, 0))
}

// invariantBox returns a box of errors that each step maps well into itself, or nil if it finds
// none. Where the states only feed one another in a chain, as in a cell, it is close to the worst case.
func (l *Loop) invariantBox(d Disturbance) []interval {
	if !l.boxed {
		return nil
	}
	var steps []boxStep
	for g, gain := range l.proof.Gains {
		for _, weight := range l.weights {
			steps = append(steps, newBoxStep(l.problem, l.mode.Slopes[g].Ranges, gain.L, weight, d))
		}
	}
	return settle(steps, len(l.P))
}

// Settled bounds the lasting error of states that get no correction, given their A − I and what disturbs them. It is nil if it finds no bound.
func Settled(change [][]algebra.Interval, disturbance []algebra.Interval) []algebra.Interval {
	n := len(change)
	p := &Problem{States: make([]State, n), Change: Polytope{Ranges: change}}
	return settle([]boxStep{newBoxStep(p, nil, zeros(n, 0), 0, Disturbance{States: disturbance})}, n)
}
