package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// A Subject is a design, with what it came from and what became of it.
type Subject struct {
	Model   *model.Model
	Design  *design.Design
	Program *step.Program // nil unless the design is feasible
	Cell    *step.Program // of one cell, if Program is of a pack
}

// Design returns report.html.
func Design(s Subject) ([]byte, error) {
	d := s.Design
	p := &page{Kind: "design", Title: packageName(s.Model), Outcome: s.outcome(), Facts: s.promises()}
	for _, a := range d.Advice {
		p.Fixes = append(p.Fixes, newFix(a, s.Model.Spec))
	}
	for _, w := range d.Warnings {
		p.Warnings = append(p.Warnings, s.sentence(w))
	}
	if s.Program != nil {
		s.convergence(p)
	}
	s.curves(p.section("What the outputs show"))
	s.profile(p.section("How fast the error can shrink"))
	s.regions(p.section("Regions and gains"))
	s.bounds(p.section("The error that lasts"))
	s.tuning(p.section("The " + d.Method + " observer"))
	s.assumptions(p.section("What is assumed"))
	s.cost(p)
	s.equations(p.section("The model"))
	return p.html()
}

func (s Subject) sentence(clause string) string {
	return sentence(Log{Path: s.Model.Pos.Path()}.brief(clause), s.Model.Spec)
}

func (s Subject) outcome() outcome {
	d := s.Design
	switch d.Verdict {
	case design.Feasible:
		return s.success()
	case design.Unobservable:
		return outcome{chart.Bad, "Unobservable: the outputs cannot reveal all that is to be estimated", []string{s.sentence(d.Cause)}}
	}
	o := outcome{chart.Bad, fmt.Sprintf("Infeasible: no %s observer meets this spec", d.Method), append([]string{s.sentence(d.Cause)}, s.shortfalls()...)}
	if d.Verdict == design.Undecided {
		o.Ink, o.Headline = chart.Warn, fmt.Sprintf("Undecided: no %s observer was found, nor a proof that there is none", d.Method)
	}
	return o
}

func (s Subject) success() outcome {
	m, d := s.Model, s.Design
	line := fmt.Sprintf("It estimates %s from %s, every %s s.", inWords(d.States), inWords(spec.Names(m.Inputs, m.Outputs)), figure(m.Period, -1))
	if len(d.OpenLoop) > 0 {
		line += fmt.Sprintf(" The model alone gives %s.", inWords(d.OpenLoop))
	}
	o := outcome{chart.Good, "Feasible: the " + d.Method + " observer is ready", []string{line}}
	if len(s.certified()) > 0 {
		s.certify(&o)
	}
	return o
}

// certify adds to the banner what is proved, and where.
func (s Subject) certify(o *outcome) {
	d, certified := s.Design, s.certified()
	o.Headline = "Feasible: the " + d.Method + " observer is certified"
	where := "The"
	if len(d.Regions) > 1 {
		where = "Within a region, the"
	}
	if len(certified) < len(d.Regions) {
		o.Headline += fmt.Sprintf(" in %d of %d regions", len(certified), len(d.Regions))
		where = "Within each of those, the"
	}
	envelope := envelopeInWords(d, func(x float64) string { return figure(x, -1) })
	if d.Narrowed != nil {
		o.Ink, o.Headline = chart.Warn, o.Headline+" only for "+envelope
		o.Lines = append(o.Lines, fmt.Sprintf("That envelope is narrower than the spec's range of %s. Outside it, %s.", inWords(d.Narrowed), d.Outside))
	} else if envelope != "" {
		o.Headline += " for " + envelope
	}

	whole, weighted := slowestDecays(certified)
	line := fmt.Sprintf("%s bound on the error falls to 5 %% in %s.", where, fading(whole))
	if weighted < whole {
		line += fmt.Sprintf(" That is at weight 1; the least weight in the envelope, if it lasted, would make it %s.", fading(weighted))
	}
	if d.Basin > 0 {
		line += fmt.Sprintf(" The regions hold together from an error of up to %s.", errorOf(s.schedule(), d.Basin))
	}
	if d.Acquire != nil {
		line += fmt.Sprintf(" After a start, a faster gain takes %s.", fading(d.Acquire.Decay))
	}
	if names := uncorrectedWith(d, func(o design.Uncorrected) bool { return o.Disturbs }); names != nil {
		line += fmt.Sprintf(" The hysteresis %s counts as a disturbance, and may leave a lasting error.", inWords(names))
	}
	o.Lines = append(o.Lines, line)
}

func (s Subject) assumptions(out *section) {
	var items []string
	for _, a := range s.Design.Assumptions {
		items = append(items, s.sentence(a))
	}
	out.list(items)
}

// equations gives the model in the spec's own words, so that the page can be read without it.
func (s Subject) equations(out *section) {
	const longest = 400 // characters of a definition; a table may have many more
	m := s.Model
	var lines []string
	for _, v := range m.States {
		form := "d%s/dt = %s"
		if v.Discrete {
			form = "next %s = %s"
		}
		lines = append(lines, fmt.Sprintf(form, v.Name, v.Text))
	}
	for _, v := range slices.Concat(m.Outputs, m.Derived) {
		lines = append(lines, v.Name+" = "+v.Text)
	}
	lines = append(lines, "")
	for _, d := range m.Definitions {
		lines = append(lines, fmt.Sprintf("%s = %.*s", d.Name, longest, d.Text))
		if len([]rune(d.Text)) > longest {
			lines[len(lines)-1] += " …"
		}
	}
	out.code(strings.TrimSpace(strings.Join(lines, "\n")))
}
