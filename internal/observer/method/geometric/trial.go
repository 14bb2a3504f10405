package geometric

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// A trial takes at least shortestTrial samples of a load, and at most longestTrial.
	shortestTrial, longestTrial = 128, 200_000
	trialDigits                 = 2
)

// A Trial says how the observer would fare under one load. Every JSON field here is promised.
type Trial struct {
	Seconds    float64     `json:"seconds"` // of the load that were used
	Theta      float64     `json:"theta"`
	Excitation *Excitation `json:"excitation,omitempty"` // unless there are no unknowns
	Bounds     []Bound     `json:"bounds"`

	output spec.Variable
	noise  float64
	states []string
}

// Try runs the observer of a model, linearised about the truth, through a simulation.
func Try(ctx context.Context, m *model.Model, o sim.Options) (*Trial, error) {
	p, err := newPlan(ctx, m)
	if err != nil {
		return nil, err
	}
	return p.try(ctx, o)
}

func (p *plan) try(ctx context.Context, o sim.Options) (*Trial, error) {
	o.Quiet = true
	s, err := sim.New(p.Model, o)
	if err != nil {
		return nil, err
	}
	r := p.newRehearsal()
	var run []moment
	for len(run) < longestTrial && s.Next() && ctx.Err() == nil {
		run = append(run, r.step(pointOf(p.Model, s)))
	}
	switch {
	case s.Err() != nil || ctx.Err() != nil:
		return nil, errors.Join(s.Err(), ctx.Err())
	case len(run) < shortestTrial:
		return nil, fmt.Errorf("the load is too short to judge; give one of %d samples or more", shortestTrial)
	}
	t := &Trial{
		Seconds: num.Round(float64(len(run))*p.Period, 9), Theta: p.theta,
		Excitation: p.excitation(run), Bounds: p.bounds(run),
		output: p.output, noise: p.noise, states: spec.Names(p.corrected),
	}
	if slices.ContainsFunc(t.Bounds, func(b Bound) bool { return !num.Finite(b.Reading) }) {
		return nil, errors.New("under this load the errors of the observer grow without bound; try a higher theta")
	}
	return t, nil
}
