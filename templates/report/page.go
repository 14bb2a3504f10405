// Package report presents designs, runs, simulations, fits and comparisons to people.
//
// Each HTML page is one file that makes no request and runs no script. It holds no
// time, folder or version, and its numbers are rounded, so that the same input gives
// the same bytes.
package report

import (
	"bytes"
	_ "embed"
	"html/template"
	"regexp"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/templates/report/chart"
)

var (
	//go:embed page.html
	pageMarkup string
	//go:embed page.css
	pageStyle string

	pageTemplate = template.Must(template.New("page").Funcs(template.FuncMap{
		"style": func() template.CSS { return template.CSS(chart.Style + pageStyle) },
	}).Parse(strings.ReplaceAll(pageMarkup, "\t", "")))
)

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
	var out bytes.Buffer
	err := pageTemplate.Execute(&out, p)
	return out.Bytes(), err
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
		if column == 0 || slices.ContainsFunc(t.Rows, func(row []string) bool { return column < len(row) && !numeric.MatchString(row[column]) }) {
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
			cells[i] = tableCell{Text: text, Class: string(verdictInks[text])}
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
