package resample

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/obsgen/obsgen/internal/logs"
)

// rows is a log of current alone.
type rows struct {
	times, current []float64
	read           int
}

func (*rows) Channels() []logs.Channel { return []logs.Channel{{Name: "current", Unit: "A"}} }

func (r *rows) Spacing() float64 {
	var gaps []float64
	for i, time := range r.times[1:] {
		gaps = append(gaps, time-r.times[i])
	}
	if slices.Sort(gaps); gaps == nil {
		return 0
	}
	return gaps[(len(gaps)-1)/2]
}

func (r *rows) Next() (logs.Row, error) {
	if r.read == len(r.times) {
		return logs.Row{}, io.EOF
	}
	r.read++
	return logs.Row{Time: r.times[r.read-1], Values: []float64{r.current[r.read-1]}}, nil
}

func resampled(t *testing.T, times, current []float64, period float64) ([]Step, []string) {
	t.Helper()
	r := New(&rows{times: times, current: current}, period)
	var steps []Step
	for {
		step, err := r.Next()
		if err == io.EOF {
			return steps, r.Warnings()
		} else if err != nil {
			t.Fatal(err)
		}
		step.Values = slices.Clone(step.Values)
		steps = append(steps, step)
	}
}

func TestLogOnThePeriodPassesThrough(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, period := range []float64{0.01, 0.05, 0.1, 1, 60} {
		for name, next := range map[string]func(k, last float64) float64{
			"exact":   func(k, _ float64) float64 { return k * period },
			"summed":  func(_, last float64) float64 { return last + period },
			"jitter":  func(k, _ float64) float64 { return (k + 0.1*(random.Float64()-0.5)) * period },
			"wander":  func(_, last float64) float64 { return last + (1+0.02*(random.Float64()-0.5))*period },
			"slow by": func(k, _ float64) float64 { return k * period * 1.0002 },
		} {
			for _, rows := range []int{1, 2, 5, 20000} {
				times, current := make([]float64, rows), make([]float64, rows)
				for k := 1; k < rows; k++ {
					times[k], current[k] = next(float64(k), times[k-1]), random.NormFloat64()
				}
				steps, warnings := resampled(t, times, current, period)
				if len(steps) != rows || warnings != nil {
					t.Fatalf("%s at %v s: %d steps for %d rows, warnings %q", name, period, len(steps), rows, warnings)
				}
				for k, step := range steps {
					if step.Time != times[k] || step.Values[0] != current[k] {
						t.Fatalf("%s at %v s: step %d is %v, want %v at %v", name, period, k, step, current[k], times[k])
					}
				}
			}
		}
	}
}

func TestChargeIsKept(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, spacing := range []float64{0.013, 0.1, 0.7, 1, 1.014, 3, 60} {
		for _, spread := range []float64{0, 1} {
			times, current := make([]float64, 3000), make([]float64, 3000)
			var want, got float64
			for k := 1; k < len(times); k++ {
				current[k-1] = 1 + random.NormFloat64()
				times[k] = times[k-1] + spacing*(1+spread*(random.Float64()-0.5))
				want += current[k-1] * (times[k] - times[k-1])
			}
			steps, warnings := resampled(t, times, current, 1)
			for k, step := range steps {
				if got += step.Values[0]; step.Time != float64(k) {
					t.Fatalf("spacing %v: step %d is at %v", spacing, k, step.Time)
				}
			}
			if math.Abs(got-want) > 1e-9*want || (warnings != nil) != (spacing == 60) {
				t.Errorf("spacing %v, spread %v: charge %v, want %v; warnings %q", spacing, spread, got, want, warnings)
			}
		}
	}
}

