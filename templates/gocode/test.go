package gocode

import (
	"bytes"
	_ "embed"
	"fmt"
	"go/format"
	"math"
	"strconv"
	"strings"
	"text/template"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// A Record is one step, as the interpreter took it.
type Record struct {
	Sample, Estimate []float64
	Status           step.Status
}

// The test is the same for every program but for its data, so it is kept as text.
//
//go:embed test.go.tmpl
var testText string

var testTemplate = template.Must(template.New("test").Parse(testText))

// Test returns the package's own test, which holds it to a recording that starts from the zero value.
func Test(p *step.Program, recording []Record) ([]byte, error) {
	// Fused multiply-add and the math functions differ between CPUs, in the last bits of each operation.
	digits, tolerance := 7, 1e-5
	if p.Single {
		digits, tolerance = 5, 1e-2
	}
	list := func(values []float64, digits int) string {
		var words []string
		for _, x := range values {
			words = append(words, strconv.FormatFloat(x, 'g', digits, 64))
		}
		return strings.Join(words, ", ")
	}
	type value struct{ Name, Tolerance string }
	data := struct {
		Mark, Package, Real, First, Output string
		Sample                             []string
		Estimate                           []value
		Rows                               []string
	}{Mark: source.Mark, Package: p.Package, Real: newPrinter(p).real().GoString()}

	var first []string
	for i, port := range p.Sample {
		data.Sample = append(data.Sample, naming.Exported(port.Name))
		first = append(first, data.Sample[i]+": "+list(recording[0].Sample[i:i+1], -1))
	}
	data.First = strings.Join(first, ", ")
	data.Output = fmt.Sprintf("%.3g %s", recording[0].Estimate[0], p.StatusText(recording[0].Status))
	for i, port := range p.Estimate {
		size := 1e-6
		for _, r := range recording {
			size = max(size, math.Abs(r.Estimate[i]))
		}
		data.Estimate = append(data.Estimate, value{naming.Exported(port.Name), list([]float64{tolerance * size}, 1)})
	}
	for _, r := range recording {
		status := strings.Join(p.StatusNames(r.Status), " | ")
		data.Rows = append(data.Rows, fmt.Sprintf("{Sample{%s}, Estimate{%s, %s}}", list(r.Sample, -1), list(r.Estimate, digits), status))
	}

	var text bytes.Buffer
	if err := testTemplate.Execute(&text, data); err != nil {
		return nil, err
	}
	return format.Source(text.Bytes())
}
