package report

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/pack"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// A Log says where samples came from. A page shows only the last element of the path.
type Log struct {
	Path, Summary string
	Warnings      []string
}

func (l Log) name() string {
	if l.Path == "-" {
		return "standard input"
	}
	return filepath.Base(l.Path)
}

// brief takes the folder out of a message about the log.
func (l Log) brief(message string) string {
	return strings.ReplaceAll(message, filepath.Dir(l.Path)+string(filepath.Separator)+l.name(), l.name())
}

func (l Log) warnings() []string {
	var all []string
	for _, w := range l.Warnings {
		all = append(all, l.brief(w))
	}
	return all
}

// A Run records an estimator at work, in constant memory.
type Run struct {
	model   *model.Model
	design  *design.Design
	program *step.Program
	lead    int // the place of the leading estimate
	tally   *compare.Tally

	// Cells in parallel share the input at the place current.
	parallel float64
	current  int

	timeline
	steps     int
	readings  []series.Series // of the sample
	estimates []estimateTrace
	outputs   []outputTrace
	region    series.Series
	status    series.Flags
	shown     series.Series // the gauge's level

	predict              func(outputs, arguments []float64)
	arguments, predicted []float64
}

type (
	estimateTrace struct{ value, reference, err series.Series }
	outputTrace   struct{ predicted, residual series.Series }
)

// NewRun returns an empty record of a program's estimator.
func NewRun(m *model.Model, d *design.Design, p *step.Program) *Run {
	var models []algebra.Expr
	for _, y := range m.Outputs {
		models = append(models, y.Expr)
	}
	names := spec.Names(m.Inputs, m.Estimated())
	current := 0
	if c, err := cell.Of(m); err == nil {
		current = slices.Index(names, c.Current.Name)
	}
	return &Run{
		parallel: float64(pack.ShapeOf(m.Spec).Parallel), current: current,
		model: m, design: d, program: p, lead: leading(m), timeline: timeline{stretches: series.Resolution},
		readings: make([]series.Series, len(p.Sample)), estimates: make([]estimateTrace, len(p.Estimate)),
		outputs: make([]outputTrace, len(models)),
		predict: algebra.Compile(names, models...), arguments: make([]float64, len(names)), predicted: make([]float64, len(models)),
	}
}

// add records one step. Regions count from 0.
func (r *Run) add(time float64, sample, estimate []float64, status step.Status, region float64) {
	if r.steps == 0 {
		r.from = time
	}
	r.to, r.steps = time, r.steps+1
	for i, x := range sample {
		r.readings[i].Add(time, x)
	}
	for i, x := range estimate {
		r.estimates[i].value.Add(time, x)
	}
	inputs := copy(r.arguments, sample[:len(r.model.Inputs)])
	if r.parallel > 1 {
		r.arguments[r.current] /= r.parallel
	}
	copy(r.arguments[inputs:], estimate)
	r.predict(r.predicted, r.arguments)
	for i, y := range r.predicted {
		r.outputs[i].predicted.Add(time, y)
		r.outputs[i].residual.Add(time, sample[inputs+i]-y)
	}
	r.region.Add(time, region+1)
	r.status.Add(time, uint32(status))
}

// Record records the present step of a replay, which the tally has taken too unless that is nil.
func (r *Run) Record(at *replay.Replay, tally *compare.Tally) {
	region, _ := at.Estimator.Field("region")
	r.add(at.Time, at.Sample, at.Estimate, at.Status, region)
	r.tally = tally
	if tally != nil {
		r.expect(r.lead, tally.Truth.Lead)
		if i := r.reported(compare.HealthName); i >= 0 {
			r.expect(i, tally.Truth.Health)
		}
	}
	if r.program.Entry(levelQuery) != nil {
		level, _ := at.Estimator.Call(levelQuery)
		r.shown.Add(at.Time, level[0])
	}
}

// expect records what a part of the last estimate should have been.
func (r *Run) expect(i int, value float64) {
	e := &r.estimates[i]
	e.reference.Add(r.to, value)
	e.err.Add(r.to, e.value.Last()-value)
}

