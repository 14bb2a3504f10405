package frame_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// fitted compiles a shipped spec, with and without its layers.
func fitted(t *testing.T, name string, test func(*testing.T, *compile.Result)) {
	text := modeltest.Text(t, testenv.Root("specs", name))
	for label, overrides := range map[string][]spec.Override{"shipped": nil, "alone": frameAlone} {
		t.Run(name+"/"+label, func(t *testing.T) {
			t.Parallel()
			test(t, design(t, text, false, overrides))
		})
	}
}

func replayed(t *testing.T, r *compile.Result, path string) *replay.Replay {
	log, err := logs.Open(path, replay.LogOptions(r.Model, logs.Options{Want: compare.Channels(r.Model)}))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { log.Close() })
	return replay.New(r.Program, log)
}

func TestMeasuredDrivesRaiseNoAlarm(t *testing.T) {
	for name, folder := range map[string]string{"panasonic-fitted.yaml": "panasonic", "a123.yaml": "a123-lfp", "polito.yaml": "polito-lfp"} {
		fitted(t, name, func(t *testing.T, r *compile.Result) {
			drives, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data", folder), "*drive*.csv"))
			if drives == nil {
				t.Fatal("there are no drives")
			}
			for _, path := range drives {
				steps, alarms := 0, 0
				for run := replayed(t, r, path); run.Next(); steps++ {
					if run.Status&(step.SensorFault|step.Reversed) != 0 {
						alarms++
					}
				}
				if steps == 0 || 1000*alarms > steps {
					t.Errorf("%s: %d alarms in %d steps", filepath.Base(path), alarms, steps)
				}
			}
		})
	}
}

// A row is one second of a Panasonic drive.
type row struct{ current, temperature, voltage, soc float64 }

func panasonicDrive(t *testing.T, r *compile.Result, name string) (rows []row) {
	const capacity = 2.997
	for run := replayed(t, r, testenv.Shared(t, "data", "panasonic", name)); run.Next(); {
		v := run.Values
		rows = append(rows, row{v[0], v[1], v[2], 1 - v[len(v)-1]/capacity})
	}
	return rows
}

func TestAThinnedDriveScoresAsTheWhole(t *testing.T) {
	fitted(t, "panasonic-fitted.yaml", func(t *testing.T, r *compile.Result) {
		rows := panasonicDrive(t, r, "drive_la92_25C.csv")
		score := func(longest int, seed uint64) float64 {
			e, random := modeltest.Start(t, r.Program), rand.New(rand.NewPCG(seed, 1))
			var misses modeltest.RMS
			for k, gap := 0, 1; k < len(rows); k += gap {
				mean := 0.0
				for _, row := range rows[k+1-gap : k+1] {
					mean += row.current / float64(gap)
				}
				e.StepAfter(float64(gap), mean, rows[k].temperature, rows[k].voltage)
				misses.Add(100 * (e.Value("soc") - rows[k].soc))
				gap = 1 + random.IntN(longest)
			}
			return misses.Value()
		}
		whole := score(1, 0)
		for seed := range uint64(5) {
			thinned := score(10, seed)
			t.Logf("%.2f points RMS thinned, and %.2f whole", thinned, whole)
			if !(math.Abs(thinned-whole) < 0.3) {
				t.Fail()
			}
		}
	})
}

func TestASpoiltCurrentOnAMeasuredDrive(t *testing.T) {
	fitted(t, "panasonic-fitted.yaml", func(t *testing.T, r *compile.Result) {
		const from = 1200
		for _, fault := range []struct {
			name   string
			within int // seconds
			read   func(float64) float64
		}{
			{"reversed", 120, func(i float64) float64 { return -i }},
			{"stuck", 120, func(float64) float64 { return 0.5 }},
			{"open", 120, func(float64) float64 { return 0 }},
			{"clipped", 900, func(i float64) float64 { return min(i, 2) }},
		} {
			for _, drive := range []string{"drive_us06_25C.csv", "drive_la92_25C.csv"} {
				e, noticed := modeltest.Start(t, r.Program), -1
				var misses modeltest.RMS
				for k, row := range panasonicDrive(t, r, drive) {
					if k >= from {
						row.current = fault.read(row.current)
					}
					e.Step(row.current, row.temperature, row.voltage)
					misses.Add(100 * (e.Value("soc") - row.soc))
					if noticed < 0 && e.Status&badCurrent == badCurrent {
						noticed = k
					}
				}
				t.Logf("%s, %s: flagged after %d s, and at most %.1f points off", drive, fault.name, noticed-from, misses.Max)
				followed := fault.name == "reversed" || r.Model.Sections["life"] != nil || misses.Max < 4
				if noticed < from || noticed > from+fault.within || !followed {
					t.Fail()
				}
			}
		}
	})
}
