// Package simlog joins simulations to logs: it names the columns of a simulated log,
// and plays a measured load into a simulation.
package simlog

import (
	"io"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/logs/heading"
	"github.com/obsgen/obsgen/internal/logs/resample"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
)

// TruePrefix starts the header of each column that holds a true value.
const TruePrefix = "true_"

// Header returns the columns of a simulated log: the time, the sample, then the truth.
// A sensor's unit is named where the log reader would assume another.
func Header(m *model.Model, s *sim.Simulation) []string {
	header := []string{"time"}
	for _, v := range slices.Concat(m.Inputs, m.Outputs) {
		if q := heading.Quantity(v.Name); slices.Contains(heading.Measured, q) && v.Unit != q.Unit() && units.Compatible(v.Unit, q.Unit()) {
			v.Name += " [" + v.Unit + "]"
		}
		header = append(header, v.Name)
	}
	for _, name := range s.Names {
		header = append(header, TruePrefix+name)
	}
	return header
}

// A Playback takes the true inputs of a simulation from a log.
type Playback struct {
	*logs.Reader
	steps  *resample.Resampler
	inputs []spec.Variable
	period float64

	channels []int     // of each input, or -1 for one that the log does not give
	last     []float64 // each input as last read; NaN before that
	pending  []float64 // the step that follows a gap
	idle     float64   // periods left of that gap
	err      error
}

// OpenPlayback opens a log that has a model's inputs, less those that are fixed.
// One that holds its value, such as a temperature, may be missing.
func OpenPlayback(path string, m *model.Model, fixed map[string]float64, o logs.Options) (*Playback, error) {
	for _, u := range m.Inputs {
		if _, ok := fixed[u.Name]; !ok {
			o.Want = append(o.Want, logs.Channel{Name: u.Name, Unit: u.Unit, Optional: u.Hold})
		}
	}
	o.AsWritten = !cell.Electric(m)
	if !o.AsWritten {
		o.Want = append(o.Want, logs.Channel{Name: "voltage", Optional: true})
	}
	log, err := logs.Open(path, o)
	if err != nil {
		return nil, err
	}
	p := &Playback{Reader: log, steps: resample.New(log, m.Period), inputs: m.Inputs, period: m.Period}
	for _, u := range m.Inputs {
		p.channels = append(p.channels, slices.IndexFunc(log.Channels(), func(c logs.Channel) bool { return c.Name == u.Name }))
		p.last = append(p.last, math.NaN())
	}
	return p, nil
}

// Source is for [sim.Options.Source]. A gap in the log passes with no load, and an
// unreadable cell repeats the one before.
func (p *Playback) Source(inputs []float64) bool {
	if p.pending == nil {
		step, err := p.steps.Next()
		if err != nil {
			if err != io.EOF {
				p.err = err
			}
			return false
		}
		p.pending, p.idle = step.Values, math.Round(step.Rest/p.period)
	}
	for i, channel := range p.channels {
		if p.idle == 0 && channel >= 0 && num.Finite(p.pending[channel]) {
			p.last[i] = p.pending[channel]
		}
		if num.Finite(p.last[i]) && (p.idle == 0 || p.inputs[i].Hold) {
			inputs[i] = p.last[i]
		}
	}
	if p.idle > 0 {
		p.idle--
	} else {
		p.pending = nil
	}
	return true
}

// Err returns what ended the log early, if anything did.
func (p *Playback) Err() error { return p.err }

// Warnings lists what was odd in the rows read so far.
func (p *Playback) Warnings() []string { return slices.Concat(p.Reader.Warnings(), p.steps.Warnings()) }
