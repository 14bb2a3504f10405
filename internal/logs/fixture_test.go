package logs

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var nan = math.NaN()

func write(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t testing.TB, text string, o Options) *Log {
	t.Helper()
	l, err := ReadAll(write(t, text), o)
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func checkClose(t testing.TB, l *Log, name string, want []float64, tolerance float64) {
	t.Helper()
	got := pick(name == "time", l.Time, l.Column(name))
	if len(got) != len(want) {
		t.Fatalf("%s has %d rows, want %d\n%s\n%q", name, len(got), len(want), l.Summary, l.Warnings)
	}
	for k := range got {
		if got[k] != want[k] && !(math.Abs(got[k]-want[k]) <= tolerance) && !(math.IsNaN(got[k]) && math.IsNaN(want[k])) {
			t.Fatalf("%s in row %d is %v, want %v\n%s\n%q", name, k, got[k], want[k], l.Summary, l.Warnings)
		}
	}
}

// A sample is a row of an invented cell, with discharge positive.
type sample struct {
	k                int
	t, i, v, celsius float64
	out, in          float64 // Ah, since the start
	step             float64 // Ah, since the current last changed
	stepTime         float64
}

// simulate runs a 2 Ah cell with a resistance and one RC pair.
func simulate(rows int, dt float64, current func(t float64) float64) []sample {
	samples := make([]sample, rows)
	var s sample
	var polarisation float64
	for k := range samples {
		s.k, s.t = k, float64(k)*dt
		if i := current(s.t); i != s.i {
			s.i, s.step, s.stepTime = i, 0, 0
		}
		s.v = 3.9 - 0.4*(s.out-s.in) - 0.03*s.i - polarisation
		s.celsius = 25 + float64(k%8)/4
		samples[k] = s
		s.out, s.in = s.out+max(s.i, 0)*dt/3600, s.in+max(-s.i, 0)*dt/3600
		s.step, s.stepTime = s.step+math.Abs(s.i)*dt/3600, s.stepTime+dt
		polarisation += (0.02*s.i - polarisation) * (1 - math.Exp(-dt/30))
	}
	return samples
}

// pulses rests, discharges, rests and charges, for 100 s each.
func pulses(t float64) float64 { return []float64{0, 1.5, 0, -0.75}[int(t/100)%4] }

func render(header string, samples []sample, row func(sample) string) string {
	var b strings.Builder
	b.WriteString(header + "\n")
	for _, s := range samples {
		b.WriteString(row(s) + "\n")
	}
	return b.String()
}

func plainRow(s sample) string { return fmt.Sprintf("%g,%.5f,%.5f", s.t, s.i, s.v) }

func each(samples []sample, value func(sample) float64) []float64 {
	values := make([]float64, len(samples))
	for k, s := range samples {
		values[k] = value(s)
	}
	return values
}

func checkCell(t testing.TB, l *Log, samples []sample) {
	t.Helper()
	checkClose(t, l, "time", each(samples, func(s sample) float64 { return s.t }), 1e-3)
	checkClose(t, l, "current", each(samples, func(s sample) float64 { return s.i }), 1e-4)
	checkClose(t, l, "voltage", each(samples, func(s sample) float64 { return s.v }), 1e-3)
}