// HTML returns the page of the run.
func (r *Run) HTML(log Log) ([]byte, error) {
	m, first := r.model, leading(r.model)
	lead, e := estimates(m)[first], &r.estimates[first]
	p := &page{Kind: "run", Title: log.name(), Warnings: log.warnings()}
	p.Outcome = outcome{Ink: chart.Main, Headline: fmt.Sprintf("%s ends at %s", lead.Name, measure(e.value.Last(), 3, lead.Unit))}
	p.Outcome.Lines = []string{fmt.Sprintf("The %s estimator of %s took %s over %s.",
		r.design.Method, packageName(m), counted(r.steps, "step"), timeSpan(r.to-r.from+m.Period))}
	if e.err.Count() > 0 {
		p.Outcome.Headline = scoreHeadline(r.tally)
		p.Outcome.Lines = append(p.Outcome.Lines, "The reference is "+r.tally.Reference.String()+".")
		p.Facts = scoreFacts(r.tally)
	}
	for i, y := range m.Outputs {
		p.Facts = append(p.Facts, Fact{"RMS residual of " + y.Name, measure(r.outputs[i].residual.RMS(), 2, y.Unit)})
	}
	faults, _ := r.status.Count(uint32(step.SensorFault))
	p.Facts = append(p.Facts, Fact{"with a reading ignored", counted(faults, "step")})

	s := p.section("Estimate")
	s.stack(slices.Concat(r.leadCharts("reference"), r.modeCharts())...)
	if r.tally != nil {
		s.text(beliefNote(lead, &r.tally.Belief))
	}
	r.learntSection(p)
	r.gaugeSection(p)
	s = p.section("Residuals")
	s.text("A residual is the reading less the model's output at the estimate. One that follows the load points to a wrong parameter, " +
		"and one that stays to a wrong curve or an offset.")
	s.stack(r.outputCharts()...)
	s = p.section("Inputs")
	for i, u := range m.Inputs {
		s.stack(r.context(u.Name, u.Unit, &r.readings[i]))
	}
	s = p.section("Other estimates")
	for i := range r.estimates {
		if i != first && !r.ofLife(i) {
			c := r.estimateChart(i, "reference")
			c.Short = true
			s.stack(c)
		}
	}
	p.section("How the log was read").text(log.brief(log.Summary))
	return p.html()
}

func (r *Run) estimateChart(i int, reference string) chart.Chart {
	port, e := r.program.Estimate[i], &r.estimates[i]
	if e.reference.Count() == 0 {
		return r.chart(port.Name, port.Unit, r.line("", chart.Main, chart.Solid, &e.value))
	}
	return r.chart(port.Name, port.Unit,
		r.line("estimate", chart.Main, chart.Solid, &e.value), r.line(reference, chart.Truth, chart.Dashed, &e.reference))
}

// leadCharts show the leading estimate and, if it has a reference, its error.
func (r *Run) leadCharts(reference string) []chart.Chart {
	i := leading(r.model)
	above := r.estimateChart(i, reference)
	above.Ribbons = r.interval()
	v, e := estimates(r.model)[i], &r.estimates[i]
	if e.err.Count() == 0 {
		return []chart.Chart{above}
	}

	below := r.errors("error of "+v.Name, v, r.line("", chart.Main, chart.Solid, &e.err))
	if r.tally != nil {
		_, below.Prelude = r.tally.Headline()
	}
	if r.tally != nil && above.Ribbons != nil {
		below.Lines[len(below.Lines)-1].Name = "estimate"
		below.Ribbons = []chart.Ribbon{r.errorRibbon(intervalName, chart.Main, v, &r.tally.Belief)}
	}
	return []chart.Chart{above, below}
}

// modeCharts show the status, and the region if there are several.
func (r *Run) modeCharts() []chart.Chart {
	charts := []chart.Chart{r.timeline.status(r.program, &r.status)}
	if n := len(r.design.Regions); n > 1 {
		c := r.chart("active region", "", r.line("", chart.Main, chart.Solid, &r.region))
		c.Short, c.Y = true, chart.Axis{Kind: chart.Whole, Min: 0.5, Max: float64(n) + 0.5}
		charts = append(charts, c)
	}
	return charts
}

func (r *Run) outputCharts() []chart.Chart {
	var charts []chart.Chart
	for i, y := range r.model.Outputs {
		o := &r.outputs[i]
		charts = append(charts, r.agreement(y, &r.readings[len(r.model.Inputs)+i], &o.predicted, &o.residual)...)
	}
	return charts
}
