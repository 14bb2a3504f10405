package report

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/normalform"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// An Analysis is all that the analyze command found.
type Analysis struct {
	*observability.Analysis
	Path     string
	Load     []design.Table // what a given load reveals, if there was one
	Formulas []normalform.Section
}

// Early tells a terminal the local verdicts, while the global test goes on for up to some time.
func (a Analysis) Early(budget time.Duration, colour bool) string {
	t, open := &terminal{colour: colour}, *a.Analysis
	open.Undecided, a.Analysis = a.With(observability.Local), &open
	t.verdicts(a)
	t.WriteString("\n")
	t.paragraph("", fmt.Sprintf("Testing which are global, for up to %v. Ctrl-C stops that, and keeps the rest.", budget))
	return t.String() + "\n"
}

// Text tells a terminal what the outputs reveal.
func (a Analysis) Text(colour bool) string {
	t := &terminal{colour: colour}
	t.verdicts(a)
	if caveat := a.caveat(); caveat != "" {
		t.WriteString("\n")
		t.paragraph("", caveat)
	}
	for i, advice := range a.Advice(a.Dimension) {
		lead := "To fix it:"
		if i > 0 {
			lead = "Or:"
		}
		t.WriteString("\n")
		t.paragraph("", t.styled(bold, lead)+" "+advice)
	}
	for _, table := range append([]design.Table{a.cases()}, a.Load...) {
		t.titledTable(table)
	}
	for _, s := range append([]normalform.Section{a.flats()}, a.Formulas...) {
		t.section(s)
	}
	t.WriteString("\n")
	for _, note := range a.Notes {
		t.paragraph("", note)
	}
	t.paragraph("", chances(a.Analysis))
	return t.String()
}

// HTML returns the same as a page.
func (a Analysis) HTML() ([]byte, error) {
	p := &page{Kind: "analyze", Title: filepath.Base(a.Path)}
	p.Outcome = outcome{Ink: chart.Good, Headline: fmt.Sprintf("The model is %s: rank %d of %d", a.verdict(), a.Rank, a.Dimension)}
	if len(a.Blind()) > 0 {
		p.Outcome.Ink = chart.Bad
	} else if len(a.With(observability.Local)) > 0 {
		p.Outcome.Ink = chart.Warn
	}
	if caveat := a.caveat(); caveat != "" {
		p.Outcome.Lines = []string{caveat}
	}
	for _, advice := range a.Advice(a.Dimension) {
		p.Fixes = append(p.Fixes, fix{Summary: advice})
	}
	verdicts := design.Table{
		Note: "A name is global if one value of it fits the outputs, local if a few do, and unobservable if infinitely many do. " +
			"The rank counts the independent things that the outputs reveal.",
		Head: []string{"Name", "Verdict"},
	}
	for _, name := range a.Names {
		verdicts.Rows = append(verdicts.Rows, []string{name, a.verdictOf(name)})
	}
	p.section("What the outputs reveal").table(verdicts)
	for _, table := range append([]design.Table{a.cases()}, a.Load...) {
		s := p.section(table.Title)
		table.Title = ""
		s.table(table)
	}
	flats := a.flats()
	p.section(flats.Title).list(flats.Lines)
	formulas := p.section("Formulas")
	for _, s := range a.Formulas {
		formulas.heading(s.Title)
		formulas.code(strings.Join(s.Lines, "\n"))
	}
	p.section("Method").list(append(slices.Clone(a.Notes), chances(a.Analysis)))
	return p.html()
}

func (a Analysis) verdict() string {
	verdict := "globally observable"
	switch {
	case len(a.Blind()) > 0:
		return "unobservable"
	case len(a.Undecided) > 0:
		verdict = "observable, at least locally"
	case len(a.With(observability.Local)) > 0:
		verdict = "locally observable"
	}
	if a.Harmless != nil {
		verdict += ", but for " + observability.List(a.Harmless, "and")
	}
	return verdict
}

func (a Analysis) verdictOf(name string) string {
	verdict := string(a.Variables[name])
	switch {
	case slices.Contains(a.Undecided, name):
		return verdict + ", perhaps global"
	case slices.Contains(a.Harmless, name):
		return verdict + ", and harmless: no output depends on it"
	}
	return verdict
}

