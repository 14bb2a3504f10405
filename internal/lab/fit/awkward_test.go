package fit_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// followsOCV checks the fitted open-circuit voltage at some SoCs.
func (b *bench) followsOCV(c fit.Cell, tolerance float64, at ...float64) {
	b.Helper()
	for _, soc := range at {
		if got, want := c.OCV.Value(soc), trueOCV(soc); !(math.Abs(got-want) <= tolerance) {
			b.Errorf("ocv(%g) is %g, want %g", soc, got, want)
		}
	}
}

func TestASlowCycleWithHoldsServesAsTheSlowTestAndAsALog(t *testing.T) {
	t.Parallel()
	b := newBench(t, values{"m": 0.012})
	down, up := b.slow(1, 20), b.slow(-1, 20)
	cycle := joined(hold(down, 4.17, -0.1), down, hold(down, 2.5, 0.1), up, hold(up, 4.17, -0.25))
	r := b.fit([]*logs.Log{cycle}, cycle, b.drive(1, 25))
	b.followsOCV(r.Cell, 0.005, 0.15, 0.5, 0.9)
	b.recovers("the capacity", r.Cell.Capacity, 5)
	b.recovers("r0", r.Cell.Series.Table.Value(0.5), 0.02)
	if len(r.Warnings) != 1 { // that the force tells nothing
		t.Errorf("warnings: %q", r.Warnings)
	}
	if l := r.Cell.Limits; l.FullVoltage != 4.17 || l.TaperCurrent != 0.25 {
		t.Errorf("limits %+v, want 4.17 V and C/20", l)
	}
}

// The log's cell is empty 4 points early, and is then held far below the curve for longer than it ran.
func TestAHoldAtEmptyDoesNotCondemnTheModel(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	pulses := b.log("pulses.csv", sim.Pulses, 1, 6800, 5, values{"soc": 1, "temperature": 25})
	r := b.fit([]*logs.Log{b.slow(1, 20)}, joined(pulses, hold(pulses, 2.5, 0.1)))
	b.followsOCV(r.Cell, 0.005, 0.15, 0.5, 0.9)
	if e := r.Cell.Error.Rest.Value(slices.Min(r.Replays[0].SoC)); e > 0.1 {
		t.Errorf("the hold makes the error %g V", e)
	}
	if noise := r.Cell.Voltage.Noise; noise > 0.05 {
		t.Errorf("the hold makes the noise %g V", noise)
	}
}

func TestAGapUnderLoadIsReportedAndBridged(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	drive := b.drive(1, 25)
	drive.Time = slices.Delete(drive.Time, 2500, 3400)
	for k := range drive.Values {
		drive.Values[k] = slices.Delete(drive.Values[k], 2500, 3400)
	}
	r := b.fit([]*logs.Log{b.slow(1, 20)}, drive)
	b.says(r.Warnings, "drive.csv has a gap of 901 s at 2499 s")
	b.recovers("the capacity", r.Cell.Capacity, 5)
	b.followsOCV(r.Cell, 0.005, 0.3, 0.5, 0.9)
	if rms, gaps := r.Replays[0].Outputs[0].RMS(), r.Replays[0].Gaps; rms > 0.005 || !slices.Equal(gaps, []int{2500}) {
		t.Errorf("the residual is %g V RMS, with gaps at %v", rms, gaps)
	}
}

func TestTheLogsCompleteAPartialTable(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	table := "soc,ocv\n"
	for percent := 40; percent <= 85; percent += 5 {
		table += fmt.Sprintf("%d,%.4f\n", percent, trueOCV(float64(percent)/100))
	}
	path := filepath.Join(t.TempDir(), "table.csv")
	b.check(os.WriteFile(path, []byte(table), 0o666))
	slow, _, err := measured.ReadSlow(path, logs.Options{})
	b.check(err)
	drive, err := measured.NewRecord(b.drive(1, 25))
	b.check(err)
	r, err := fit.Fit(t.Context(), fit.Data{Slow: slow, Logs: []*measured.Record{drive}, Capacity: 5}, fit.Options{})
	b.check(err)

	b.says(r.Loose, "The table covers only SoC 0.40 to 0.85")
	b.followsOCV(r.Cell, 0.003, 0.25, 0.5, 0.95, 1)
	if miss := math.Abs(r.Cell.OCV.Value(0.05) - trueOCV(0.05)); miss > r.Cell.Error.Rest.Value(0.05) {
		t.Errorf("where nothing was measured the model misses by %g V, more than its stated error", miss)
	}
}

func TestAnyPeriodGivesAFeasibleObserver(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	slow, drive := []*logs.Log{b.slow(1, 20)}, b.drive(0.6, 25)
	for _, period := range []float64{0.01, 60, 3600} {
		b.options.Period = period
		if m := modeltest.Compile(t, specOf(b.fit(slow, drive)), compile.Options{}).Model; m.Period != period {
			t.Errorf("the period is %g, want %g", m.Period, period)
		}
	}
}

func TestLimitsThatContradictTheCellAreRefused(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	slow, drive := []*logs.Log{b.slow(1, 20)}, b.drive(1, 25)
	for want, limits := range map[string]fit.Limits{
		"--empty-voltage is 18 V":  {EmptyVoltage: 18},
		"--empty-voltage is 0.3 V": {EmptyVoltage: 0.3},
		"--full-voltage is 3.3 V":  {FullVoltage: 3.3},
		"--full-voltage is 4200 V": {FullVoltage: 4200},
		"--taper-current is 50 A":  {TaperCurrent: 50},
		"--max-charge is 0.1 A":    {MaxCharge: 0.1},
	} {
		b.options.Limits = limits
		if _, err := b.try(0, slow, drive); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestProgressOnlyGrows(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	var shares []float64
	b.options.Progress = func(_ string, done float64) { shares = append(shares, done) }
	b.fit([]*logs.Log{b.slow(1, 20)}, b.drive(0.5, 25))
	if !slices.IsSorted(shares) || len(slices.Compact(shares)) < 10 || slices.Max(shares) > 1 {
		t.Errorf("progress: %v", shares)
	}
}
