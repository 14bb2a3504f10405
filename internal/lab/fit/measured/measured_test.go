package measured

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/logs"
)

func ocv(soc float64) float64 { return 3.2 + soc }

// A leg is some time at one current. A hidden one is left out of the log.
type leg struct {
	seconds, current float64
	hidden           bool
}

// cycle logs a full cell of 2 Ah and 50 mΩ every 10 s, with its counter.
func cycle(legs ...leg) *logs.Log {
	log := &logs.Log{Path: "test.csv", Channels: []logs.Channel{{Name: "current"}, {Name: "voltage"}, {Name: "charge"}}, Values: make([][]float64, 3)}
	var time, charge float64
	for _, l := range legs {
		for end := time + l.seconds; time < end; time, charge = time+10, charge+l.current/360 {
			if !l.hidden {
				log.Time = append(log.Time, time)
				for k, v := range []float64{l.current, ocv(1-charge/2) - 0.05*l.current, charge} {
					log.Values[k] = append(log.Values[k], v)
				}
			}
		}
	}
	return log
}

func record(t *testing.T, log *logs.Log) *Record {
	t.Helper()
	r, err := NewRecord(log)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func TestTheSlowBranchesAreChosenDischargeFirst(t *testing.T) {
	rest := leg{seconds: 1800}
	all, err := record(t, cycle(rest, leg{3600, 2, false}, rest, leg{72000, -0.1, false}, rest, leg{72000, 0.1, false}, rest)).Branches()
	if err != nil {
		t.Fatal(err)
	}
	chosen := Choose(all)
	if len(all) != 3 || len(chosen) != 2 || chosen[0].Direction != Discharging || chosen[1].Direction != Charging {
		t.Fatalf("chose %d of %d branches", len(chosen), len(all))
	}
	for _, b := range chosen {
		near(t, "the charge", b.Charge, 2, 1e-3)
		near(t, "the voltage", b.Voltage.Value(0.3), ocv(0.3)-0.005*float64(b.Direction), 1e-3)
	}
}

func TestAStepwiseTestIsReadAtItsRests(t *testing.T) {
	legs := []leg{{seconds: 1800}}
	for range 20 {
		legs = append(legs, leg{180, 2, false}, leg{seconds: 1800})
	}
	branches, err := record(t, cycle(legs...)).Branches()
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the voltage", branches[0].Voltage.Value(0.42), ocv(0.42), 1e-3)
}

func TestTheCounterBridgesWhatALogLeavesOut(t *testing.T) {
	pulse, rest := leg{100, 3.6, false}, leg{seconds: 300}
	log := cycle(rest, pulse, rest, leg{1800, 1, true}, rest, pulse, rest)
	r := record(t, log)
	near(t, "the charge", r.Charge[len(r.Charge)-1], 0.7, 1e-9)

	for k := range log.Values[2] {
		log.Values[2][k] *= 1000
	}
	r = record(t, log)
	near(t, "the charge, with a counter in the wrong unit,", r.Charge[len(r.Charge)-1], 0.2, 1e-9)
}

func TestOnlyNoiseIsTakenOutOfTheCurrent(t *testing.T) {
	for name, ohms := range map[string]float64{"noise": 0, "ripple": 0.05} {
		random := rand.New(rand.NewPCG(1, 1))
		log := cycle(leg{seconds: 1000}, leg{1000, 2, false}, leg{seconds: 1000})
		for k := range log.Time {
			extra := 0.03 * random.NormFloat64()
			log.Values[0][k] += extra
			log.Values[1][k] -= ohms * extra
		}
		want := 2.0
		if ohms > 0 {
			want = log.Values[0][150]
		}
		r := record(t, log)
		near(t, "the current with "+name, r.Current[150], want, 0.01)
		if level := r.Current[150] == r.Current[151]; level != (ohms == 0) {
			t.Errorf("%s: level is %v", name, level)
		}
	}
}

func TestTables(t *testing.T) {
	for text, want := range map[string]string{
		"soc,ocv\n0,3.2\n0.5,3.7\n1,4.2\n":                                  "",
		"SoC (%);Voltage (mV)\n100;4200\n50;3700\n0;3200\n":                 "",
		"dod,ocv_v\n0,4.2\n0.5,3.7\n1,3.2\n":                                "",
		"0,3.2\n50,3.7\n100,4.2\n":                                          "",
		"soc,ocv_charge,ocv_discharge\n0,3.3,3.2\n0.5,3.8,3.7\n1,4.3,4.2\n": "",
		"soc,ocv\n0.8,3.9\n0.9,4.0\n1,4.2\n":                                "over a third of the range",
		"a,b,c\n0,3.2,1\n0.5,3.7,1\n1,4.2,1\n":                              "a table needs the columns soc and ocv",
	} {
		path := filepath.Join(t.TempDir(), "table.csv")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		branches, _, err := ReadSlow(path, logs.Options{})
		if want != "" || err != nil {
			if want == "" || err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: got %v, want %q", text, err, want)
			}
			continue
		}
		near(t, text, Choose(branches)[0].Voltage.Value(0.25), ocv(0.25), 1e-9)
	}
}
