package ccode

import (
	"bytes"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// A column is a port, with its first place in a row of the recording.
type column struct {
	step.Port
	Member string
	At     int
}

// SelfTest returns the source of a function that holds the estimator to a recording which starts from all zeros.
func SelfTest(program *step.Program, recording []source.Record) ([]byte, error) {
	p := newPrinter(program)
	within, digits := source.Tolerances(program, recording)
	var samples, estimates []float64
	var statuses []string
	for _, r := range recording {
		samples = append(samples, r.Sample...)
		for _, x := range r.Estimate {
			estimates = append(estimates, num.Round(x, digits))
		}
		statuses = append(statuses, p.bits(r.Status))
	}
	table := func(name string, values []float64, columns int) string {
		return lines(indented(p.array(name, values, columns)))
	}
	data := struct {
		Samples, Estimates, Within string
		Statuses                   []string
		Sample, Estimate           []column
		Readings                   int
	}{
		table("samples", samples, len(recording[0].Sample)), table("estimates", estimates, len(within)), table("within", within, 0),
		statuses, p.columns(step.SamplePrefix, p.Sample), p.columns(step.EstimatePrefix, p.Estimate), len(recording[0].Sample),
	}
	var out bytes.Buffer
	err := p.scaffold.ExecuteTemplate(&out, "selftest.tmpl", data)
	return out.Bytes(), err
}

func (p *printer) columns(prefix string, ports []step.Port) (columns []column) {
	at := 0
	for _, port := range ports {
		columns = append(columns, column{port, p.memberName(prefix + port.Name), at})
		at += p.Width(port.PerGroup)
	}
	return columns
}
