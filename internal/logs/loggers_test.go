package logs

import (
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A loggerAnswer gives the facts of a field logger's file, with discharge positive.
type loggerAnswer struct {
	File           string
	Flags          []string
	Duration       float64         `json:"duration_s"`
	MinCurrent     float64         `json:"min_current_a"`
	MaxCurrent     float64         `json:"max_current_a"`
	MinVoltage     float64         `json:"min_voltage_v"`
	MaxVoltage     float64         `json:"max_voltage_v"`
	MinTemperature float64         `json:"min_temperature_c"`
	MaxTemperature float64         `json:"max_temperature_c"`
	NoTemperature  json.RawMessage `json:"temperature"`
	MayStop        bool            `json:"may_stop"`
}

// cures are the flags that the stops name, and the options that they stand for.
var cures = map[string]struct {
	flag    string
	options Options
}{
	"ebc_unsigned.csv":        {"--discharge unsigned", Options{Discharge: Unsigned}},
	"maccor_millivolts.txt":   {"--column 'voltage=Volts[mV]'", Options{Columns: map[string]string{"voltage": "Volts[mV]"}}},
	"ardupilot_two_packs.csv": {"--where 'Inst=0'", Options{Where: map[string]string{"Inst": "0"}}},
}

func TestLoggers(t *testing.T) {
	folder, answers := readAnswers[loggerAnswer](t, "loggers")
	for _, a := range answers {
		t.Run(a.File, func(t *testing.T) {
			path := filepath.Join(folder, a.File)
			l, err := ReadAll(path, Options{Discharge: pick(slices.Contains(a.Flags, "positive"), Positive, Infer)})
			if cure, ok := cures[a.File]; ok && a.MayStop {
				if err == nil || !strings.Contains(err.Error(), cure.flag) {
					t.Fatalf("error is %v, want %s", err, cure.flag)
				}
				l, err = ReadAll(path, cure.options)
			}
			if err != nil {
				t.Fatal(err)
			}
			a.check(t, l)
		})
	}
}

func (a loggerAnswer) check(t *testing.T, l *Log) {
	const tick = 0.07 // over which the rows of a coarse clock may be spread
	if got := l.Time[len(l.Time)-1]; math.Abs(got-a.Duration) > tick {
		t.Errorf("lasts %v s, want %v", got, a.Duration)
	}
	ranges := map[string][2]float64{"current": {a.MinCurrent, a.MaxCurrent}, "voltage": {a.MinVoltage, a.MaxVoltage}}
	if a.MaxTemperature != 0 {
		ranges["temperature"] = [2]float64{a.MinTemperature, a.MaxTemperature}
	}
	for name, want := range ranges {
		values := l.Column(name)
		if values == nil {
			t.Fatalf("has no %s", name)
		}
		tolerance := 1e-5 * max(-want[0], want[1])
		if strings.HasSuffix(a.File, ".ndax") { // The answers come from an export that rounds.
			tolerance = map[string]float64{"current": 5e-7, "voltage": 5e-5, "temperature": 0.05}[name]
		}
		if low, high := slices.Min(values), slices.Max(values); !(max(math.Abs(low-want[0]), math.Abs(high-want[1])) <= tolerance) {
			t.Errorf("%s runs from %v to %v, want %v", name, low, high, want)
		}
	}
	if a.NoTemperature != nil && l.Column("temperature") != nil || sizeOf(l.Column("soc"), 1) > 1 {
		t.Error("has a temperature or a state of charge that the battery had not")
	}
}
