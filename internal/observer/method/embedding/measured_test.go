package embedding_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// rows returns a measured log, whose columns are time, current, voltage, temperature and charge.
func rows(t *testing.T, path ...string) (all [][5]float64) {
	for _, line := range strings.Fields(modeltest.Text(t, testenv.Shared(t, append([]string{"data"}, path...)...)))[1:] {
		var row [5]float64
		for i, cell := range strings.Split(line, ",") {
			row[i], _ = strconv.ParseFloat(cell, 64)
		}
		all = append(all, row)
	}
	return all
}

// The log, by Sulzer et al., has a row a minute or less often. Each is held, as obsgen
// run holds it, but a long pause is cut short.
func TestConstantCurrentLog(t *testing.T) {
	p := leadAcid(t, false)
	log, e := rows(t, "lead-acid", "discharge_3A.csv"), modeltest.Start(t, p)
	for i, row := range log[:len(log)-1] {
		for range int(min(log[i+1][0]-row[0], 61) / period) {
			if e.Step(row[1], row[2]); e.Status&step.Tracking != 0 {
				t.Fatalf("tracking at %g s", row[0])
			}
		}
		if math.Abs(e.Value("voc")-log[0][2]) > 1e-9 {
			t.Fatalf("at %g s voc is %g", row[0], e.Value("voc"))
		}
	}
	if e.Status != step.PoorExcitation {
		t.Errorf("the status ends as %s", p.StatusText(e.Status))
	}
}

// The log is by Kollmeyer. The settings were chosen on drive_cycle1_25C.
func TestDriveCycleWithNoCircuitValue(t *testing.T) {
	const capacity = 2.997
	log := rows(t, "panasonic", "drive_la92_25C.csv")
	cell, err := compile.ReadFile(testenv.Root("specs", "panasonic.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	ocv := algebra.Compile([]string{"soc", "current", "v1", "v2"}, cell.Outputs[0].Expr)
	second := spec.Override{Key: "period", Value: "1"}
	for name, c := range map[string]struct {
		program *step.Program
		within  float64
	}{
		"one pair and a slope": {modeltest.Compile(t, onePair, compile.Options{}, second, spec.Override{Key: "observer.epsilon"}).Program, 0.030},
		"the lead-acid model":  {leadAcid(t, false, second, spec.Override{Key: "observer.epsilon", Value: "4"}), 0.030},
	} {
		e, want := modeltest.Start(t, c.program), []float64{0}
		var errors modeltest.RMS
		tracking := 0
		for _, row := range log {
			e.Step(-row[1], row[2])
			ocv(want, []float64{1 + (row[4]-log[0][4])/capacity, 0, 0, 0})
			if errors.Add(e.Value("voc") - want[0]); e.Status&step.Tracking != 0 {
				tracking++
			}
		}
		t.Logf("%s: %.1f mV RMS, %.0f mV at worst, tracking %d %% of the time", name, 1e3*errors.Value(), 1e3*errors.Max, 100*tracking/len(log))
		if !(errors.Value() < c.within) {
			t.Errorf("%s is further off than %g V", name, c.within)
		}
	}
}
