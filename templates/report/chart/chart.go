// Package chart draws the plots of the report pages as inline SVG.
//
// Lines lie on a grid of whole numbers that the browser stretches to any width. Text
// stands at percentages of that width, so that it keeps its size on a narrow screen.
// Colours come from classes in [Style].
//
// A chart is complete without a script. [Script] adds a readout and a zoom to charts of
// time. It reads its numbers back from the lines, so a page holds them only once.
package chart

import (
	_ "embed"
	"html/template"
	"strings"

	"github.com/obsgen/obsgen/internal/lab/series"
)

// Style is the style sheet that a page with charts needs.
//
//go:embed chart.css
var Style string

// Script is what a page needs at its end if any of its charts has [Chart.Detail].
//
//go:embed chart.js
var Script string

//go:embed chart.html
var markup string

var templates = template.Must(template.New("").Parse(strings.NewReplacer("\n", "", "\t", "").Replace(markup)))

// A Chart is one plot: of lines, or of lanes.
type Chart struct {
	Title string
	Unit  string // of Y
	X, Y  Axis
	Short bool // of less height, for a signal that only gives context

	// Prelude is the length at the start of X whose values may leave the Y axis, as a wrong start does.
	Prelude float64
	// Detail, unless 0, lets a chart of time be read out and zoomed. Each line then keeps
	// its least and its greatest value in each of so many stretches of time.
	Detail int

	Bands   []Band
	Ribbons []Ribbon
	Lines   []Line
	Lanes   []Lane
}

// An Ink is a colour with a meaning.
type Ink string

// The inks.
const (
	Main  Ink = "c0"
	Quiet Ink = "quiet" // what is only context
	Truth Ink = "truth" // a reference or a demand
	Good  Ink = "good"
	Warn  Ink = "warn"
	Bad   Ink = "bad"
)

// Nth returns one of a row of inks that can be told apart, also by the colour-blind. The first is Main.
func Nth(i int) Ink {
	inks := []Ink{Main, "c1", "c2", "c3", "c4", "c5", "c6"}
	return inks[i%len(inks)]
}

// A Stroke is the manner in which a line is drawn.
type Stroke string

// The strokes.
const (
	Solid  Stroke = ""
	Thin   Stroke = "thin" // for noise
	Dashed Stroke = "dash"
	Dots   Stroke = "dots"  // the points alone
	Marks  Stroke = "marks" // the same, but large
)

// A Line is a series of points. One with a name is in the legend.
type Line struct {
	Name   string
	Ink    Ink
	Stroke Stroke
	Points []series.Point
	Aside  bool // it may leave the Y axis, which is fitted to the others
}

// A Ribbon shades what lies between two lines. Its few widest places may leave the Y axis.
type Ribbon struct {
	Name      string
	Ink       Ink
	Low, High []series.Point
}

// A Band shades a stretch of X. Its name is in the legend, and its label stands above it if there is room.
type Band struct {
	Name, Label string
	Ink         Ink // none for a label alone
	From, To    float64
}

// A Lane shows when something held.
type Lane struct {
	Name  string
	Ink   Ink
	Spans []series.Span
}

// Zoomable reports whether [Chart.Detail] applies.
func (c Chart) Zoomable() bool { return c.X.Kind == Time && c.Y.Kind != Log }

// HTML returns the chart as a figure, with its title and legend.
func (c Chart) HTML() (template.HTML, error) {
	var out strings.Builder
	err := templates.ExecuteTemplate(&out, "figure", c.layOut())
	return template.HTML(out.String()), err // the template has escaped all text
}
