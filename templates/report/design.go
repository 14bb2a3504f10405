package report

import (
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// A Subject is a design, with what it came from and what became of it.
type Subject struct {
	Model   *model.Model
	Design  *design.Design
	Program *step.Program // nil unless the design is feasible
}

// Design returns report.html.
func Design(s Subject) ([]byte, error) {
	d := s.Design
	p := &page{Kind: "design", Title: packageName(s.Model), Warnings: d.Warnings}
	p.Outcome = outcome{Ink: chart.Main, Headline: string(d.Verdict), Lines: []string{d.Cause}}
	for _, a := range d.Advice {
		p.Fixes = append(p.Fixes, newFix(a, s.Model.Spec))
	}
	return p.html()
}
