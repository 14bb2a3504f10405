package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report/chart"
)

// timeConstants of a decay bring an error down to 5 %.
const timeConstants = 3

// fading writes the time in which a decay does that.
func fading(decay float64) string { return timeSpan(timeConstants / decay) }

// schedule returns the state over which curves and regions are shown.
func (s Subject) schedule() spec.Variable {
	if i := slices.Index(spec.Names(s.Model.Estimated()), s.Design.Schedule); i >= 0 {
		return s.Model.Estimated()[i]
	}
	return compare.Leading(s.Model)
}

func (s Subject) certified() []design.Region {
	return certifiedRegions(s.Design)
}

func failed(r design.Region) bool {
	return r.Verdict == design.Infeasible || r.Verdict == design.Undecided
}

type namedRegion struct {
	name string
	design.Region
}

// namedRegions returns the regions under their numbers, then the one for acquiring.
func (s Subject) namedRegions() []namedRegion {
	var all []namedRegion
	for i, r := range s.Design.Regions {
		all = append(all, namedRegion{strconv.Itoa(i + 1), r})
	}
	if r := s.Design.Acquire; r != nil {
		all = append(all, namedRegion{"acquire", *r})
	}
	return all
}

func rangeOf(r design.Region) string {
	if len(r.Range) == 0 {
		return "any"
	}
	return figure(r.Range[0], 4) + " to " + figure(r.Range[1], 4)
}

// shortfalls says, for the first few regions that have no gain, what was asked and what can be had.
func (s Subject) shortfalls() []string {
	const shown = 3
	var lines []string
	for _, r := range s.namedRegions() {
		if !failed(r.Region) || r.BestDecay == nil {
			continue
		}
		where := "Using " + inWords(r.Outputs)
		if len(r.Range) > 0 {
			where = fmt.Sprintf("For %s from %s, using %s", s.schedule().Name, rangeOf(r.Region), inWords(r.Outputs))
		}
		key, best := "decay", "no gain can promise that it falls at all"
		if r.name == "acquire" {
			key = r.name
		}
		if *r.BestDecay > 0 {
			best = fmt.Sprintf("the best gain takes %s (%s)", fading(*r.BestDecay), figure(*r.BestDecay, 2))
		}
		lines = append(lines, fmt.Sprintf("%s: the error is to fall to 5 %% in %s (%s: %s), but %s.", where, fading(r.Decay), key, figure(r.Decay, -1), best))
	}
	if more := len(lines) - shown; more > 0 {
		lines = append(lines[:shown], fmt.Sprintf("The table of regions has %d more.", more))
	}
	return lines
}

func (s Subject) regions(out *section) {
	v, all := s.schedule(), s.namedRegions()
	t := design.Table{Head: []string{"Region", v.Name, "Outputs", "Verdict", "Decay, 1/s", "To 5 % in"}}
	column := func(head string, value func(design.Region) string) {
		if slices.ContainsFunc(all, func(r namedRegion) bool { return value(r.Region) != blank }) {
			t.Head = append(t.Head, head)
			for i, r := range all {
				t.Rows[i] = append(t.Rows[i], value(r.Region))
			}
		}
	}
	var causes []string
	for _, r := range all {
		row := []string{r.name, rangeOf(r.Region), inWords(r.Outputs), string(r.Verdict), figure(r.Decay, -1), fading(r.Decay)}
		if r.Verdict == design.Counting {
			row[2], row[4], row[5] = "none", blank, blank
		}
		t.Rows = append(t.Rows, row)
		if r.Cause != "" {
			causes = append(causes, fmt.Sprintf("Region %s: %s.", r.name, r.Cause))
		}
	}
	column("Best decay, 1/s", func(r design.Region) string {
		if r.BestDecay == nil {
			return blank
		}
		return figure(*r.BestDecay, 2)
	})
	column("Least stay", func(r design.Region) string {
		if r.Dwell == 0 {
			return blank
		}
		return timeSpan(r.Dwell)
	})
	out.table(t)
	out.list(causes)
	if s.Design.Verdict == design.Feasible {
		out.table(s.gains())
		out.table(s.switches())
	}
}

func (s Subject) gains() design.Table {
	t := design.Table{
		Title: "Gains", Head: append([]string{"Region", "Output"}, s.Design.States...),
		Note: "Each step adds to a state its gain times the output's residual. These are the numbers in the code, and design.json has their certificates.",
	}
	for _, r := range s.namedRegions() {
		if r.Proof == nil {
			continue
		}
		for _, g := range r.Proof.Gains {
			name := r.name
			for input, band := range g.When {
				name += fmt.Sprintf(", %s %s to %s", input, figure(band[0], 4), figure(band[1], 4))
			}
			for k, output := range r.Outputs {
				row := []string{name, output}
				for _, gains := range g.Gain[:len(s.Design.States)] {
					row = append(row, figure(gains[k], -1))
				}
				t.Rows = append(t.Rows, row)
			}
		}
	}
	return t
}

