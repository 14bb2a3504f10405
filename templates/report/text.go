package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// Text tells a terminal why a design failed, and what to change in the spec at path.
func Text(path string, d *design.Design, colour bool) string {
	t := &terminal{colour: colour}
	t.paragraph("", t.styled(red, path+": "+string(d.Verdict)+":")+" "+d.Cause+".")
	t.regions(d)
	for i, advice := range d.Advice {
		lead := "To fix it:"
		if i > 0 {
			lead = "Or:"
		}
		t.WriteString("\n")
		t.paragraph("", t.styled(bold, lead)+" "+advice.Summary)
		t.edits(advice.Edits)
	}
	return t.String() + "\n"
}

type terminal struct {
	strings.Builder
	colour bool
}

// ANSI styles.
const bold, red, green = "1", "1;31", "32"

func (t *terminal) styled(style, text string) string {
	if !t.colour {
		return text
	}
	return "\x1b[" + style + "m" + text + "\x1b[0m"
}

func (t *terminal) paragraph(indent, text string) {
	const width = 96
	for _, line := range source.Wrap(text, width-len(indent)) {
		t.WriteString(indent + line + "\n")
	}
}

// regions lists each region's verdict, then the causes that the first line has not given.
func (t *terminal) regions(d *design.Design) {
	regions := slices.Clone(d.Regions)
	if len(regions) == 0 {
		return
	}
	if d.Acquire != nil {
		regions = append(regions, *d.Acquire)
	}
	var outputs []string
	for _, r := range regions {
		outputs = slices.AppendSeq(outputs, maps.Keys(r.Slopes))
	}
	slices.Sort(outputs)
	outputs = slices.Compact(outputs)

	t.WriteString("\n")
	table := tabwriter.NewWriter(t, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "  %s\toutputs\t", d.Schedule)
	for _, name := range outputs {
		fmt.Fprintf(table, "slope of %s\t", name)
	}
	fmt.Fprintln(table, "decay\tbest\tverdict")
	var causes []string
	for i, r := range regions {
		where := "all"
		if i == len(d.Regions) {
			where = "acquire"
		} else if len(r.Range) == 2 {
			where = fmt.Sprintf("%g to %g", r.Range[0], r.Range[1])
		}
		fmt.Fprintf(table, "  %s\t%s\t", where, cmp.Or(strings.Join(r.Outputs, ", "), "none"))
		for _, name := range outputs {
			if slope, bounded := r.Slopes[name]; bounded {
				fmt.Fprintf(table, "%.3g to %.3g", slope[0], slope[1])
			}
			fmt.Fprint(table, "\t")
		}
		best, verdict := "", string(r.Verdict)
		if r.BestDecay != nil {
			best, verdict = fmt.Sprint(*r.BestDecay), t.styled(red, verdict)
		}
		fmt.Fprintf(table, "%g\t%s\t%s\n", r.Decay, best, verdict)
		if r.Cause != "" && r.Cause != d.Cause {
			causes = append(causes, where+": "+r.Cause+".")
		}
	}
	table.Flush()
	for _, cause := range causes {
		t.WriteString("\n")
		t.paragraph("  ", cause)
	}
}

// edits shows the lines to type, under the keys that hold them.
func (t *terminal) edits(edits []design.Edit) {
	var shown []string
	for _, e := range edits {
		path := strings.Split(e.Key, ".")
		last, indent := len(path)-1, "    "
		for i, key := range path[:last] {
			if i >= len(shown) || shown[i] != key {
				t.WriteString(indent + key + ":\n")
				shown = append(shown[:i], key)
			}
			indent += "  "
		}
		first, rest, more := strings.Cut(path[last]+": "+e.Value, "\n")
		note := "  # new"
		if e.Value == "" {
			first, note = "# remove "+path[last], fmt.Sprint(", on line ", e.Line)
		} else if e.Line > 0 {
			note = fmt.Sprint("  # was on line ", e.Line)
		}
		t.WriteString(indent + t.styled(green, strings.TrimSpace(first)) + note + "\n")
		for line := range strings.SplitSeq(rest, "\n") {
			if more {
				t.WriteString(indent + t.styled(green, line) + "\n")
			}
		}
	}
}
