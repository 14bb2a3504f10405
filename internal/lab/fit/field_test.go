package fit_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/holdout"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

var panasonicDrives = []string{"drive_cycle1_25C", "drive_hwfet_10C", "drive_hwfet_n20C", "drive_udds_0C", "drive_la92_n10C"}

func measuredPaths(t *testing.T, folder string, names ...string) []string {
	var paths []string
	for _, name := range names {
		paths = append(paths, testenv.Shared(t, "data", folder, name+".csv"))
	}
	return paths
}

func (b *bench) fitMeasured(folder string, slow, loaded []string) (*fit.Result, *holdout.Spec) {
	d, err := holdout.Read(measuredPaths(b.T, folder, slow...), measuredPaths(b.T, folder, loaded...))
	b.check(err)
	r, err := fit.Fit(b.Context(), d, fit.Options{})
	b.check(err)
	s, err := holdout.Compile(b.Context(), r)
	b.check(err)
	return r, s
}

// fieldTest fits P. Kollmeyer's Panasonic cell to some logs. On others, it holds
// the RMS error to a limit in points, and model_error to its promise.
func fieldTest(t *testing.T, fitting, scoring []string, limit float64) *fit.Result {
	t.Parallel()
	b := &bench{T: t}
	r, s := b.fitMeasured("panasonic", []string{"ocv_c20_25C"}, fitting)
	for _, path := range measuredPaths(t, "panasonic", scoring...) {
		unseen, err := holdout.Read(nil, []string{path, b.withoutFirstRest(path)})
		b.check(err)
		for _, log := range unseen.Logs {
			rms, err := s.FieldError(t.Context(), log)
			b.check(err)
			if !(rms <= limit) {
				t.Errorf("%s: %.2f points RMS, want at most %g", log.Path, rms, limit)
			}
		}
		if held := s.Bound(unseen.Logs[0]).Held; !(held >= 0.95) {
			t.Errorf("%s: model_error holds %.1f %% of the time", path, 100*held)
		}
	}
	return r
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

func TestPanasonicIsWithinAboutAPoint(t *testing.T) {
	fitting := append([]string{"hppc_0C", "hppc_25C", "cycle_with_charge_0C"}, panasonicDrives...)
	r := fieldTest(t, fitting, []string{"drive_la92_25C", "drive_us06_25C", "drive_la92_10C"}, 1.25)
	c := (&bench{T: t}).written(r)
	risesUnderLoad(t, c, -18, -10, 0, 10, 25, 45)
	restsStill(t, c)
}

// A. Kawakita de Souza's A123 cell shows a gap of 42 mV at C/30, but little of it in a drive.
func TestLFPHasTheHysteresisOfItsSlowTest(t *testing.T) {
	t.Parallel()
	b := &bench{T: t}
	slow := []string{"ocv_c30_discharge_25C", "ocv_c30_charge_25C"}
	r, _ := b.fitMeasured("a123-lfp", slow, []string{"dyn20_25C_dischargepos", "charge_1c_25C"})
	c := b.written(r)
	risesUnderLoad(t, c, 25)
	for _, soc := range []float64{0.3, 0.5, 0.85} {
		at := func(amperes float64) float64 { return algebra.Eval(c.Voltage.Expr, steadily(c, soc, amperes, 25)) }
		got, want := at(-c.Capacity/30)-at(c.Capacity/30), r.Slow[1].Voltage.Value(soc)-r.Slow[0].Voltage.Value(soc)
		if math.Abs(got-want) > 0.006 {
			t.Errorf("at SoC %g the gap is %.4f V, want %.4f", soc, got, want)
		}
	}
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