func (s Subject) switches() design.Table {
	t := design.Table{
		Title: "Switches", Head: []string{"Regions", "Rising at", "Falling at"},
		Note: "The regions share one Lyapunov matrix, so they may switch at any rate.",
	}
	dwells := slices.ContainsFunc(s.Design.Regions, func(r design.Region) bool { return r.Dwell > 0 })
	if dwells {
		t.Head = append(t.Head, "Dwell", "Crossing")
		t.Note = "Two certificates hold together if switches come at least the dwell time apart, so the code waits. " +
			"The crossing time is the least in which the inputs can call for a switch back."
	}
	span := func(seconds *float64) string {
		if seconds == nil {
			return blank
		}
		return timeSpan(*seconds)
	}
	for i, w := range s.Design.Switches {
		t.Rows = append(t.Rows, []string{fmt.Sprintf("%d and %d", i+1, i+2), figure(w.Up, 4), figure(w.Down, 4), span(w.Dwell), span(w.Crossing)}[:len(t.Head)])
	}
	return t
}

// cores returns the stretch in which each region's gain is used: its range, up to the middle of each overlap.
func (s Subject) cores() []series.Span {
	whole, regions := s.schedule().Range, s.Design.Regions
	cores := make([]series.Span, len(regions))
	for i, r := range regions {
		cores[i] = series.Span{From: whole.Lo, To: whole.Hi}
		if i > 0 {
			cores[i].From = (r.Range[0] + regions[i-1].Range[1]) / 2
			cores[i-1].To = cores[i].From
		}
	}
	return cores
}

// bands marks the regions on a chart over the scheduling state.
func (s Subject) bands() []chart.Band {
	regions := s.Design.Regions
	var bands []chart.Band
	for i, core := range s.cores() {
		r, b := regions[i], chart.Band{From: core.From, To: core.To}
		if len(regions) > 1 {
			b.Label = strconv.Itoa(i + 1)
		}
		if failed(r) {
			b.Ink, b.Name = chart.Bad, "no gain"
		} else if r.Verdict == design.Counting {
			b.Ink, b.Name = chart.Warn, "counting"
		}
		bands = append(bands, b)
		if i > 0 {
			border := chart.Band{Name: "overlap", Ink: chart.Quiet, From: r.Range[0], To: regions[i-1].Range[1]}
			if border.From == border.To {
				border.Name = ""
			}
			bands = append(bands, border)
		}
	}
	return bands
}

// profile plots the best decay against the one asked for.
func (s Subject) profile(out *section) {
	if !s.telling() {
		return
	}
	best := chart.Line{Name: "best possible", Ink: chart.Main}
	capped := chart.Line{Name: "at least", Ink: chart.Main, Stroke: chart.Marks}
	hopeless := ""
	for _, w := range s.Design.Profile {
		best.Points = append(best.Points, series.Point{X: w.Lo, Y: w.BestDecay}, series.Point{X: w.Hi, Y: w.BestDecay})
		if w.AtLeast {
			capped.Points = append(capped.Points, series.Point{X: (w.Lo + w.Hi) / 2, Y: w.BestDecay})
		}
		if w.BestDecay == 0 {
			hopeless = " Where the line breaks off, no useful decay is feasible."
		}
	}
	asked := chart.Line{Name: "asked for", Ink: chart.Truth, Stroke: chart.Dashed}
	for i, core := range s.cores() {
		decay := s.Design.Regions[i].Decay
		asked.Points = append(asked.Points, series.Point{X: core.From, Y: decay}, series.Point{X: core.To, Y: decay})
	}
	out.text("This is the fastest decay that a gain can have if it need serve only one narrow window, with the outputs of its region. " +
		"A whole region does no better than its worst window, and often worse." + hopeless)
	out.stack(chart.Chart{Title: "decay", Unit: "1/s", X: axisOf(s.schedule()), Y: chart.Axis{Kind: chart.Log}, Bands: s.bands(), Lines: []chart.Line{best, capped, asked}})
}

// telling reports whether a chart of the best decay says anything: whether it varies, and comes anywhere near what is asked.
func (s Subject) telling() bool {
	const alike, far = 1.25, 10
	least, most, asked := math.Inf(1), 0.0, 0.0
	for _, w := range s.Design.Profile {
		least, most = min(least, w.BestDecay), max(most, w.BestDecay)
	}
	for _, r := range s.Design.Regions {
		asked = max(asked, r.Decay)
	}
	return most > alike*least && (least < far*asked || s.Design.Verdict != design.Feasible)
}
