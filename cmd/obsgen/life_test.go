package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// lifeSpec claims too small an error for the cell of [ageing], so that its interval does not always hold.
const lifeSpec = `version: 1
period: 30
inputs: {current: {unit: A}}
states: {soc: {rate: -current / 7200, range: [0, 1]}}
outputs: {voltage: {model: 3.2 + soc - 0.05 * current, unit: V, noise: 0.005}}
observer: {method: ekf}
cell: {empty_voltage: 3.25, full_voltage: 4.2, taper_current: 0.1}
life: {model_error: 0.01}
gauge: {}
`

const lifePeriod, lifeCapacity = 30, 2

type lifeRow struct{ current, voltage, soc, capacity float64 }

// ageing cycles a cell for 300 hours under a noisy load, in which it loses a fifth of its capacity.
func ageing() []lifeRow {
	random := rand.New(rand.NewPCG(1, 2))
	rows := make([]lifeRow, 300*3600/lifePeriod)
	soc, load := 0.95, 0.2
	for k := range rows {
		if soc < 0.1 {
			load = -0.2
		} else if soc > 0.95 {
			load = 0.2
		}
		current, capacity := load+0.05*random.NormFloat64(), lifeCapacity*(1-0.2*float64(k)/float64(len(rows)))
		voltage := 3.2 + soc + 0.02*math.Sin(7*soc) - 0.05*current + 0.002*random.NormFloat64()
		rows[k] = lifeRow{current, voltage, soc, capacity}
		soc -= current * lifePeriod / 3600 / capacity
	}
	return rows
}

// replayLife writes the spec, and rows as NAME.csv with a current that reads too much, and returns the columns that run makes of them.
func replayLife(user folder, name string, rows []lifeRow, offset float64, flags ...string) map[string][]float64 {
	writeLife(user, name, rows, offset)
	user.run(append([]string{"obsgen", "run", "cell.yaml", name + ".csv", "-o", "estimate.csv"}, flags...)...)
	table, err := csv.NewReader(strings.NewReader(modeltest.Text(user.t, filepath.Join(user.dir, "estimate.csv")))).ReadAll()
	if err != nil {
		user.t.Fatal(err)
	}
	columns := map[string][]float64{}
	for _, row := range table[1:] {
		for i, text := range row {
			x, _ := strconv.ParseFloat(text, 64)
			columns[table[0][i]] = append(columns[table[0][i]], x)
		}
	}
	return columns
}

func writeLife(user folder, name string, rows []lifeRow, offset float64) {
	var log strings.Builder
	log.WriteString("time [s],discharge current [A],voltage [V],true_soc,true_capacity_ah\n")
	for k, r := range rows {
		fmt.Fprintf(&log, "%d,%.6f,%.5f,%.6f,%.5f\n", k*lifePeriod, r.current+offset, r.voltage, r.soc, r.capacity)
	}
	user.write("cell.yaml", lifeSpec)
	user.write(name+".csv", log.String())
}

// The test puts the log under the conditions itself, and works out the scores from what run writes.
func TestCompareScoresALifeAsItSays(t *testing.T) {
	t.Parallel()
	user, rows := folder{t: t, dir: t.TempDir()}, ageing()
	writeLife(user, "life", rows, 0)
	out := user.run("obsgen", "compare", "cell.yaml", "life.csv", "--life", "--method", "ekf", "--json")
	var got struct{ Scores []map[string]json.RawMessage }
	if err := json.Unmarshal([]byte(out[strings.Index(out, "{"):]), &got); err != nil || len(got.Scores) != 2 {
		t.Fatalf("%v; want the scores of ekf and of counting in %s", err, out)
	}

	rows = rows[slices.IndexFunc(rows, func(r lifeRow) bool { return r.soc <= 0.75 }):]
	e := replayLife(user, "joined", rows, lifeCapacity/200.0)
	mean := func(from int, of func(k int) float64) (sum float64) {
		for k := from; k < len(rows); k++ {
			sum += of(k)
		}
		return sum / float64(len(rows)-from)
	}
	const scored = 3600 / lifePeriod
	want := map[string]float64{
		"rms":        math.Sqrt(mean(scored, func(k int) float64 { return math.Pow(e["soc"][k]-rows[k].soc, 2) })),
		"half_width": mean(scored, func(k int) float64 { return (e["soc_high"][k] - e["soc_low"][k]) / 2 }),
		"inside": mean(scored, func(k int) float64 {
			if rows[k].soc < e["soc_low"][k]-0.005 || rows[k].soc > e["soc_high"][k]+0.005 {
				return 0
			}
			return 1
		}),
		"health_error": mean(len(rows)-(len(rows)-scored)/4, func(k int) float64 { return math.Abs(e["health"][k] - rows[k].capacity/lifeCapacity) }),
	}
	if want["inside"] > 0.99 || want["inside"] < 0.1 {
		t.Errorf("the interval holds for %g of the time, which does not try the score", want["inside"])
	}
	for name, x := range want {
		if score, err := strconv.ParseFloat(string(got.Scores[0][name]), 64); err != nil || math.Abs(score-x) > 0.002*x {
			t.Errorf("%s is %s, want %g", name, got.Scores[0][name], x)
		}
		if name != "rms" && got.Scores[1][name] != nil {
			t.Errorf("counting has no %s, but scores %s", name, got.Scores[1][name])
		}
	}
}

