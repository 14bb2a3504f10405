package compare

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

// settledShare is the part of a variable's scale within which its estimate counts as settled.
const settledShare = 0.02

// Leading returns the estimate that matters most: soc, or else the first state or unknown.
func Leading(m *model.Model) spec.Variable {
	all := slices.Concat(m.Estimated(), m.Derived)
	return all[max(0, slices.Index(spec.Names(all), "soc"))]
}

// ErrorUnit returns the unit in which to give an error of a variable, and how many of it make
// one of the variable's own. That of a state of charge from 0 to 1 is the percentage point.
func ErrorUnit(v spec.Variable) (unit string, perOwn float64) {
	if isFraction(v) {
		return "points", 100
	}
	return v.Unit, 1
}

func isFraction(v spec.Variable) bool {
	return v.Name == cell.SoCName && cell.FullValue(v) == 1
}

// Tolerance returns the error within which an estimate counts as settled: 2 points of a
// state of charge, else 2 % of the variable's range, else 2 % of a typical value.
func Tolerance(v spec.Variable, typical float64) float64 {
	switch {
	case isFraction(v):
		return settledShare
	case v.Range.Finite():
		return num.Round(settledShare*v.Range.Width(), 2)
	}
	return num.Round(settledShare*math.Abs(typical), 2)
}

// A Score sums up the error of one estimate over time, in constant memory.
type Score struct {
	Entrant
	Belief
	Of              spec.Variable
	Tolerance       float64 // grows with the reference, for a variable with no range
	From            float64 // the time from which RMS and Largest count
	Estimate, Error series.Series

	scored         series.Series
	start, settled float64 // the first time, and the first of those since which the error has been small
	peak           float64 // of the reference
	small          bool
}

// Add takes the next estimate. One with no reference is left out.
func (s *Score) Add(time, estimate, truth float64) {
	if s.Error.Count() == 0 {
		s.start = time
	}
	s.Estimate.Add(time, estimate)
	s.Error.Add(time, estimate-truth)
	if math.IsNaN(truth) {
		return
	}
	if size := math.Abs(truth); size > s.peak || s.Tolerance == 0 {
		s.peak, s.Tolerance = size, Tolerance(s.Of, size)
	}
	if time >= s.From {
		s.scored.Add(time, estimate-truth)
	}
	if !s.small {
		s.settled = time
	}
	s.small = math.Abs(estimate-truth) <= s.Tolerance
}

// RMS returns the root mean square of the error.
func (s *Score) RMS() float64 { return s.scored.RMS() }

// Largest returns the greatest size of the error.
func (s *Score) Largest() float64 { return s.scored.Peak() }

// Settling returns the time after which the error stayed within the tolerance, or +Inf if it ended outside.
func (s *Score) Settling() float64 {
	if !s.small {
		return math.Inf(1)
	}
	return s.settled - s.start
}
