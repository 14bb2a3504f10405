package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/model"
)

// A Comparison holds the scores of a spec's estimators on some logs.
type Comparison struct {
	Model      *model.Model
	Conditions string // in sentences
	Entrants   []compare.Entrant
	Results    []*compare.Result
}

// A scoreColumn writes one figure of each score. One that no score has is left out.
type scoreColumn struct {
	head string
	text func(*compare.Score) string
}

func (c Comparison) columns() []scoreColumn {
	unit, perOwn := compare.ErrorUnit(compare.Leading(c.Model))
	size := func(x float64) string {
		if unit == "points" {
			return percent(x, 2)
		}
		return figure(x*perOwn, 3)
	}
	return []scoreColumn{
		{"method", func(s *compare.Score) string { return s.Method }},
		{"RMS", func(s *compare.Score) string { return size(s.RMS()) }},
		{"largest", func(s *compare.Score) string { return size(s.Largest()) }},
		{"settles", c.settlingText},
		{"inside", func(s *compare.Score) string { return strings.TrimSuffix(percent(s.Inside(), 1)+" %", blank+" %") }},
		{"half-width", func(s *compare.Score) string { return strings.TrimSuffix(size(s.HalfWidth()), blank) }},
		{"health", func(s *compare.Score) string { return strings.TrimSuffix(percent(s.HealthError(), 2), blank) }},
		{"instructions", func(s *compare.Score) string { return fmt.Sprint(s.Instructions) }},
		{"bytes", func(s *compare.Score) string { return fmt.Sprint(s.Program.Layout().Size) }},
	}
}

// settlingText gives every time of a comparison in one unit, which suits its longest log.
func (c Comparison) settlingText(s *compare.Score) string {
	const minute, hour, day = 60, 3600, 86400
	longest := 0.0
	for _, r := range c.Results {
		longest = max(longest, r.To-r.From)
	}
	switch seconds := s.Settling(); {
	case math.IsInf(seconds, 1):
		return "never"
	case longest < 20*minute:
		return measure(seconds, 3, "s")
	case longest < day:
		return fmt.Sprintf("%.1f min", seconds/minute)
	default:
		return fmt.Sprintf("%.2f h", seconds/hour)
	}
}

func (c Comparison) table(r *compare.Result) design.Table {
	lead := compare.Leading(c.Model)
	errors := "Errors of " + lead.Name
	if unit, _ := compare.ErrorUnit(lead); unit != "" {
		errors += ", in " + unit + ","
	}
	t := design.Table{
		Rows: make([][]string, len(r.Scores)),
		Note: fmt.Sprintf("%s against %s. It settles when it stays within %s.", errors, r.Reference, errorOf(lead, r.Scores[0].Tolerance)),
	}
	for _, column := range c.columns() {
		if !slices.ContainsFunc(r.Scores, func(s compare.Score) bool { return column.text(&s) != "" }) {
			continue
		}
		t.Head = append(t.Head, column.head)
		for i := range r.Scores {
			t.Rows[i] = append(t.Rows[i], cmp.Or(column.text(&r.Scores[i]), blank))
		}
	}
	t.Note += " Instructions are estimated for a step on a Cortex-M4F."
	if slices.Contains(t.Head, "inside") {
		t.Note += fmt.Sprintf(" Inside is how often the interval held the reference, to within %g points.", 100*compare.TruthSlack)
	}
	if slices.Contains(t.Head, "health") {
		t.Note += " Health is the mean error of health over the last quarter of the time, in points."
	}
	return t
}

func (c Comparison) absent() (reasons []string) {
	for _, e := range c.Entrants {
		if e.Program == nil {
			reasons = append(reasons, e.Method+" does not apply: "+e.Reason+".")
		}
	}
	return reasons
}

// Text returns a table for each log, for a terminal.
func (c Comparison) Text() string {
	var t terminal
	if c.Conditions != "" && c.Results != nil {
		t.paragraph("", c.Conditions)
		t.WriteString("\n")
	}
	for _, r := range c.Results {
		table := c.table(r)
		t.WriteString(r.Path + "\n")
		t.paragraph("  ", table.Note)
		columns := tabwriter.NewWriter(&t, 0, 0, 2, ' ', tabwriter.AlignRight)
		for _, row := range slices.Insert(table.Rows, 0, table.Head) {
			fmt.Fprintf(columns, "%-10s\t%s\t\n", row[0], strings.Join(row[1:], "\t"))
		}
		columns.Flush()
		t.WriteString("\n")
	}
	for _, reason := range c.absent() {
		t.paragraph("", reason)
	}
	return strings.TrimRight(t.String(), "\n") + "\n"
}

// JSON returns the scores, in the spec's units and in seconds.
func (c Comparison) JSON() ([]byte, error) {
	type score struct {
		Log          string   `json:"log"`
		Method       string   `json:"method"`
		RMS          float64  `json:"rms"`
		Largest      float64  `json:"largest"`
		Settling     *float64 `json:"settling"` // null if it never settles
		Operations   int      `json:"operations"`
		Instructions int      `json:"instructions"`
		StateBytes   int      `json:"state_bytes"`

		// These are left out where the estimator or the log lacks what they take.
		Inside      *float64 `json:"inside,omitempty"`
		HalfWidth   *float64 `json:"half_width,omitempty"`
		HealthError *float64 `json:"health_error,omitempty"`
	}
	all := struct {
		Format   int               `json:"format"`
		Variable string            `json:"variable"`
		Scores   []score           `json:"scores"`
		Skipped  map[string]string `json:"skipped"`
	}{Format: 1, Variable: compare.Leading(c.Model).Name, Skipped: map[string]string{}}
	for _, r := range c.Results {
		for _, s := range r.Scores {
			all.Scores = append(all.Scores, score{
				Log: r.Path, Method: s.Method, RMS: s.RMS(), Largest: s.Largest(), Settling: ifFinite(s.Settling()),
				Operations: s.Program.Cost().Total(), Instructions: s.Instructions, StateBytes: s.Program.Layout().Size,
				Inside: ifFinite(s.Inside()), HalfWidth: ifFinite(s.HalfWidth()), HealthError: ifFinite(s.HealthError()),
			})
		}
	}
	for _, e := range c.Entrants {
		if e.Program == nil {
			all.Skipped[e.Method] = e.Reason
		}
	}
	data, err := json.MarshalIndent(all, "", "  ")
	return append(data, '\n'), err
}

func ifFinite(x float64) *float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return nil
	}
	return &x
}