func TestCompareStatesItsConditions(t *testing.T) {
	t.Parallel()
	user := folder{t: t, dir: t.TempDir()}
	writeLife(user, "life", ageing()[:2000], 0)
	writeLife(user, "full", ageing()[:100], 0)
	compare := func(code exitCode, words string) string {
		return user.expect(code, strings.Fields("obsgen compare cell.yaml --method ekf --html page.html "+words)...)
	}
	for flags, want := range map[string]string{
		"--field":                      "quarter of the way into the log, starts 20 points too low, and reads C/100 too much discharge. The first 600 s",
		"--life":                       "falls to 75 %, is told no SoC, and reads C/200 too much discharge. The first 3600 s",
		"--life --offset current=0.25": "is told no SoC, and reads current too high by 0.25. The first 3600 s",
	} {
		said := strings.Join(strings.Fields(compare(exitDone, "life.csv "+flags)), " ")
		page := modeltest.Text(t, filepath.Join(user.dir, "page.html"))
		if !strings.Contains(said, want) || !strings.Contains(page, want) {
			t.Errorf("%s: the page and the terminal should say %q; the terminal says %s", flags, want, said)
		}
		if strings.Contains(said, "warning") || strings.Contains(said, "assumed") {
			t.Errorf("%s: the log leaves nothing open, but the terminal says %s", flags, said)
		}
		axis := regexp.MustCompile(`data-low="([^"]+)"[^>]*><figcaption><b>error of soc`).FindStringSubmatch(page)
		if low, _ := strconv.ParseFloat(axis[1], 64); flags == "--field" && low < -10 {
			t.Errorf("counting, or the wrong start, stretches the axis of errors to %g points", low)
		}
	}
	for words, want := range map[string]string{"full.csv --life": "never falls to 75 %", "life.csv --life --field": "keep one"} {
		if said := compare(exitBadInput, words); !strings.Contains(said, want) {
			t.Errorf("%s: want %q in %s", words, want, said)
		}
	}
}

func TestACapacityOfNoStatedUnitIsNotTakenForAmpereHours(t *testing.T) {
	t.Parallel()
	user := folder{t: t, dir: t.TempDir()}
	user.write("cell.yaml", lifeSpec)
	for header, scored := range map[string]bool{"true_capacity_ah": true, "true_capacity": false, "true_capacity [%]": false} {
		user.write("log.csv", "time [s],discharge current [A],voltage [V],true_soc,"+header+"\n0,0,3.7,0.5,2\n30,0,3.7,0.5,2\n")
		if said := user.run("obsgen", "run", "cell.yaml", "log.csv"); strings.Contains(said, "Health is") != scored {
			t.Errorf("with a column %s: %s", header, said)
		}
	}
}

// readouts returns the text under the pointer in each plot, by its title.
const readouts = `Object.fromEntries([...document.querySelectorAll('figure')].map(f =>
	[f.querySelector('.plot').ariaLabel, f.querySelector('.readout')?.innerText.replaceAll('−', '-') ?? '']))`

