// Package templates gathers all that obsgen writes for a compiled spec. The folders
// below it hold the Go back end, the C back end, the reports and the starter specs.
//
// These packages serve the obsgen command alone, and take types that are internal to it.
package templates

import (
	"errors"
	"slices"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/step/interp"
	"github.com/obsgen/obsgen/templates/ccode"
	"github.com/obsgen/obsgen/templates/gocode"
	"github.com/obsgen/obsgen/templates/report"
)

// The languages.
const (
	Go = "go"
	C  = "c"
)

// FailurePage names the report of a design that failed, which must not replace that of the last good one.
const FailurePage = "infeasible.html"

// Files returns the code, design.json and report.html or, if the design failed, its page alone.
func Files(r *compile.Result, lang string) ([]atomicfile.File, error) {
	page, err := report.Design(report.Subject{Model: r.Model, Design: r.Design, Program: r.Program, Cell: r.Cell})
	if r.Program == nil || err != nil {
		return []atomicfile.File{{Name: FailurePage, Data: page}}, err
	}
	code, err := Code(r, lang)
	if err != nil {
		return nil, err
	}
	design, err := r.Design.JSON()
	return append(code, atomicfile.File{Name: "design.json", Data: design}, atomicfile.File{Name: "report.html", Data: page}), err
}

// Code returns the source files of a feasible design.
func Code(r *compile.Result, lang string) ([]atomicfile.File, error) {
	if name := r.Program.Package; lang == C {
		header, code, err := ccode.Estimator(r.Program)
		return []atomicfile.File{{Name: name + ".h", Data: header}, {Name: name + ".c", Data: code}}, err
	}
	estimator, err := gocode.Estimator(r.Program)
	test, testErr := gocode.Test(r.Program, record(r))
	return []atomicfile.File{{Name: "estimator_gen.go", Data: estimator}, {Name: "estimator_gen_test.go", Data: test}}, errors.Join(err, testErr)
}

// record takes the estimator through the start of a simulation. Where the model cannot
// be simulated, samples of zero are as good a test of the back end.
func record(r *compile.Result) []gocode.Record {
	const steps, digits = 16, 7
	simulation, err := sim.New(r.Model, sim.Options{Cycle: steps * r.Model.Period})
	estimator := interp.New(r.Program)
	recording := make([]gocode.Record, steps)
	for k := range recording {
		sample := make([]float64, len(r.Program.Sample))
		if err == nil && simulation.Next() {
			for i, x := range simulation.Sample {
				sample[i] = num.Round(x, digits)
			}
		}
		estimate, status := estimator.Step(sample)
		recording[k] = gocode.Record{Sample: sample, Estimate: slices.Clone(estimate), Status: status}
	}
	return recording
}

// Problem returns the file of one exported semidefinite program.
func Problem(pkg, name string, sdpa []byte) atomicfile.File {
	return atomicfile.File{Name: pkg + "-" + name + ".dat-s", Data: append([]byte("* obsgen: "+pkg+", "+name+"\n"), sdpa...)}
}
