package logs

import (
	"fmt"
	"strings"
	"testing"
)

func packOptions(groups int) Options {
	o := Options{Want: []Channel{{Name: "current", Unit: "A"}}}
	for group := 1; group <= groups; group++ {
		o.Want = append(o.Want, Channel{Name: TapName(group), Unit: "V"})
	}
	return o
}

func tapVolts(s sample, group int) float64 { return s.v + float64(group)/1000 }

// packLog writes the taps in mV. The first is as firstTap gives it.
func packLog(samples []sample, groups int, header func(group int) string, firstTap func(sample) string) string {
	names := "time_s,current_a"
	for group := 1; group <= groups; group++ {
		names += "," + header(group)
	}
	return render(names, samples, func(s sample) string {
		row := fmt.Appendf(nil, "%g,%g,%s", s.t, -s.i, firstTap(s))
		for group := 2; group <= groups; group++ {
			row = fmt.Appendf(row, ",%.1f", 1000*tapVolts(s, group))
		}
		return string(row)
	})
}

func TestOneBadTapCostsNothingElse(t *testing.T) {
	samples := simulate(400, 1, pulses)
	for name, tap := range map[string]func(sample) string{
		"empty":    func(sample) string { return "" },
		"NaN":      func(sample) string { return "NaN" },
		"words":    func(sample) string { return "open wire" },
		"clock":    func(s sample) string { return hms(s.t) },
		"zero":     func(sample) string { return "0" },
		"huge":     func(sample) string { return "6.5e9" },
		"mirrored": func(s sample) string { return fmt.Sprintf("%.1f", 8000-1000*s.v) },
		"gaps":     func(s sample) string { return pick(s.k%10 == 0, "3900", "") },
	} {
		t.Run(name, func(t *testing.T) {
			l := read(t, packLog(samples, 4, TapName, tap), packOptions(4))
			checkClose(t, l, "current", each(samples, func(s sample) float64 { return s.i }), 0)
			for group := 2; group <= 4; group++ {
				checkClose(t, l, TapName(group), each(samples, func(s sample) float64 { return tapVolts(s, group) }), 1e-4)
			}
			if name == "gaps" {
				checkClose(t, l, "voltage1", each(samples, func(s sample) float64 { return pick(s.k%10 == 0, 3.9, nan) }), 0)
			}
		})
	}
}

func TestTapsUnderOtherHeaders(t *testing.T) {
	samples := simulate(220, 1, pulses)
	for _, c := range []struct {
		format        string
		first, groups int
	}{{"voltage%d_mv", 1, 256}, {"Cell %02d (mV)", 1, 12}, {"voltage_cell_mv[%d]", 0, 3}, {"voltage%d", 0, 3}, {"Cell%d", 1, 3}} {
		header := func(group int) string { return fmt.Sprintf(c.format, group-1+c.first) }
		text := packLog(samples, c.groups, header, func(s sample) string { return fmt.Sprintf("%.1f", 1000*tapVolts(s, 1)) })
		l := read(t, text, packOptions(c.groups))
		for group := 1; group <= c.groups; group++ {
			checkClose(t, l, TapName(group), each(samples, func(s sample) float64 { return tapVolts(s, group) }), 1e-4)
		}
		if c.first == 1 {
			missing := "--column " + TapName(c.groups+1)
			if _, err := ReadAll(write(t, text), packOptions(c.groups+1)); err == nil || !strings.Contains(err.Error(), missing) {
				t.Errorf("error is %v, want %q", err, missing)
			}
		}
	}
}

func TestANameIsNoUnit(t *testing.T) {
	for _, c := range []Channel{{Name: "ua"}, {Name: "ua", Unit: "V"}, {Name: "ma", Unit: "A"}, {Name: "mv"}, {Name: "kv", Unit: "m"},
		{Name: "i", Unit: "mA"}, {Name: "current_ma", Unit: "mA"}, {Name: "v", Unit: "mV"}, {Name: "temp", Unit: "°F"}, {Name: "h"}} {
		l := read(t, "time,"+c.Name+",y\n0,200,1\n1,100,2\n", Options{Want: []Channel{c}, AsWritten: true})
		checkClose(t, l, c.Name, []float64{200, 100}, 1e-9)
	}
}

func TestBriefNamesOnlyWhatWasAssumed(t *testing.T) {
	for header, want := range map[string]string{
		"time_s,current_a,voltage_v": "log.csv: current, voltage; discharge positive",
		"time_s,Strom,voltage_v":     `log.csv: current, voltage; discharge positive; assumed "Strom" in A`,
	} {
		if l := read(t, render(header, simulate(400, 1, pulses), plainRow), Options{}); !strings.HasSuffix(l.Brief, want) {
			t.Errorf("got %s, want %s", l.Brief, want)
		}
	}
}
