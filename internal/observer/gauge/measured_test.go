package gauge_test

import (
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

var fittedSpec = flag.String("spec", testenv.Root("specs", "panasonic-fitted.yaml"), "the spec of the Panasonic cell")

// fitted returns the spec of the measured cell, with a gauge and an empty voltage.
func fitted(t *testing.T, emptyVoltage float64) *compile.Result {
	text := limitSections.ReplaceAllString(modeltest.Text(t, *fittedSpec), "")
	return build(t, text+fmt.Sprintf("\ngauge: {}\ncell: {empty_voltage: %g, full_voltage: 4.2, taper_current: 0.05}\n", emptyVoltage))
}

// play replays a log of that cell, for as long as visit returns true.
func play(t *testing.T, r *compile.Result, path string, visit func(at *replay.Replay, amperes, volts float64) bool) {
	log, err := logs.Open(path, replay.LogOptions(r.Model, logs.Options{}))
	if err != nil {
		t.Fatal(err)
	}
	defer log.Close()
	for at := replay.New(r.Program, log); at.Next() && visit(at, at.Sample[0], at.Sample[2]); {
	}
}

// query returns one result of the gauge.
func query(r *compile.Result, at *replay.Replay, name string) float64 {
	results, _ := at.Estimator.Call("Gauge")
	for i, port := range r.Program.Entry("Gauge").Results {
		if port.Name == name {
			return results[i]
		}
	}
	return math.NaN()
}

func TestMeasuredDrives(t *testing.T) {
	const cutOff, settling = 2.82, 300
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data", "panasonic"), "drive_*.csv"))
	r, sum := fitted(t, 2.8), 0.0
	for _, path := range paths {
		var levels, drawn []float64
		total := 0.0
		play(t, r, path, func(at *replay.Replay, amperes, volts float64) bool {
			if total += amperes; amperes > 0.2 || levels != nil {
				level, _ := at.Estimator.Call("Level")
				levels, drawn = append(levels, level[0]), append(drawn, total)
			}
			return volts > cutOff
		})
		var errors, steps modeltest.RMS
		for k := settling; k < len(levels); k++ {
			errors.Add(100 * (levels[k] - 1 + drawn[k]/total))
			steps.Add(100 * (levels[k] - levels[k-1]))
		}
		end := 100 * levels[len(levels)-1]
		t.Logf("%s: %.1f points RMS, %.1f at the cut-off, steps of up to %.1f", filepath.Base(path), errors.Value(), end, steps.Max)
		if sum += errors.Value(); end > 6 || steps.Max > 1 {
			t.Errorf("%s ends too high, or jumps", path)
		}
	}
	near(t, "the mean RMS error", sum/float64(len(paths)), 0, 4)
}

// A pulse is ten seconds of a steady current, with the limit that was reported before it.
type pulse struct{ limit, amperes, volts, seconds float64 }

// Each set of pulses rises from 0.5C to 6C. What a limit between two of them would have done is interpolated.
func TestMeasuredPulses(t *testing.T) {
	for _, name := range []string{"hppc_25C.csv", "hppc_0C.csv"} {
		var margins []float64
		for _, emptyVoltage := range []float64{2.8, 3.2} {
			r := fitted(t, emptyVoltage)
			var pulses []pulse
			loaded, limit := false, 0.0
			play(t, r, testenv.Shared(t, "data", "panasonic", name), func(at *replay.Replay, amperes, volts float64) bool {
				if amperes > 0.2 && !loaded {
					pulses = append(pulses, pulse{limit: limit, volts: volts})
				}
				if loaded = amperes > 0.2; loaded {
					p := &pulses[len(pulses)-1]
					p.amperes, p.volts, p.seconds = max(p.amperes, amperes), min(p.volts, volts), p.seconds+1
				} else if int(at.Time)%10 == 0 {
					limit = query(r, at, "discharge_limit")
				}
				return true
			})
			for k := 1; k < len(pulses); k++ {
				if a, b := pulses[k-1], pulses[k]; a.amperes <= b.limit && b.limit <= b.amperes && min(a.seconds, b.seconds) >= 9 {
					volts := a.volts + (b.volts-a.volts)*(b.limit-a.amperes)/(b.amperes-a.amperes)
					margins = append(margins, 1000*(volts-emptyVoltage))
				}
			}
		}
		slices.Sort(margins)
		if len(margins) < 5 {
			t.Fatalf("%s: only %d limits lie between two pulses", name, len(margins))
		}
		t.Logf("%s: the limits would have ended this many mV above the empty voltage: %.0f", name, margins)
		near(t, "the median margin", margins[len(margins)/2], 50, 75)
	}
}

func TestMeasuredCharges(t *testing.T) {
	r := fitted(t, 2.8)
	var said []float64 // every minute of the present charge
	seconds, charges := 0, 0
	play(t, r, testenv.Shared(t, "data", "life", "panasonic.csv.gz"), func(at *replay.Replay, amperes, _ float64) bool {
		if amperes < -0.02 {
			if seconds%60 == 0 {
				said = append(said, query(r, at, "time_to_full"))
			}
			seconds++
			return true
		}
		if seconds > 3600 {
			charges++
			half := len(said) / 2
			var worst modeltest.RMS
			for k := half; k < len(said); k++ {
				worst.Add(100 * (said[k] - float64(seconds-60*k)) / float64(seconds-60*half))
			}
			t.Logf("charge %d: from half way on, off by up to %.0f %% of the time that was left then", charges, worst.Max)
			near(t, "the error half way", said[half]/float64(seconds-60*half), 1, 0.15)
			near(t, "the level at its end", query(r, at, "level"), 1, 1e-6)
		}
		said, seconds = nil, 0
		return true
	})
	near(t, "the number of charges", float64(charges), 11, 0)
}
