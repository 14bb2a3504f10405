package method_test

import (
	"math"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// ampHours is the capacity of the Panasonic cell in P. Kollmeyer's data, doi:10.17632/wykht8y7tg.1.
const ampHours = 2.997

// A drive is a measured discharge from full, with one row a second.
type drive struct{ current, voltage, soc []float64 }

func readDrive(t *testing.T, name string) drive {
	table, err := logs.ReadTable(testenv.Shared(t, "data", "panasonic", "drive_"+name+"_25C.csv"))
	if err != nil {
		t.Fatal(err)
	}
	current, counter := table.Columns[1], table.Columns[4]
	d := drive{voltage: table.Columns[2]}
	for k := range current {
		d.current, d.soc = append(d.current, -current[k]), append(d.soc, 1+(counter[k]-counter[0])/ampHours)
	}
	return d
}

// Each method joins a quarter of the way in, 20 points low, with a current that reads C/100 high.
func TestMeasuredDrives(t *testing.T) {
	drives := []drive{readDrive(t, "la92"), readDrive(t, "us06")}
	forEach(t, adaptive, modeltest.Text(t, testenv.Root("specs", "panasonic.yaml")), func(t *testing.T, r *compile.Result) {
		for _, d := range drives {
			e, first, errs := modeltest.Start(t, r.Program), len(d.soc)/4, &modeltest.RMS{}
			e.Guess("soc", d.soc[first]-0.2)
			for k := first; k < len(d.soc); k++ {
				if e.Step(d.current[k]+ampHours/100, d.voltage[k]); k >= first+600 {
					errs.Add(e.Value("soc") - d.soc[k])
				}
			}
			within(t, errs, 0.01)
		}
	})
}

func TestMeasuredCapacity(t *testing.T) {
	for method, most := range map[string]float64{"ekf": 0.03, "geometric": 0.07} {
		r := modeltest.Compile(t, modeltest.Text(t, testenv.Root("specs", "ekf.yaml")), compile.Options{Method: method})
		for _, name := range []string{"cycle1", "la92", "us06"} {
			d, worst := readDrive(t, name), 0.0
			for _, first := range []int{0, len(d.soc) / 4} {
				for _, guess := range []float64{0.8 * ampHours, 1.2 * ampHours} {
					e := modeltest.Start(t, r.Program)
					e.Guess("capacity", guess)
					for k := first; k < len(d.soc); k++ {
						e.Step(d.current[k], d.voltage[k])
					}
					worst = max(worst, math.Abs(e.Value("capacity")/ampHours-1))
				}
			}
			if t.Logf("%s on %s: capacity ends at most %.1f %% off", method, name, 100*worst); !(worst <= most) {
				t.Fail()
			}
		}
	}
}
