package geometric

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// boundMoments is the number of moments, in the second half of a trial, at which errors are bounded.
const boundMoments = 24

// A Bound is the input-to-state bound of the paper's section III-E, in numbers. Once the start is forgotten,
//
//	|error| ≤ Reading·max|n| + Σ Rates[x]·max|dₓ|,
//
// where n is an error of the output, of any shape, and dₓ one of the rate of the corrected state x.
// The factors are the sums of the sizes of the impulse responses, so some n and d attain the bound.
type Bound struct {
	Name    string             `json:"name"`
	Reading float64            `json:"reading"`
	Rates   map[string]float64 `json:"rates"`
}

func (p *plan) bounds(run []moment) (bounds []Bound) {
	n, m := len(p.carried), len(p.Unknowns)
	for target, name := range spec.Names(p.corrected, p.Unknowns) {
		reading, rates := 0.0, make([]float64, n)
		for k := range boundMoments {
			end := len(run) - 1 - k*len(run)/(2*(boundMoments-1))
			byState, byUnknown := make([]float64, n), make([]float64, m)
			if target < len(p.corrected) {
				byState[target] = 1
				copy(byUnknown, run[end].sensitivities[target])
			} else {
				byUnknown[target-len(p.corrected)] = 1
			}
			fromReading, fromRates := trace(run[:end+1], byState, byUnknown)
			reading = max(reading, fromReading)
			for i, sum := range fromRates {
				rates[i] = max(rates[i], sum*p.Period)
			}
		}
		b := Bound{Name: name, Reading: roundUp(reading), Rates: map[string]float64{}}
		for i, x := range p.corrected {
			b.Rates[x.Name] = roundUp(rates[i])
		}
		bounds = append(bounds, b)
	}
	return bounds
}

func roundUp(x float64) float64 {
	const halfDigit = 0.005 // of three significant ones, at most
	return num.Round(x*(1+halfDigit), trialDigits+1)
}

// trace follows an error back through a run, and sums the sizes of its responses to each
// reading and to each step of the states. With η = x̃ − U·p̃, one sample does this:
//
//	p̃ −= K·(H·η + Wᵀ·p̃ + n),   η −= L·(H·η + n),   then   η = F·η + T·d
//
// The error in question is byState·η + byUnknown·p̃ after the last correction.
func trace(run []moment, byState, byUnknown []float64) (reading float64, rates []float64) {
	rates, before := make([]float64, len(byState)), make([]float64, len(byState))
	for k, at := range slices.Backward(run) {
		if k < len(run)-1 {
			copy(before, byState)
			for i, weight := range before {
				rates[i] += math.Abs(weight)
				floats.AddScaled(byState, weight, at.motion[i])
			}
		}
		learnt := floats.Dot(byUnknown, at.learning)
		response := learnt + floats.Dot(byState, at.gains)
		reading += math.Abs(response)
		floats.AddScaled(byState, -response, at.slopes)
		floats.AddScaled(byUnknown, -learnt, at.regressors)
	}
	return reading, rates
}

// Tables describes a trial for a reader.
func (t *Trial) Tables() []design.Table {
	y := t.output.Name
	bounds := design.Table{
		Title: "How far errors can move the estimate",
		Note: fmt.Sprintf("The worst lasting error over %g s of this load, at a theta of %g/s, for an error of any shape that stays "+
			"within the size stated. The effects add up. They hold for small errors, once the unknowns are revealed.", t.Seconds, t.Theta),
		Head: []string{"Estimate", fmt.Sprintf("%s off by %g", y, t.noise)},
	}
	for _, x := range t.states {
		bounds.Head = append(bounds.Head, fmt.Sprintf("%s drifting by %g an hour", x, shownDrift))
	}
	for _, b := range t.Bounds {
		row := []string{b.Name, fmt.Sprintf("%.2g", b.Reading*t.noise)}
		for _, x := range t.states {
			row = append(row, fmt.Sprintf("%.2g", b.Rates[x]*shownDrift/secondsPerHour))
		}
		bounds.Rows = append(bounds.Rows, row)
	}
	if t.Excitation == nil {
		return []design.Table{bounds}
	}
	return []design.Table{t.Excitation.table(), bounds}
}

// A table shows the effect of a rate that is off by shownDrift an hour.
const shownDrift, secondsPerHour = 0.01, 3600