func TestGaps(t *testing.T) {
	times := []float64{0, 1, 2, 3, 1000.5, 1001.5}
	steps, warnings := resampled(t, times, []float64{2, 2, 2, 0.003, 1, 1}, 1)
	want := []Step{
		{Time: 3, Values: []float64{0.003}},
		{Time: 1000.5, Values: []float64{1}, Rest: 996.5},
		{Time: 1001.5, Values: []float64{1}},
	}
	if !reflect.DeepEqual(steps[3:], want) || warnings != nil {
		t.Errorf("at rest: steps %v, want %v; warnings %q", steps[3:], want, warnings)
	}
	steps, warnings = resampled(t, times, []float64{2, 2, 2, 2, 1, 1}, 1)
	if len(steps) != 1002 || steps[500].Values[0] != 2 || len(warnings) != 1 || !strings.Contains(warnings[0], "997.5 s under load at 3 s") {
		t.Errorf("under load: %d steps, warnings %q", len(steps), warnings)
	}
}

func TestByRow(t *testing.T) {
	r := ByRow(&rows{times: []float64{0, 1, 2, 3, 1003, 1004, 1104}, current: []float64{2, 2, 2, 0, 1, 1, 1}})
	var got [][2]float64
	for step, err := r.Next(); err == nil; step, err = r.Next() {
		got = append(got, [2]float64{step.Rest, step.Since})
	}
	want := [][2]float64{{0, 0}, {0, 1}, {0, 1}, {0, 1}, {999, 1}, {0, 1}, {0, 100}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("the rests and the times since are %v, want %v", got, want)
	}
	if w := r.Warnings(); len(w) != 1 || !strings.Contains(w[0], "100 s under load at 1004 s") {
		t.Errorf("warnings are %q", w)
	}
}

func TestFaultyReadingStaysInItsSpan(t *testing.T) {
	nan := math.NaN()
	steps, _ := resampled(t, []float64{0, 0.5, 1, 1.5, 2, 2.5}, []float64{nan, 4, nan, math.Inf(1), 1, 2}, 1)
	if got, want := fmt.Sprint(steps), "[{0 [4] 0 false 0} {1 [+Inf] 0 false 0} {2 [1.5] 0 false 0}]"; got != want {
		t.Errorf("steps are %s, want %s", got, want)
	}
}

func TestAbsurdJumpIsRefused(t *testing.T) {
	if _, err := New(&rows{times: []float64{0, 1.7e9}, current: []float64{1, 1}}, 1).Next(); err == nil || !strings.Contains(err.Error(), "--column") {
		t.Errorf("error is %v", err)
	}
}

// BenchmarkReplay reads and resamples a five-column log, and compares that with
// only parsing it with encoding/csv and strconv.
func BenchmarkReplay(b *testing.B) {
	const rows = 1_000_000
	path := filepath.Join(b.TempDir(), "log.csv")
	text := []byte("time_s,current_a,voltage_v,temperature_c,ah\n")
	for k, charge := 0, 0.0; k < rows; k++ {
		current := math.Sin(float64(k / 20))
		text = fmt.Appendf(text, "%d,%.5f,%.5f,%.2f,%.5f\n", k, current, 3.7-0.03*current, 25+current, charge)
		charge += current / 3600
	}
	if err := os.WriteFile(path, text, 0o600); err != nil {
		b.Fatal(err)
	}
	ours, theirs := time.Duration(math.MaxInt64), time.Duration(math.MaxInt64)
	for b.Loop() {
		start := time.Now()
		replay(b, path)
		ours, start = min(ours, time.Since(start)), time.Now()
		parse(b, path)
		theirs = min(theirs, time.Since(start))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(ours)/rows, "ns/row")
	b.ReportMetric(float64(ours)/float64(theirs), "×encoding/csv")
}

func replay(b *testing.B, path string) {
	r, err := logs.Open(path, logs.Options{})
	if err != nil {
		b.Fatal(err)
	}
	defer r.Close()
	for steps := New(r, 1); err == nil; {
		_, err = steps.Next()
	}
	if err != io.EOF {
		b.Fatal(err)
	}
}

func parse(b *testing.B, path string) {
	f, err := os.Open(path)
	if err != nil {
		b.Fatal(err)
	}
	defer f.Close()
	r := csv.NewReader(bufio.NewReader(f))
	r.ReuseRecord = true
	for record, err := r.Read(); err == nil; record, err = r.Read() {
		for _, cell := range record {
			strconv.ParseFloat(cell, 64)
		}
	}
}
