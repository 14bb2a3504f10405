package kalman_test

import (
	"math"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// slowCycle takes an LFP cell from full to empty and back at C/22, and returns the largest error in points.
// The voltage lies off the model's by some volts on each branch.
func slowCycle(t *testing.T, r *compile.Result, discharging, charging float64) float64 {
	const hours = 22
	c, err := cell.Of(r.Model)
	if err != nil {
		t.Fatal(err)
	}
	s, err := sim.New(r.Model, sim.Options{
		Load: sim.Constant, Amplitude: c.OneC() / hours, Reverse: hours * 3600, Duration: 2 * hours * 3600,
		True: map[string]float64{"soc": 1, "temperature": 25}, Noise: map[string]float64{"voltage": 0.002},
	})
	if err != nil {
		t.Fatal(err)
	}
	e, errs := modeltest.Start(t, r.Program), modeltest.RMS{}
	for s.Next() {
		voltage := &s.Sample[len(r.Model.Inputs)]
		if s.Clean[0] > 0 {
			*voltage += discharging
		} else {
			*voltage += charging
		}
		e.Step(s.Sample...)
		errs.Add(100 * (e.Value("soc") - s.Value("soc")))
	}
	return errs.Max
}

func TestAPlateauKeepsTheCount(t *testing.T) {
	text := modeltest.Text(t, "testdata/lfp.yaml")
	for _, method := range []string{"ekf", "multimodel", "sliding"} {
		for _, noise := range []string{"0.02", "0.008"} {
			if method == "multimodel" && noise != "0.02" {
				continue // it is slow, and its filters are those of ekf
			}
			t.Run(method+" "+noise, func(t *testing.T) {
				r := modeltest.Compile(t, text, compile.Options{Method: method}, spec.Override{Key: "outputs.voltage.noise", Value: noise})
				worst := slowCycle(t, r, -0.02, 0.05)
				t.Logf("%.1f points off at most", worst)
				if !(worst < 15) {
					t.Fail()
				}
			})
		}
	}
}

// A wrong guess must not pass for a good count, even where the curve is steep.
func TestAPlateauLetsAWrongStartGo(t *testing.T) {
	for _, method := range []string{"ekf", "sliding"} {
		r := modeltest.Compile(t, modeltest.Text(t, "testdata/lfp.yaml"), compile.Options{Method: method})
		for _, guess := range []float64{0, 0.6, 1} {
			s, err := sim.New(r.Model, sim.Options{Amplitude: 2, Duration: 1800, True: map[string]float64{"soc": 0.35, "temperature": 25}})
			if err != nil {
				t.Fatal(err)
			}
			e := modeltest.Start(t, r.Program)
			for e.Guess("soc", guess); s.Next(); {
				e.Step(s.Sample...)
			}
			if off := e.Value("soc") - s.Value("soc"); !(math.Abs(off) < 0.05) {
				t.Errorf("%s from %g ends %.3f off", method, guess, off)
			}
		}
	}
}

// The A123 cell's own slow discharge and charge at 5 °C, each scaled by its own total.
func TestAPlateauKeepsTheCountOnAMeasuredCell(t *testing.T) {
	var branches []*logs.Table
	for _, name := range []string{"discharge", "charge"} {
		table, err := logs.ReadTable(testenv.Shared(t, "data", "a123-lfp", "ocv_c30_"+name+"_5C.csv"))
		if err != nil {
			t.Fatal(err)
		}
		branches = append(branches, table)
	}
	for _, method := range []string{"ekf", "multimodel", "sliding"} {
		r := modeltest.Compile(t, modeltest.Text(t, "testdata/lfp.yaml"), compile.Options{Method: method})
		e, errs := modeltest.Start(t, r.Program), modeltest.RMS{}
		for rising, table := range branches {
			times, current, voltage, counter := table.Columns[0], table.Columns[1], table.Columns[2], table.Columns[4]
			last := len(times) - 1
			for seconds := times[0]; seconds < times[last]; seconds += r.Model.Period {
				k, _ := slices.BinarySearch(times, seconds)
				e.Step(-current[k], 5, voltage[k])
				passed := (counter[k] - counter[0]) / (counter[last] - counter[0])
				errs.Add(100 * (e.Value("soc") - []float64{1 - passed, passed}[rising]))
			}
		}
		t.Logf("%s is %.1f points off at most", method, errs.Max)
		if !(errs.Max < 15) {
			t.Fail()
		}
	}
}

// A discharge has pressed the hysteresis to its end. The residual of a wrong SoC must not draw it back.
func TestHysteresisHidesNoErrorOnAPlateau(t *testing.T) {
	r := modeltest.Compile(t, modeltest.Text(t, "testdata/lfp.yaml"), compile.Options{Method: "ekf"})
	e := modeltest.Start(t, r.Program)
	e.Guess("soc", 0.6)
	e.Guess("h", -1)
	for range 50 {
		e.Step(0, 25, 3.31)
		if h := e.Value("h"); h > -0.99 {
			t.Fatalf("h is %g", h)
		}
	}
}
