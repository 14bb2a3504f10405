package compare_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

func scores(t *testing.T, text string, o compare.Options, paths ...string) []*compare.Result {
	m := modeltest.Compile(t, text, compile.Options{}).Model
	entrants, err := compare.Entrants(t.Context(), m, compile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	results, err := compare.Logs(t.Context(), m, entrants, paths, o)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func TestPanasonicDrivesUnderFieldConditions(t *testing.T) {
	o := compare.Options{Field: true, Counter: compare.Counter{Start: spec.Optional{Value: 1, Given: true}}}
	dir := testenv.Shared(t, "data", "panasonic")
	for _, r := range scores(t, modeltest.Text(t, testenv.Root("specs", "panasonic.yaml")), o, filepath.Join(dir, "drive_la92_25C.csv"), filepath.Join(dir, "drive_us06_25C.csv")) {
		for _, s := range r.Scores {
			points := 100 * s.RMS()
			t.Logf("%s, %s: %.2f points RMS", filepath.Base(r.Path), s.Method, points)
			if (s.Method == "hybrid" || s.Method == "ekf") && !(points <= 1) || s.Method == compare.Counting && !(19 < points && points < 22) {
				t.Errorf("want at most 1, and about 20 for counting")
			}
		}
	}
}

// The cell has 1 Ah, in milliamperes and per cent. A minute of the offset adds a point to the error of counting.
func TestCountingIsScoredAsWorkedOutByHand(t *testing.T) {
	const cell = `{version: 1, period: 60, inputs: {current: {unit: mA}}, states: {soc: {rate: -current / 36000, range: [0, 100]}},
  outputs: {voltage: {model: 3 + soc / 100, unit: V, noise: 0.01}}}`
	const log = "time [s],discharge current [A],voltage [V]\n0,0.6,3.80\n60,0.6,3.79\n120,0.6,3.78\n180,0.6,3.77\n240,0.6,3.76\n"
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(log), 0o666); err != nil {
		t.Fatal(err)
	}
	r := scores(t, cell, compare.Options{Guesses: map[string]float64{"soc": 83.5}, Offsets: map[string]float64{"current": 600}, Skip: 60}, path)[0]
	s := r.Scores[slices.IndexFunc(r.Scores, func(s compare.Score) bool { return s.Method == compare.Counting })]
	if want := math.Sqrt((2.5*2.5 + 1.5*1.5 + 0.5*0.5 + 0.5*0.5) / 4); math.Abs(s.RMS()-want) > 1e-6 || math.Abs(s.Largest()-2.5) > 1e-6 || s.Settling() != 120 {
		t.Errorf("RMS %g, largest %g, settled after %g s; want %g, 2.5 and 120", s.RMS(), s.Largest(), s.Settling(), want)
	}
	if !strings.Contains(r.Reference, "over 1 Ah from soc 80") {
		t.Errorf("the reference is %s", r.Reference)
	}
}

func TestProgressGrowsToTheEnd(t *testing.T) {
	const cell = `{version: 1, period: 1, inputs: {current: {unit: A}}, states: {soc: {rate: -current / 36000, range: [0, 1]}},
  outputs: {voltage: {model: 3 + soc, unit: V, noise: 0.01}}}`
	var log strings.Builder
	log.WriteString("time [s],discharge current [A],voltage [V]\n")
	for k := range 100000 {
		fmt.Fprintf(&log, "%d,0.1,3.8\n", k)
	}
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(log.String()), 0o666); err != nil {
		t.Fatal(err)
	}
	m := modeltest.Compile(t, cell, compile.Options{}).Model
	entrants, err := compare.Entrants(t.Context(), m, compile.Options{Method: "hybrid"})
	if err != nil {
		t.Fatal(err)
	}
	var shares []float64
	o := compare.Options{Progress: func(share float64) { shares = append(shares, share) }}
	if _, err := compare.Logs(t.Context(), m, entrants, []string{path, path}, o); err != nil {
		t.Fatal(err)
	}
	if shares = slices.Compact(shares); len(shares) < 5 || !slices.IsSorted(shares) || shares[len(shares)-1] != 1 {
		t.Errorf("progress: %v", shares)
	}
}
