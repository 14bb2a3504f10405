package chart

import (
	"math"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/lab/series"
)

func through(xy ...float64) Line {
	var l Line
	for i := 0; i < len(xy); i += 2 {
		l.Points = append(l.Points, series.Point{X: xy[i], Y: xy[i+1]})
	}
	return l
}

func TestLinesAreCutAtTheEdges(t *testing.T) {
	square := canvas{grid: grid{Width: 100, Height: 100}, x: scale{max: 1}, y: scale{max: 1}}
	for _, c := range []struct {
		name string
		line Line
		want string
	}{
		{"straight", through(0, 0, 0.5, 0.5, 1, 1), "M0 100l100-100"},
		{"out and back", through(0, 0, 0.5, 2, 1, 0), "M0 100l25-100M75 0l25 100"},
		{"right across", through(-1, 0.5, 2, 0.5), "M0 50l100 0"},
		{"past a corner", through(0.5, 2, 2, 0.5), ""},
		{"along an edge", through(0, 1, 1, 1), "M0 0l100 0"},
		{"to infinity", through(0.5, 0.5, 0.6, math.Inf(1)), "M50 50l0-50"},
		{"broken", through(0, 0, 0.1, math.NaN(), 0.5, 0.5, 1, 0.5), "M0 100l0 0M50 50l50 0"},
	} {
		if got := square.line(c.line); got != c.want {
			t.Errorf("%s: %q, want %q", c.name, got, c.want)
		}
	}
}

func TestThinningKeepsSpikes(t *testing.T) {
	var l Line
	for k := range 10001 {
		l.Points = append(l.Points, series.Point{X: float64(k), Y: 0.5 + 0.1*float64(k%2)})
	}
	l.Points[3000].Y, l.Points[7001].Y = 1, 0
	c := canvas{x: scale{max: 10000, kind: Time}, y: scale{max: 1}, stretches: 10}
	kept, spikes := c.thinned(c.pieces(l.Points)[0]), 0
	for _, s := range kept {
		if s == (spot{0.3, 1}) || s == (spot{0.7001, 0}) {
			spikes++
		}
	}
	if len(kept) > 24 || spikes != 2 {
		t.Errorf("kept %v", kept)
	}
}

func TestWhatIsAsideOrInThePreludeLeavesTheAxis(t *testing.T) {
	far := through(0, 50, 10, 50)
	far.Aside = true
	c := Chart{Prelude: 1, Lines: []Line{through(0, -20, 1, -1, 10, 1), far}}
	if _, y := c.scales(tallSteps); y.min != -1.1 || y.max != 1.1 {
		t.Errorf("the axis runs from %g to %g", y.min, y.max)
	}
}

func TestALogarithmicAxisSpacesDecadesEvenly(t *testing.T) {
	html, err := Chart{Y: Axis{Kind: Log}, Lines: []Line{through(0, 1, 1, 10, 2, 100, 3, 1000)}}.HTML()
	if err != nil || !strings.Contains(string(html), `d="M0 1000l2000-750"`) {
		t.Errorf("%v: %s", err, html)
	}
}
