package release1

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
)

// settlingRate, in 1/s, parted the states that settle from those that do not.
const settlingRate = 1e-5

func forgetting(m *model.Model, v spec.Variable, law algebra.Expr) algebra.Interval {
	own := algebra.Range(algebra.Diff(law, v.Name), m.Reach)
	if v.Discrete {
		return algebra.Interval{Lo: -math.Log(own.MaxAbs()) / m.Period, Hi: -math.Log(own.MinAbs()) / m.Period}
	}
	return algebra.Interval{Lo: -own.Hi, Hi: -own.Lo}
}

func settles(m *model.Model, v spec.Variable) bool { return forgetting(m, v, v.Expr).Lo > settlingRate }

func latches(m *model.Model, v spec.Variable) bool {
	rate := forgetting(m, v, v.Expr)
	underLoad := 0 <= rate.Lo && rate.Lo <= settlingRate && rate.Hi > settlingRate
	return underLoad && forgetting(m, v, m.Idle(v.Expr)).Hi <= settlingRate || plays(m, v)
}

func plays(m *model.Model, v spec.Variable) bool {
	const sooner = 1.5
	own := pace(m, v)
	return v.Initial.Given && own > 0 && m.Idle(m.Change(v.Name)).IsZero() && slices.ContainsFunc(m.States, func(other spec.Variable) bool {
		theirs := pace(m, other)
		return 0 < theirs && sooner*theirs < own
	})
}

func pace(m *model.Model, v spec.Variable) float64 {
	if !v.Range.Finite() || forgetting(m, v, v.Expr).Hi > settlingRate {
		return 0
	}
	point := m.Nominal()
	for _, u := range m.Inputs {
		if !u.Hold {
			point[u.Name] = 1
		}
	}
	return math.Abs(algebra.Eval(m.Change(v.Name), point)) / v.Range.Width()
}

// solved lists the states that were found from the first sample.
func solved(m *model.Model) (states []spec.Variable) {
	var chosen []spec.Variable
	for _, y := range m.Outputs {
		explained := y.Expr.Uses(spec.Names(chosen)...)
		var best spec.Variable
		var bestScore []float64
		for _, v := range m.States {
			if slices.Contains(spec.Names(chosen), v.Name) || explained && (v.Initial.Given || settles(m, v)) {
				continue
			}
			if score := startScore(m, v, y); slices.Compare(score, bestScore) > 0 {
				best, bestScore = v, score
			}
		}
		if bestScore != nil {
			chosen = append(chosen, best)
		}
	}
	for k, v := range chosen {
		later := spec.Names(chosen[k+1:])
		if slices.ContainsFunc(m.Outputs, func(y spec.Variable) bool { return y.Expr.Uses(v.Name) && !y.Expr.Uses(later...) }) {
			states = append(states, v)
		}
	}
	return states
}

func startScore(m *model.Model, v, y spec.Variable) []float64 {
	slope := algebra.Diff(y.Expr, v.Name)
	if slope.IsZero() {
		return nil
	}
	fades := settles(m, v) || latches(m, v)
	if fades && v.Initial.Given {
		return nil
	}
	sway := 0.0
	if v.Range.Finite() {
		sway = min(algebra.Enclose(m.Idle(slope), m.Reach).MaxAbs()*v.Range.Width(), math.MaxFloat64)
	}
	rank := map[bool]float64{false: 1}
	return []float64{rank[fades], rank[v.Initial.Given], sway}
}

// corrected names the one state that the geometric method corrected.
func corrected(m *model.Model) (name string) {
	least := 0.0
	for _, v := range m.States {
		rate := 0.0
		switch {
		case latches(m, v):
			rate = math.Inf(1)
		case settles(m, v):
			rate = forgetting(m, v, v.Expr).Lo
		}
		if !algebra.Diff(m.Outputs[0].Expr, v.Name).IsZero() && (name == "" || rate < least) {
			name, least = v.Name, rate
		}
	}
	return name
}
