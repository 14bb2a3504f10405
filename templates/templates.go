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
	"github.com/obsgen/obsgen/internal/lab/footprint"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/step/interp"
	"github.com/obsgen/obsgen/templates/ccode"
	"github.com/obsgen/obsgen/templates/gocode"
	"github.com/obsgen/obsgen/templates/internal/source"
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
// It adds the footprint to the design, as that takes a simulation which other users of a design do not need.
func Files(r *compile.Result, lang string) ([]atomicfile.File, error) {
	if r.Program != nil {
		r.Design.Footprint = new(footprint.Of(r.Model, r.Program))
	}
	page, err := report.Design(report.Subject{Model: r.Model, Design: r.Design, Program: r.Program, Cell: r.Cell})
	if r.Program == nil || err != nil {
		return []atomicfile.File{{Name: FailurePage, Data: page}}, err
	}
	code, err := Code(r, lang)
	if err != nil {
		return nil, err
	}
	design, err := r.Design.JSON()
	return append(code, atomicfile.File{Name: designFile, Data: design}, atomicfile.File{Name: reportFile, Data: page}), err
}

const (
	goFile     = "estimator_gen.go"
	designFile = "design.json"
	reportFile = "report.html"
)

// Code returns the source files of a feasible design.
func Code(r *compile.Result, lang string) ([]atomicfile.File, error) {
	if name := r.Program.Package; lang == C {
		header, code, err := ccode.Estimator(r.Program)
		test, testErr := ccode.SelfTest(r.Program, record(r))
		files := []atomicfile.File{{Name: name + ".h", Data: header}, {Name: name + ".c", Data: code}, {Name: name + "_selftest.c", Data: test}}
		return files, errors.Join(err, testErr)
	}
	estimator, err := gocode.Estimator(r.Program)
	test, testErr := gocode.Test(r.Program, record(r))
	return []atomicfile.File{{Name: goFile, Data: estimator}, {Name: "estimator_gen_test.go", Data: test}}, errors.Join(err, testErr)
}

// record takes the estimator through the start of a simulation. Where the model cannot
// be simulated, samples of zero are as good a test of the back end.
func record(r *compile.Result) []source.Record {
	const steps, digits = 16, 7
	const spread = 1e-3 // between the groups of a pack, so that a mix-up of two would show
	p := r.Program
	simulation, err := sim.New(r.Model, sim.Options{Cycle: steps * r.Model.Period})
	estimator := interp.New(p)
	recording := make([]source.Record, steps)
	for k := range recording {
		readings := make([]float64, len(p.Sample))
		if err == nil && simulation.Next() {
			copy(readings, simulation.Sample)
		}
		var sample []float64
		for i, port := range p.Sample {
			for group := range p.Width(port.PerGroup) {
				sample = append(sample, num.Round(readings[i]*(1-spread*float64(group%8)), digits))
			}
		}
		estimate, status := estimator.Step(sample)
		recording[k] = source.Record{Sample: sample, Estimate: slices.Clone(estimate), Status: status}
	}
	return recording
}

// Problem returns the file of one exported semidefinite program.
func Problem(pkg, name string, sdpa []byte) atomicfile.File {
	return atomicfile.File{Name: pkg + "-" + name + ".dat-s", Data: append([]byte("* obsgen: "+pkg+", "+name+"\n"), sdpa...)}
}
