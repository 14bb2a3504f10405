// Package report presents designs, runs, simulations, fits and comparisons to people.
//
// Each HTML page is one file that makes no request. Where it plots logs, one script adds
// a readout and a zoom, and the page is complete without it. It holds no time, folder or
// version, and its numbers are rounded, so that the same input gives the same bytes.
package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"regexp"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/templates/report/chart"
)

var (
	//go:embed page.html
	pageMarkup string
	//go:embed page.css
	pageStyle string

	pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
		"style":      func() template.CSS { return template.CSS(chart.Style + pageStyle) },
		"script":     func() template.JS { return template.JS(chart.Script) },
		"scriptHash": scriptHash,
	}).Parse(strings.ReplaceAll(pageMarkup, "\t", "")))
)

// largestPage is the size in bytes above which a page's plots of logs lose detail, so that it can still be mailed.
const largestPage = 1_800_000

// scriptHash names the one script that a page may run.
func scriptHash() string {
	sum := sha256.Sum256([]byte(chart.Script))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}

// A Fact is a headline figure.
type Fact struct{ Label, Value string }

// A page opens with its outcome and a few figures. The sections give the detail.
type page struct {
	Kind, Title string
	Outcome     outcome
	Fixes       []fix
	Facts       []Fact
	Warnings    []string
	Sections    []*section
	Scripted    bool // set by html
}

type outcome struct {
	Ink      chart.Ink
	Headline string
	Lines    []string
}

type section struct {
	Title  string
	Blocks []block
}

// A block is one of these.
type block struct {
	Text, Heading, Code string
	List                []string
	Table               *grid
	Charts              []chart.Chart
	Layout              string // of the charts
}

func (p *page) section(title string) *section {
	s := &section{Title: title}
	p.Sections = append(p.Sections, s)
	return s
}

func (p *page) html() ([]byte, error) {
	p.Sections = slices.DeleteFunc(p.Sections, func(s *section) bool { return s.Blocks == nil })
	const leastDetail = 128
	logs := p.plotsOfLogs()
	p.Scripted = logs != nil
	for detail := series.Resolution; ; detail = detail * 2 / 3 {
		for _, c := range logs {
			c.Detail = detail
		}
		var out bytes.Buffer
		err := pageTemplate.Execute(&out, p)
		if err != nil || out.Len() <= largestPage || !p.Scripted || detail < leastDetail {
			return out.Bytes(), err
		}
	}
}

// plotsOfLogs returns the charts that can be read out and zoomed. A design has none:
// its report is kept beside the code, and so stays small.
func (p *page) plotsOfLogs() []*chart.Chart {
	if p.Kind == "design" {
		return nil
	}
	var all []*chart.Chart
	for _, s := range p.Sections {
		for _, b := range s.Blocks {
			for i := range b.Charts {
				if c := &b.Charts[i]; c.Zoomable() {
					all = append(all, c)
				}
			}
		}
	}
	return all
}

func (s *section) add(b block, filled bool) {
	if filled {
		s.Blocks = append(s.Blocks, b)
	}
}

func (s *section) text(text string)    { s.add(block{Text: text}, text != "") }
func (s *section) heading(text string) { s.add(block{Heading: text}, text != "") }
func (s *section) code(text string)    { s.add(block{Code: text}, text != "") }
func (s *section) list(items []string) { s.add(block{List: items}, len(items) > 0) }

// stack puts charts one above the other.
func (s *section) stack(charts ...chart.Chart) { s.draw("stack", charts) }

// tile puts charts two abreast, where there is room.
func (s *section) tile(charts ...chart.Chart) { s.draw("tiles", charts) }

func (s *section) draw(layout string, charts []chart.Chart) {
	if n := len(s.Blocks); n > 0 && s.Blocks[n-1].Layout == layout {
		s.Blocks[n-1].Charts = append(s.Blocks[n-1].Charts, charts...)
		return
	}
	s.add(block{Layout: layout, Charts: charts}, len(charts) > 0)
}

func (s *section) table(t design.Table) {
	if len(t.Rows) > 0 {
		s.heading(t.Title)
		s.text(t.Note)
		if len(t.Head) == 1 { // formulas
			s.code(strings.Join(slices.Concat(t.Rows...), "\n"))
		} else {
			s.add(block{Table: newGrid(t)}, true)
		}
	}
}

// A grid is a table, laid out.
type grid struct {
	Head []tableCell
	Rows [][]tableCell
	Wide bool // on a narrow screen each row becomes a list
}

type tableCell struct{ Text, Class, Label string }

var (
	numeric = regexp.MustCompile(`^([-−+±≥<>]? ?\d[^ ]*( [^ ]+)?|–|never|)$`)

	// verdictInks colours the cells that hold one of these words.
	verdictInks = map[string]chart.Ink{
		"feasible": chart.Good, "global": chart.Good,
		"counting": chart.Warn, "undecided": chart.Warn, "local": chart.Warn,
		"infeasible": chart.Bad, "unobservable": chart.Bad,
	}
)

func newGrid(t design.Table) *grid {
	const narrowColumns = 3
	g := &grid{Wide: len(t.Head) > narrowColumns}
	alignment := func(column int) string {
		isText := func(row []string) bool { return column < len(row) && !numeric.MatchString(row[column]) }
		if column == 0 || slices.ContainsFunc(t.Rows, isText) {
			return ""
		}
		return "n"
	}
	for i, name := range t.Head {
		g.Head = append(g.Head, tableCell{Text: name, Class: alignment(i)})
	}
	for _, row := range t.Rows {
		cells := make([]tableCell, len(row))
		for i, text := range row {
			cells[i] = tableCell{Text: text}
			if i > 0 { // the first is a name, which may be one of those words
				cells[i].Class = string(verdictInks[text])
			}
			if i < len(g.Head) && cells[i].Class == "" {
				cells[i].Class = g.Head[i].Class
			}
			if i < len(g.Head) && g.Wide {
				cells[i].Label = t.Head[i]
			}
		}
		g.Rows = append(g.Rows, cells)
	}
	return g
}
