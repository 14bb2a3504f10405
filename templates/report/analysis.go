package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/normalform"
	"github.com/obsgen/obsgen/internal/analysis/observability"
)

// Analysis tells a terminal what the outputs of the spec at path reveal. The sections follow as they are.
func Analysis(path string, a *observability.Analysis, sections []normalform.Section, colour bool) string {
	t := &terminal{colour: colour}
	t.headline(path, a)
	t.verdicts(a)
	for i, advice := range a.Advice(a.Dimension) {
		lead := "To fix it:"
		if i > 0 {
			lead = "Or:"
		}
		t.WriteString("\n")
		t.paragraph("", t.styled(bold, lead)+" "+advice)
	}
	t.cases(a)
	t.section(normalform.Section{Title: "Where the outputs are flat, at rest", Lines: flats(a.Flats)})
	for _, s := range sections {
		t.section(s)
	}
	t.WriteString("\n")
	for _, note := range a.Notes {
		t.paragraph("", note)
	}
	t.paragraph("", chances(a))
	return t.String()
}

func (t *terminal) headline(path string, a *observability.Analysis) {
	style, verdict := green, "globally observable"
	if hidden := a.With(observability.Unobservable); len(hidden) > 0 {
		style, verdict = red, "unobservable"
	} else if len(a.Undecided) > 0 {
		verdict = "observable, at least locally"
	} else if len(a.With(observability.Local)) > 0 {
		verdict = "locally observable"
	}
	fmt.Fprintf(t, "%s rank %d of %d\n\n", t.styled(style, path+": "+verdict+":"), a.Rank, a.Dimension)
}

func (t *terminal) verdicts(a *observability.Analysis) {
	table := tabwriter.NewWriter(t, 0, 0, 2, ' ', 0)
	for _, name := range a.Names {
		verdict := string(a.Variables[name])
		if slices.Contains(a.Undecided, name) {
			verdict += ", perhaps global"
		} else if a.Variables[name] == observability.Unobservable {
			verdict = t.styled(red, verdict)
		}
		fmt.Fprintf(table, "  %s\t%s\n", name, verdict)
	}
	table.Flush()
	switch {
	case a.Cause != "":
		t.WriteString("\n")
		t.paragraph("", "Whether they are global is undecided: "+a.Cause+".")
	case a.Solutions > 1:
		t.WriteString("\n")
		t.paragraph("", fmt.Sprintf("%d sets of values give the same outputs. Ranges that admit only one of them tell them apart.", a.Solutions))
	}
}

func (t *terminal) cases(a *observability.Analysis) {
	if len(a.Cases) == 0 {
		return
	}
	t.WriteString("\n" + t.styled(bold, "What loses rank") + "\n")
	table := tabwriter.NewWriter(t, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  case\trank\tlost")
	for _, c := range a.Cases {
		fmt.Fprintf(table, "  %s\t%d of %d\t%s\n", cmp.Or(c.When, "always"), c.Rank, a.Dimension, cmp.Or(strings.Join(c.Lost, ", "), "nothing"))
	}
	table.Flush()
}

func (t *terminal) section(s normalform.Section) {
	if len(s.Lines) > 0 {
		t.WriteString("\n" + t.styled(bold, s.Title) + "\n")
	}
	for _, line := range s.Lines {
		t.WriteString("  " + line + "\n")
	}
}

func flats(all []observability.Flat) (lines []string) {
	for _, f := range all {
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
	return lines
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
