package main

import (
	"encoding/json"
	"fmt"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// hostile would end a script, a comment, a string, a line and a cell.
const hostile = `</script><img id=escaped src=x>*/"',` + "\n=1+1"

// writePages makes a page of each kind, from a spec and a log whose names and units are hostile.
func writePages(t *testing.T) (dir string, pages []string) {
	user := folder{t: t, dir: t.TempDir()}
	quoted, _ := json.Marshal(hostile)
	name := strings.ReplaceAll(hostile, "/", "")
	user.write(name+".yaml", strings.Replace(modeltest.Text(t, testenv.Root("specs", "lfp-force.yaml")), "unit: N", "unit: "+string(quoted), 1))
	user.run("obsgen", name+".yaml", "-o", "hostile")
	user.run("obsgen", "sim", name+".yaml", "-o", name+".csv", "--html", "sim.html")
	user.run("obsgen", "run", name+".yaml", name+".csv", "-o", "run.csv", "--init", "soc=0.7", "--html", "run.html")
	user.run("obsgen", "compare", name+".yaml", name+".csv", "--html", "compare.html")
	user.run("obsgen", "analyze", name+".yaml", "--html", "analyze.html")
	user.expect(exitInfeasible, "obsgen", testenv.Root("specs", "infeasible", "one-gain.yaml"), "-o", "failed")

	cell := testenv.Root("specs", "panasonic.yaml")
	user.run("obsgen", "sim", cell, "--load", "constant", "--amplitude", "0.3", "--duration", "35900", "--true", "soc=1", "--noise", "voltage=0.001", "-o", "slow.csv")
	user.run("obsgen", "sim", cell, "--noise", "voltage=0.001", "-o", name+"2.csv")
	user.run("obsgen", "fit", "--ocv", "slow.csv", name+"2.csv", "-o", "fitted.yaml", "--html", "fit.html")
	user.run("obsgen", "fitted.yaml", "-o", "fitted")

	user.write("pack.yaml", lifeSpec+"pack: {series: 3}\n")
	user.write("pack.csv", "time,current,voltage1,voltage2,voltage3\n0,1,3.7,3.72,3.8\n600,1,3.6,3.62,3.7\n1200,1,3.5,3.52,3.6\n")
	user.run("obsgen", "run", "pack.yaml", "pack.csv", "--discharge", "positive", "-o", "groups.csv", "--html", "pack.html")

	here, _ := filepath.Glob(filepath.Join(user.dir, "*.html"))
	below, _ := filepath.Glob(filepath.Join(user.dir, "*", "*.html"))
	return user.dir, slices.Concat(here, below)
}

// flaws lists what has escaped from a user's text, sticks out of the page, or lies on other text in a chart.
const flaws = `(() => {
	const found = [];
	if (document.querySelector('#escaped, img') || document.scripts.length > 1) found.push('markup from the input');
	if (!document.querySelector('svg') && !document.title.endsWith('analyze')) found.push('no chart');
	if (document.querySelector('figure[data-from]:not(:has(.pane))')) found.push('a plot of a log with no readout');
	if (document.documentElement.scrollWidth > innerWidth) found.push('a page wider than the window');
	for (const figure of document.querySelectorAll('figure')) {
		const texts = [...figure.querySelectorAll('text')].map(e => [e.textContent, e.getBoundingClientRect()]).filter(([, r]) => r.width > 0);
		texts.forEach(([name, a], i) => {
			if (a.left < 0 || a.right > innerWidth) found.push(name + ' cut off');
			for (const [other, b] of texts.slice(0, i)) {
				if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3) found.push(name + ' on ' + other);
			}
		});
	}
	return found;
})()`

func TestPages(t *testing.T) {
	t.Parallel()
	dir, pages := writePages(t)
	if _, err := parser.ParseFile(token.NewFileSet(), filepath.Join(dir, "hostile", "estimator_gen.go"), nil, 0); err != nil {
		t.Error(err)
	}
	if !json.Valid([]byte(modeltest.Text(t, filepath.Join(dir, "hostile", "design.json")))) {
		t.Error("design.json is not JSON")
	}

	b := newBrowser(t)
	open := func(page string, width int64) []string {
		b.open(page, width)
		return append(ask[[]string](b, flaws), b.complaints()...)
	}

	examples, _ := filepath.Glob(testenv.Root("generated", "*", "report.html"))
	for _, page := range slices.Concat(pages, examples) {
		for _, width := range []int64{1200, 360} {
			if found := open(page, width); len(found) > 0 {
				t.Errorf("%s at %d pixels: %q", page, width, found)
			}
		}
	}
	folder{t: t, dir: dir}.write("flawed.html", hostile)
	if found := fmt.Sprint(open(filepath.Join(dir, "flawed.html"), 360)); !strings.Contains(found, "a request") || !strings.Contains(found, "markup") {
		t.Errorf("in a flawed page the test finds only %s", found)
	}
}