func (a Analysis) caveat() string {
	switch {
	case a.Cause != "":
		return "Whether they are global is undecided: " + a.Cause + "."
	case a.Solutions > 1:
		return fmt.Sprintf("%d sets of values give the same outputs. Ranges that admit only one of them tell them apart.", a.Solutions)
	}
	return ""
}

func (t *terminal) verdicts(a Analysis) {
	style := green
	if len(a.Blind()) > 0 {
		style = red
	}
	fmt.Fprintf(t, "%s rank %d of %d\n\n", t.styled(style, a.Path+": "+a.verdict()+":"), a.Rank, a.Dimension)
	table := tabwriter.NewWriter(t, 0, 0, 2, ' ', 0)
	for _, name := range a.Names {
		verdict := a.verdictOf(name)
		if slices.Contains(a.Blind(), name) {
			verdict = t.styled(red, verdict)
		}
		fmt.Fprintf(table, "  %s\t%s\n", name, verdict)
	}
	table.Flush()
}

// cases lists every poor load, and only the first few of many branches.
func (a Analysis) cases() design.Table {
	const mostRows = 12
	table := design.Table{Title: "What loses rank", Head: []string{"case", "rank", "lost"}}
	cases := a.Cases
	if len(cases) > mostRows {
		cases = slices.DeleteFunc(slices.Clone(cases), func(c observability.Case) bool { return c.Branch && len(c.Lost) == 0 })
		cases = cases[:min(len(cases), mostRows)]
		table.Note = fmt.Sprintf("%d more cases are left out; --json lists them all.", len(a.Cases)-len(cases))
	}
	for _, c := range cases {
		rank := fmt.Sprintf("%d of %d", c.Rank, a.Dimension)
		table.Rows = append(table.Rows, []string{shortened(cmp.Or(c.When, "always")), rank, cmp.Or(strings.Join(c.Lost, ", "), "nothing")})
	}
	return table
}

func shortened(text string) string {
	const longest = 60
	if runes := []rune(text); len(runes) > longest {
		return string(runes[:longest]) + "…"
	}
	return text
}

func (t *terminal) titledTable(table design.Table) {
	if len(table.Rows) == 0 {
		return
	}
	t.WriteString("\n" + t.styled(bold, table.Title) + "\n")
	columns := tabwriter.NewWriter(t, 0, 0, 2, ' ', 0)
	for _, row := range append([][]string{table.Head}, table.Rows...) {
		fmt.Fprintln(columns, "  "+strings.Join(row, "\t"))
	}
	columns.Flush()
	if table.Note != "" {
		t.paragraph("  ", table.Note)
	}
}

func (t *terminal) section(s normalform.Section) {
	if len(s.Lines) > 0 {
		t.WriteString("\n" + t.styled(bold, s.Title) + "\n")
	}
	for _, line := range s.Lines {
		t.WriteString("  " + line + "\n")
	}
}

func (a Analysis) flats() normalform.Section {
	var lines []string
	for _, f := range a.Flats {
		var stretches []algebra.Interval
		for _, at := range f.At {
			stretches = append(stretches, algebra.Interval{Lo: at[0], Hi: at[1]})
		}
		effect := "other outputs must serve there"
		if f.Blind {
			effect = "the rank falls there"
		}
		lines = append(lines, fmt.Sprintf("%s: %s %s; %s", observability.List(f.Outputs, "and"), f.State, normalform.Places(stretches), effect))
	}
	return normalform.Section{Title: "Where the outputs are flat, at rest", Lines: lines}
}

func chances(a *observability.Analysis) string {
	bound := func(p float64) string {
		if p >= 1 {
			return "for which no useful bound is known"
		}
		return fmt.Sprintf("of at most %.2g", p)
	}
	text := fmt.Sprintf("The tests are randomised, with seed %d. The rank test has an error probability %s", a.Seed, bound(a.ErrorProbability))
	if a.GlobalErrorProbability > 0 {
		text += ", and the global test one " + bound(a.GlobalErrorProbability)
	}
	return text + "."
}
