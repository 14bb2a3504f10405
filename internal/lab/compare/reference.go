package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/lab/simlog"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/logs/resample"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step/interp"
)

const (
	secondsPerHour = 3600
	// trueCapacity names a log's column of the Ah that a full cell holds at each time. The name holds
	// the unit, since a simulation's true_capacity is in whatever unit its spec chose.
	trueCapacity = simlog.TruePrefix + "capacity_ah"
)

// Counter says how to turn a log's charge counter into a state of charge.
type Counter struct {
	Capacity float64       // in Ah; by default, the one in the model's rate
	Start    spec.Optional // at the first row; by default, what the model makes of the first sample
}

// A Reference gives what the leading estimate should be. That is the log's column of
// true values, as a simulation writes it; else its charge counter; else its current, counted.
type Reference struct {
	Counter
	model   *model.Model
	battery *cell.Cell // nil if the model is none
	lead    spec.Variable
	place   int // of the lead among the estimates

	column, counter, current, capacity int     // places in a step's values, or −1
	amperes                            float64 // in one unit of the current
	counted                            float64 // Ah
	given                              bool    // the user has set the Counter
}

// Channels lists what a reference would like of a log, beyond the sample.
func Channels(m *model.Model) []logs.Channel {
	lead := Leading(m)
	channels := []logs.Channel{{Name: simlog.TruePrefix + lead.Name, Unit: lead.Unit, Optional: true}}
	if lead.Name == "soc" && !slices.Contains(spec.Names(m.Inputs, m.Outputs), "charge") {
		channels = append(channels, logs.Channel{Name: "charge", Unit: "Ah", Optional: true})
	}
	if _, err := cell.Of(m); err == nil {
		channels = append(channels, logs.Channel{Name: trueCapacity, Unit: "Ah", Optional: true})
	}
	return channels
}

// NewReference returns the reference for a log with these channels, or an error that says why it has none.
func NewReference(m *model.Model, channels []logs.Channel, c Counter) (*Reference, error) {
	place := func(name string) int {
		return slices.IndexFunc(channels, func(c logs.Channel) bool { return c.Name == name })
	}
	r := &Reference{Counter: c, model: m, lead: Leading(m), counter: place("charge"), current: place("current")}
	r.given, r.capacity = c != Counter{}, place(trueCapacity)
	if battery, err := cell.Of(m); err == nil {
		r.battery, r.current, r.amperes = battery, place(battery.Current.Name), battery.Amperes
	} else if r.current >= 0 {
		r.amperes, _, _ = units.Convert(cmp.Or(channels[r.current].Unit, "A"), "A")
	}
	r.column, r.place = place(simlog.TruePrefix+r.lead.Name), slices.Index(spec.Names(m.Estimated(), m.Derived), r.lead.Name)
	if r.column >= 0 && (c == Counter{} || r.lead.Name != "soc") {
		r.Capacity = r.modelCapacity()
		return r, nil
	}
	r.column = -1
	if r.lead.Name != "soc" || r.current < 0 {
		return nil, fmt.Errorf("no column holds the true %s; name one with --column true_%[1]s=HEADER, or make a log with obsgen sim", r.lead.Name)
	}
	if r.Capacity = r.modelCapacity(); c.Capacity > 0 {
		r.Capacity = c.Capacity
	}
	if r.Capacity == 0 || r.amperes == 0 || !r.Start.Given && !isState(m, "soc") {
		return nil, fmt.Errorf("no column holds the true soc, and the spec does not say how to count it; give --capacity and --start")
	}
	return r, nil
}

func isState(m *model.Model, name string) bool { return slices.Contains(spec.Names(m.States), name) }

// modelCapacity returns the Ah that move soc from full to empty, or 0 if the model does not say.
func (r *Reference) modelCapacity() float64 {
	if r.battery == nil {
		return 0
	}
	return r.battery.Capacity
}

// full is the value of soc in a full cell.
func (r *Reference) full() float64 { return cell.FullValue(r.lead) }

// At returns the truth at the next step.
func (r *Reference) At(s resample.Step) Truth {
	truth := Truth{Lead: r.leadAt(s), Health: math.NaN()}
	if r.capacity >= 0 && r.battery != nil {
		truth.Health = s.Values[r.capacity] / r.battery.Capacity
	}
	return truth
}

func (r *Reference) leadAt(s resample.Step) float64 {
	if r.column >= 0 {
		return s.Values[r.column]
	}
	taken := r.counted
	if current := s.Values[r.current]; r.counter >= 0 {
		taken = s.Values[r.counter]
	} else if s.ByRow && !math.IsNaN(current) {
		r.counted += current * r.amperes * s.Since / secondsPerHour
		taken = r.counted
	} else if !math.IsNaN(current) {
		r.counted += current * r.amperes * r.model.Period / secondsPerHour
	}
	used := r.full() * taken / r.Capacity
	if !r.Start.Given {
		soc := r.solve(s.Values[:len(r.model.Inputs)+len(r.model.Outputs)])
		r.Start = spec.Optional{Value: soc + used, Given: !math.IsNaN(soc + used)}
	}
	return r.Start.Value - used
}

// solve returns the soc that explains a sample, whatever the spec's initial value.
func (r *Reference) solve(sample []float64) float64 {
	if slices.ContainsFunc(sample, math.IsNaN) {
		return math.NaN()
	}
	m, s := *r.model, *r.model.Spec
	m.Spec, s.States = &s, slices.Clone(s.States)
	i := slices.Index(spec.Names(s.States), "soc")
	s.States[i].Initial = spec.Optional{}
	estimate, _ := interp.New(counting(&m)).Step(sample)
	return estimate[i]
}

// String says what the reference is. It is complete once the log has been read.
func (r *Reference) String() string {
	if r.column >= 0 {
		return "the column " + simlog.TruePrefix + r.lead.Name
	}
	source := "the charge counter"
	if r.counter < 0 {
		source = "the logged current, counted"
	}
	return fmt.Sprintf("%s, over %g Ah from soc %.4g", source, r.Capacity, r.Start.Value)
}
