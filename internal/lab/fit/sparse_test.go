package fit_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// The slow logs are sixty times as long as the charge at 3C, which is the only load.
func TestSlowLogsDoNotDrownOneFastCharge(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	var d fit.Data
	for _, name := range []string{"ocv_c30_discharge_25C", "ocv_c30_charge_25C", "charge_3c_25C"} {
		r, _, err := measured.ReadLog(testenv.Shared(t, "data", "a123-lfp", name+".csv"), logs.Options{})
		b.check(err)
		d.Logs = append(d.Logs, r)
		if branches, err := r.Branches(); err == nil {
			d.Slow = append(d.Slow, branches...)
		}
	}
	r, err := fit.Fit(t.Context(), d, fit.Options{})
	b.check(err)

	// Half way, the measured charge at 1C, which is not fitted, runs 50 mV above the slow one.
	var ohms float64
	for _, p := range r.Cell.Resistances() {
		ohms += p.Ohms(0.5, -2.5, 25)
	}
	if math.Abs(2.5*ohms-0.05) > 0.02 {
		t.Errorf("a charge at 1C takes %g V", 2.5*ohms)
	}
}

func TestAnAgedCellAtOneCServesAsTheSlowTest(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	down := b.log("cycle.csv", sim.Constant, 1.25, 2880, 10, values{"soc": 1, "temperature": 25})
	b.recovers("the capacity", b.fit([]*logs.Log{down}, down).Cell.Capacity, 5)
}

func TestTheEmptyVoltageIsNotThatAtWhichASlowChargeBegins(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	down := b.log("cycle.csv", sim.Constant, 1, 3600, 10, values{"soc": 1, "temperature": 25})
	if got := b.fit([]*logs.Log{b.slow(-1, 20)}, down).Cell.Limits.EmptyVoltage; got > trueOCV(0)-0.1 {
		t.Errorf("the cell is empty at %g V", got)
	}
}

func TestTheErrorGrowsBelowTheLogs(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	r := b.fit([]*logs.Log{b.slow(1, 20)}, b.log("pulses.csv", sim.Pulses, 1, 4000, 5, values{"soc": 1, "temperature": 25}))
	if seen, unseen := r.Cell.Error.Share.Value(0.6), r.Cell.Error.Share.Value(0.1); seen > 0.3 || unseen < 1 {
		t.Errorf("the error is %g of the drop within the logs, and %g far below them", seen, unseen)
	}
}

func TestTheCycleOfASmallerCellIsRefused(t *testing.T) {
	t.Parallel()
	b := newBench(t, nil)
	slow, _, err := measured.ReadSlow(testenv.Shared(t, "data", "panasonic", "ocv_c20_25C.csv"), logs.Options{})
	b.check(err)
	cycle, _, err := measured.ReadLog(testenv.Shared(t, "data", "life", "cs2_fit_cycle.csv"), logs.Options{})
	b.check(err)
	_, err = fit.Fit(t.Context(), fit.Data{Slow: slow, Logs: []*measured.Record{cycle}}, fit.Options{})
	b.says([]string{fmt.Sprint(err)}, "of the same cell as the slow test")
}
