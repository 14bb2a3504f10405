package logs

import (
	"fmt"
	"io"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/logs/cells"
)

var positive = Options{Discharge: Positive}

func TestTimes(t *testing.T) {
	for _, c := range []struct {
		name, times string
		want        []float64
		warning     string
	}{
		{"late start", "30.1 30.2 30.3", []float64{0, 0.1, 0.2}, ""},
		{"Unix", "1700000000.01 1700000000.02 1700000000.03", []float64{0, 0.01, 0.02}, ""},
		{"repeat", "0 1 1 2 3 4", []float64{0, 1, 2, 3, 4}, ""},
		{"gap", "0 1 2 9000 9001", []float64{0, 1, 2, 9000, 9001}, ""},
		{"stray zero", "50 51 0 53 54", []float64{0, 1, 3, 4}, "log.csv:4: left out"},
		{"stray leap", "0 1 9999 3 4", []float64{0, 1, 3, 4}, "log.csv:4: left out"},
		{"out of order", "10 11 14 12 13 15 16 17", []float64{0, 1, 4, 5, 6, 7}, "1 more"},
		{"restart", "0 1 2 3 0 1 2", []float64{0, 1, 2, 3, 4, 5, 6}, "log.csv:6: the time falls"},
		{"end of summer time", "02:59:58 02:59:59 02:00:00 02:00:01", []float64{0, 1, 2, 3}, "falls back by 3599 s"},
		{"coarse clock", "0 0 1 1 2 2 2 2 3 3", []float64{0, 0.5, 1, 1.5, 2, 2.25, 2.5, 2.75, 3, 3.5}, "spread"},
		{"unreadable", "0 1 ? 3", []float64{0, 1, 3}, "log.csv:4: left out"},
	} {
		t.Run(c.name, func(t *testing.T) {
			l := read(t, "time,current,voltage\n"+strings.ReplaceAll(c.times+" ", " ", ",1,3.7\n"), positive)
			checkClose(t, l, "time", c.want, 0)
			if got := strings.Join(l.Warnings, "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
				t.Errorf("warnings are %q, want %q", got, c.warning)
			}
		})
	}
}

func TestFaultyReadingsPassThrough(t *testing.T) {
	l := read(t, "time,current,voltage\n0,1,3.7\n1,NaN,0\n2,,\n3,-inf,n/a\n4,1e9,\n5,1,3.7\n", positive)
	checkClose(t, l, "current", []float64{1, nan, nan, math.Inf(-1), 1e9, 1}, 0)
	checkClose(t, l, "voltage", []float64{3.7, 0, nan, nan, nan, 3.7}, 0)
}

func TestCounterSurvivesAFaultyReading(t *testing.T) {
	samples := simulate(400, 1, pulses)
	l := read(t, render("time,current,voltage,ah", samples, func(s sample) string {
		s.i = pick(s.k == 20, math.Inf(1), s.i)
		return fmt.Sprint(plainRow(s), ",", pick(s.k == 150, 0, pick(s.k == 170, nan, s.out-s.in)))
	}), Options{})
	if got, want := l.Column("charge")[399], samples[399].out-samples[399].in; math.Abs(got-want) > 1e-9 {
		t.Errorf("the charge ends at %v, want %v", got, want)
	}
}

func TestSlowSensorIsHeld(t *testing.T) {
	l := read(t, "time,voltage,current,temp\n0,3.7,1,\n1,,,20\n2,3.7,1,\n3,,,21\n4,3.7,1,\n", positive)
	checkClose(t, l, "time", []float64{0, 2, 4}, 0)
	checkClose(t, l, "temperature", []float64{20, 20, 21}, 0)
}

func TestCutOffAnywhere(t *testing.T) {
	samples := simulate(150, 1, pulses)
	for _, format := range []string{"%g,%.3f,%.4f", "%g,%.3f,%.4e", `"%g","%.3f","%.4f"`} {
		text := render("time,current,voltage", samples, func(s sample) string { return fmt.Sprintf(format, s.t, s.i, s.v) })
		whole := read(t, text, Options{})
		for end := strings.LastIndex(text[:len(text)-1], "\n"); end < len(text); end++ {
			l := read(t, text[:end], Options{})
			rows := pick(end == len(text)-1, len(samples), len(samples)-1)
			checkClose(t, l, "voltage", whole.Column("voltage")[:rows], 0)
		}
	}
}

func TestWantedChannels(t *testing.T) {
	text := "time [s],inflow [L/min],Level (mm),valve_a,T [°F],current [A],soc\n0,60,250,1,32,-2,0.5\n1,120,300,0,212,3,0.25\n"
	l := read(t, text, Options{Want: []Channel{
		{Name: "level", Unit: "m"}, {Name: "voltage", Optional: true}, {Name: "inflow"}, {Name: "valve_a"},
		{Name: "temperature", Unit: "K"}, {Name: "current", Unit: "mA"}, {Name: "soc", Unit: "%"},
	}})
	want := []Channel{{Name: "level", Unit: "m"}, {Name: "inflow", Unit: "L/min"}, {Name: "valve_a"},
		{Name: "temperature", Unit: "K"}, {Name: "current", Unit: "mA"}, {Name: "soc", Unit: "%"}}
	if !reflect.DeepEqual(l.Channels, want) {
		t.Fatalf("channels are %v, want %v", l.Channels, want)
	}
	for i, values := range [][]float64{{0.25, 0.3}, {60, 120}, {1, 0}, {273.15, 373.15}, {-2000, 3000}, {50, 25}} {
		checkClose(t, l, want[i].Name, values, 1e-9)
	}
}