// timeAxes returns the different axes of time on a page: the labels of each, and the part of its lines that it shows.
const timeAxes = `[...new Set([...document.querySelectorAll('figure')].map(f => {
	const view = f.querySelector('svg.data').viewBox.baseVal;
	return [...f.querySelectorAll('.x text')].map(e => e.textContent) + ' ' + Math.round(view.x) + ' ' + Math.round(view.width);
}))]`

func TestThePageOfALifeIsReadOutAndZoomed(t *testing.T) {
	t.Parallel()
	user, rows := folder{t: t, dir: t.TempDir()}, ageing()
	e := replayLife(user, "life", rows, 0, "--html", "life.html")
	page := filepath.Join(user.dir, "life.html")
	if info, err := os.Stat(page); err != nil || info.Size() >= 2e6 {
		t.Fatalf("the page is too large, or missing: %v", err)
	}

	b := newBrowser(t)
	b.open(page, 1200)
	plot := ask[struct{ X, Y, Width float64 }](b, `document.querySelector('.plot').getBoundingClientRect().toJSON()`)
	mouse := func(event input.DispatchMouseEventType, part float64, options ...chromedp.MouseOption) {
		b.do(chromedp.MouseEvent(event, plot.X+part*plot.Width, plot.Y+20, options...))
	}
	// expect points at a part of the width, where the plots should say what run wrote for an hour.
	expect := func(part, hour float64) {
		t.Helper()
		mouse(chromedp.MouseMoved, part)
		shown, k := ask[map[string]string](b, readouts), int(hour*3600/lifePeriod)
		for title, want := range map[string][]float64{
			"soc":    {e["soc_low"][k], e["soc_high"][k], e["soc"][k], rows[k].soc},
			"health": {e["health"][k], rows[k].capacity / lifeCapacity},
			"level":  {e["level"][k]},
		} {
			var got []float64
			for _, text := range regexp.MustCompile(`-?[\d.]+`).FindAllString(shown[title], -1) {
				x, _ := strconv.ParseFloat(text, 64)
				got = append(got, x)
			}
			near := func(a, b float64) bool { return math.Abs(a-b) < 0.004 }
			if got == nil || math.Abs(got[0]-hour) > 0.1 || !slices.EqualFunc(got[1:], want, near) {
				t.Errorf("at %g h the plot of %s reads %q, want %.3f", hour, title, shown[title], want)
			}
		}
	}

	whole := ask[[]string](b, timeAxes)
	expect(0.25, 75)
	mouse(chromedp.MousePressed, 0.6, chromedp.ButtonLeft, chromedp.ClickCount(1))
	mouse(chromedp.MouseMoved, 0.5, chromedp.ButtonLeft)
	mouse(chromedp.MouseReleased, 0.5, chromedp.ButtonLeft, chromedp.ClickCount(1))
	expect(0.25, 157.5)
	zoomed := ask[[]string](b, timeAxes)
	if len(whole) != 1 || len(zoomed) != 1 || !regexp.MustCompile(`155 h,160 h,.* 50000 10000$`).MatchString(zoomed[0]) {
		t.Errorf("the plots should share one axis, and zoom to the sixth tenth of it; they go from %q to %q", whole, zoomed)
	}
	if found := append(ask[[]string](b, flaws), b.complaints()...); len(found) > 0 {
		t.Errorf("zoomed in: %q", found)
	}
	button := ask[struct{ X, Y float64 }](b, `document.querySelector('button').getBoundingClientRect().toJSON()`)
	b.do(chromedp.MouseClickXY(button.X+10, button.Y+10))
	if back := ask[[]string](b, timeAxes); !slices.Equal(back, whole) {
		t.Errorf("the button leaves the axes at %q, not %q", back, whole)
	}

	const drawn = `[...document.querySelectorAll('svg path')].filter(p => p.getBoundingClientRect().width > 500).length`
	lines := ask[int](b, drawn)
	b.turnScriptsOff()
	b.open(page, 1200)
	if ask[bool](b, `!!document.querySelector('.pane, .hint, button')`) || ask[int](b, drawn) != lines || lines < 10 {
		t.Errorf("without scripts the page should have its %d lines, and nothing that needs a script", lines)
	}
}
