package gocode

import (
	"bytes"
	"fmt"
	"go/format"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// A Record is one step, as the interpreter took it.
type Record = source.Record

// Test returns the package's own test, which holds it to a recording that starts from the zero value.
func Test(p *step.Program, recording []Record) ([]byte, error) {
	within, digits := source.Tolerances(p, recording)
	data := struct {
		Mark, Package, Real, First, Output, Within string
		Sample, Estimate                           []step.Port
		Rows                                       []string
	}{
		Mark: source.Mark, Package: p.Package, Real: newPrinter(p).real().GoString(),
		Sample: p.Sample, Estimate: p.Estimate, Within: list(within, -1),
		Output: fmt.Sprintf("%.3g %s", recording[0].Estimate[0], p.StatusText(recording[0].Status)),
	}
	sample := func(values []float64) string {
		var members []string
		for _, port := range p.Sample {
			width := p.Width(port.PerGroup)
			value := list(values[:width], -1)
			if port.PerGroup {
				value = "[Groups]" + data.Real + "{" + value + "}"
			}
			members, values = append(members, naming.Exported(port.Name)+": "+value), values[width:]
		}
		return "Sample{" + strings.Join(members, ", ") + "}"
	}
	data.First = sample(recording[0].Sample)
	for _, r := range recording {
		status := strings.Join(p.StatusNames(r.Status), " | ")
		data.Rows = append(data.Rows, fmt.Sprintf("{%s, []%s{%s}, %s}", sample(r.Sample), data.Real, list(r.Estimate, digits), status))
	}

	var text bytes.Buffer
	if err := scaffold.ExecuteTemplate(&text, "test.go.tmpl", data); err != nil {
		return nil, err
	}
	return format.Source(text.Bytes())
}

func list(values []float64, digits int) string {
	var words []string
	for _, x := range values {
		words = append(words, strconv.FormatFloat(x, 'g', digits, 64))
	}
	return strings.Join(words, ", ")
}