func TestColumnFlags(t *testing.T) {
	samples := simulate(300, 1, pulses)
	row := func(s sample) string { return fmt.Sprintf("%g,%g,%.4f", s.t*1e3, s.i*1e3, s.v) }
	checkCell(t, read(t, render("tick,ADC 0 (raw),ADC 1", samples, row), Options{
		Columns: map[string]string{"time": "tick[ms]", "current": "adc 0 (raw) [mA]", "voltage": "ADC 1"},
	}), samples)
	checkCell(t, read(t, render("", samples, row), Options{
		Columns: map[string]string{"time": "1[ms]", "current": "2[mA]", "voltage": "3"},
	}), samples)
}

func TestErrorsNameThePlaceAndTheCure(t *testing.T) {
	samples := simulate(800, 1, pulses)
	for name, c := range map[string]struct {
		text    string
		columns map[string]string
		want    string
	}{
		"empty":        {"\n", nil, "log.csv: the file is empty"},
		"header only":  {"time,current,voltage\n", nil, "no rows of numbers"},
		"no header":    {"0,1,3.7\n1,1,3.6\n", nil, "--column time=1"},
		"no current":   {"title\ntime,voltage\n0,3.7\n1,3.7\n", nil, "log.csv:2: no column holds the current; if one does, name it with --column current=HEADER"},
		"no time":      {"current,voltage\n1,3.7\n1,3.7\n", nil, "--column time=HEADER"},
		"no numbers":   {"time,current,voltage\n0,,3.7\n1,,3.7\n", nil, "--column current=HEADER"},
		"time stands":  {"time,current,voltage\n2,1,3.7\n2,1,3.7\n2,1,3.7\n", nil, "times that advance"},
		"two cells":    {"time,current,cell1_v,cell2_v\n0,0,3.7,3.6\n", nil, "--column 'voltage=cell1_v'"},
		"flat voltage": {"time,current,voltage\n0,1,3.7\n1,1,3.7\n2,1,3.7\n3,1,3.7\n", nil, "--discharge"},
		"mA or A":      {"time,current,voltage\n0,1500,3.7\n1,1500,3.6\n2,1500,3.5\n", nil, "--column 'current=current[mA]'"},
		"wrong flag":   {"time,current,voltage\n0,0,3.7\n", map[string]string{"current": "I2"}, `no column is headed "I2"`},
		"wrong unit":   {"time,current,voltage\n0,0,3.7\n", map[string]string{"current": "current[V]"}, "no unit of current"},
		"long line":    {"time,current,voltage\n0,0," + strings.Repeat("1", cells.MaxLine), nil, "log.csv:2: line is longer"},
		"old workbook": {"\xd0\xcf\x11\xe0", nil, "export it as CSV"},
		"two tables":   {render("time,current,voltage", samples[:9], plainRow) + "time,voltage,current\n10,3.7,0\n", nil, "log.csv:11: a second table"},
		"unsigned": {render("time,current,voltage", samples, func(s sample) string { s.i = math.Abs(s.i); return plainRow(s) }),
			nil, "--column mode=HEADER"},
		"wrong time unit": {render("time [s],current,voltage,date", samples, func(s sample) string {
			return fmt.Sprintf("%g,%g,%g,%s", s.t/60, s.i, s.v, s.wall("2006-01-02T15:04:05"))
		}), nil, "--column 'time=time [s][min]'"},
		"wrong current unit": {render("time [s],current [mA],voltage,charge [Ah]", samples, func(s sample) string {
			return fmt.Sprint(plainRow(s), ",", s.out-s.in)
		}), nil, "counts 1000 times"},
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := ReadAll(write(t, c.text), Options{Columns: c.columns}); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("error is %v, want %q", err, c.want)
			}
		})
	}
}

func TestPipe(t *testing.T) {
	samples := simulate(2*windowRows, 1, func(t float64) float64 { return pulses(t) / 20 })
	out, in, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer out.Close()
	defer func(stdin *os.File) { os.Stdin = stdin }(os.Stdin)
	os.Stdin = out
	go func() {
		io.WriteString(in, render("time,current,voltage", samples, plainRow))
		in.Close()
	}()
	l, err := ReadAll("-", Options{})
	if err != nil {
		t.Fatal(err)
	}
	checkCell(t, l, samples)
}

func TestRowsDoNotAllocate(t *testing.T) {
	r, err := Open(write(t, render("time,current,voltage,ah", simulate(20000, 1, pulses), func(s sample) string {
		return fmt.Sprint(plainRow(s), ",", s.out-s.in)
	})), Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if n := testing.AllocsPerRun(10, func() {
		for range 1500 {
			if _, err := r.Next(); err != nil {
				t.Fatal(err)
			}
		}
	}); n > 0 {
		t.Errorf("%v allocations in 1500 rows", n)
	}
}

func FuzzRead(f *testing.F) {
	for _, d := range dialects {
		f.Add(render(d.header, simulate(8, 50, pulses), d.row))
	}
	for _, d := range fieldDialects {
		f.Add(render(d.header, simulate(8, 50, pulses), d.row))
	}
	f.Fuzz(checkAnyBytes)
}

// Whatever the bytes, reading ends in an error or in times that start at 0 and rise.
func checkAnyBytes(t *testing.T, text string) {
	path := write(t, text)
	ReadTable(path)
	l, err := ReadAll(path, Options{})
	if err != nil {
		return
	}
	if len(l.Time) == 0 || l.Time[0] != 0 || strings.Contains(l.Summary, "\n") {
		t.Fatalf("times %v, summary %s", l.Time, l.Summary)
	}
	for k := 1; k < len(l.Time); k++ {
		if !(l.Time[k] > l.Time[k-1]) || !num.Finite(l.Time[k]) {
			t.Fatalf("time goes from %v to %v", l.Time[k-1], l.Time[k])
		}
	}
}
