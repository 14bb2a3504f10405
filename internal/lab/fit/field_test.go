package fit_test

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/compare"
	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
	"github.com/obsgen/obsgen/templates/fitted"
)

var panasonicDrives = []string{"drive_cycle1_25C", "drive_hwfet_10C", "drive_hwfet_n20C", "drive_udds_0C", "drive_la92_n10C"}

// fieldTest fits P. Kollmeyer's Panasonic cell to some logs, and holds the RMS error on others to a limit in points.
func fieldTest(t *testing.T, fitting, scoring []string, limit float64) {
	t.Parallel()
	path := func(name string) string { return testenv.Shared(t, "data", "panasonic", name+".csv") }
	b := &bench{T: t}
	var d fit.Data
	var err error
	d.Slow, _, err = measured.ReadSlow(path("ocv_c20_25C"), logs.Options{})
	b.check(err)
	for _, name := range fitting {
		r, _, err := measured.ReadLog(path(name), logs.Options{})
		b.check(err)
		d.Logs = append(d.Logs, r)
	}
	r, err := fit.Fit(t.Context(), d, fit.Options{})
	b.check(err)
	compiled := modeltest.Compile(t, string(fitted.Spec(r, fitted.Options{Package: "cell"})), compile.Options{})

	field := compare.Options{Field: true, Counter: compare.Counter{Capacity: 2.997, Start: spec.Optional{Value: 1, Given: true}}}
	for _, name := range scoring {
		paths := []string{path(name), b.withoutFirstRest(path(name))}
		results, err := compare.Logs(t.Context(), compiled.Model, []compare.Entrant{{Method: "hybrid", Program: compiled.Program}}, paths, field)
		b.check(err)
		for _, r := range results {
			if rms := 100 * r.Scores[0].RMS(); !(rms <= limit) {
				t.Errorf("%s: %.2f points RMS, want at most %g", r.Path, rms, limit)
			}
		}
	}
}

// withoutFirstRest copies a log from its first load on. The cold ones rest so long that they would be joined at rest.
func (b *bench) withoutFirstRest(path string) string {
	lines := strings.SplitAfter(modeltest.Text(b, path), "\n")
	rest := slices.IndexFunc(lines[1:], func(line string) bool {
		current, _ := strconv.ParseFloat(strings.Split(line, ",")[1], 64)
		return current < -0.2
	})
	path = filepath.Join(b.TempDir(), "loaded_"+filepath.Base(path))
	b.check(os.WriteFile(path, []byte(lines[0]+strings.Join(lines[1+rest:], "")), 0o666))
	return path
}

func TestPanasonicIsWithinAPoint(t *testing.T) {
	fieldTest(t, append([]string{"hppc_0C", "hppc_25C"}, panasonicDrives...), []string{"drive_la92_25C", "drive_us06_25C", "drive_la92_10C"}, 1)
}

func TestOneDriveIsEnoughAtItsTemperature(t *testing.T) {
	fieldTest(t, []string{"drive_cycle1_25C"}, []string{"drive_la92_25C", "drive_us06_25C"}, 1)
}

func TestAColdDriveThatIsLeftOut(t *testing.T) {
	t.Parallel()
	for name, limit := range map[string]float64{"drive_udds_0C": 2, "drive_hwfet_n20C": 3} {
		others := slices.DeleteFunc(slices.Clone(panasonicDrives), func(other string) bool { return other == name })
		t.Run(name, func(t *testing.T) { fieldTest(t, others, []string{name}, limit) })
	}
}
