package logs

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

func loadRow(s sample) string { return fmt.Sprintf("%g,%.4f", s.i, s.v) }

func packed(layout string) func(sample) string {
	return func(s sample) string { return strings.TrimLeft(s.wall(layout), "0") + "," + loadRow(s) }
}

// fieldDialects are the ways of loggers other than cyclers. Those that have the cell's temperature say so.
var fieldDialects = []struct {
	name, header string
	row          func(sample) string
}{
	{"motor controller", "ms_today;input_voltage;temp_mos;temp_motor;current_motor;current_in;amp_hours_used;watt_hours_used", func(s sample) string {
		return fmt.Sprintf("%.0f;%.4f;41;60;%g;%g;%.5f;%.5f", 4.32e7+s.t*1e3, s.v, 3*s.i, s.i, s.out, 4*s.out)
	}},
	{"rising T beside a date", "T,When,I,V", func(s sample) string { return fmt.Sprintf("%g,%s,%s", 25+s.t/100, s.wall(time.DateTime), loadRow(s)) }},
	{"cold T beside an odd clock", "T,Rig Clock,I,V", func(s sample) string { return fmt.Sprintf("%g,%g,%s", 1+s.t/100, s.t, loadRow(s)) }},
	{"temperature as Ts", "t,I,V,Ts", func(s sample) string { return fmt.Sprint(plainRow(s), ",", s.celsius) }},
	{"temperature as a maximum", "time,hv_current,hv_voltage,bcell_maxTemp", func(s sample) string { return fmt.Sprint(plainRow(s), ",", s.celsius) }},
	{"temperature in humps", "t,I,V,TempNegTab [C]", func(s sample) string { return fmt.Sprint(plainRow(s), ",", s.celsius) }},
	{"temperature beside a limit", "t,I,V,Max Temp,Probe Temp", func(s sample) string { return fmt.Sprint(plainRow(s), ",60,", s.celsius) }},
	{"µs since boot", "timestamp,current_a,voltage_v,discharged_mah", func(s sample) string {
		return fmt.Sprintf("%.0f,%s,%.4f", 1.2e9+s.t*1e6, loadRow(s), 400*s.out) // The counter is well off.
	}},
	{"packed time of day", "time,current,voltage", func(s sample) string { return s.wall("150405,") + loadRow(s) }},
	{"packed month", "time,current,voltage", packed("0102150405")},
	{"packed day", "time,current,voltage", packed("02150405")},
	{"packed year", "time,current,voltage", packed("060102150405")},
	{"packed day first", "time,current,voltage", packed("020106150405")},
	{"year first", "time,current,voltage", packed("06/01/02 15:04:05")},
	{"datenum", "time,current,voltage", func(s sample) string { return fmt.Sprintf("%.9f,%s", 737792.44+s.t/86400, loadRow(s)) }},
	{"finer clock", "Date/Time,current,voltage,epoch time", func(s sample) string {
		return fmt.Sprintf("%s,%s,%.0f", s.wall("02/01/2006 15:04"), loadRow(s), 1.6e9+s.t)
	}},
	{"counter that disagrees", "time,current,voltage,capacity", func(s sample) string { return fmt.Sprint(plainRow(s), ",", (s.out-s.in)/5) }},
	{"counter that two changes would fit", "time,current,voltage,capacity", func(s sample) string {
		return fmt.Sprint(plainRow(s), ",", (s.out-s.in)*0.06)
	}},
	{"quoted lines", `"time,""current"",voltage";;`, func(s sample) string { return `"` + plainRow(s) + `";;` }},
	{"JSON Lines", `ge":3.9}`, func(s sample) string {
		return fmt.Sprintf(`{"t":%g,"note":"a \"b","pack":{"avgMotorCurrent":NaN,"avgInputCurrent":%g,"inpVoltage":%.4f}}`, s.t, s.i, s.v)
	}},
	{"groups above names", ",Battery,,Motor,\nTime,Current,Voltage,Current,Voltage\ns,mA,V,A,V", func(s sample) string {
		return fmt.Sprintf("%g,%g,%.4f,%g,1", s.t, s.i*1e3, s.v, 3*s.i)
	}},
	{"remarks between names and units", "Time,Set Current,Current,Voltage\nsince start,channel one,channel two,terminals\nms,mA,mA,V", func(s sample) string {
		return fmt.Sprintf("%g,7,%g,%.4f", s.t*1e3, s.i*1e3, s.v)
	}},
	{"names far above units", "Time,Set Current,Current,Voltage\nfirst,second,third,fourth\nms,A,mA,V", func(s sample) string {
		return fmt.Sprintf("%g,7,%g,%.4f", s.t*1e3, s.i*1e3, s.v)
	}},
	{"units above names", "min,mA,V\nTime,Current,Voltage", func(s sample) string { return fmt.Sprintf("%g,%g,%.4f", s.t/60, s.i*1e3, s.v) }},
	{"long form by time", "Time;Signal;Value;Unit", func(s sample) string {
		return fmt.Sprintf("%g;Pack current;%g;mA\n%g;Pack voltage;%.4f;V", s.t, s.i*1e3, s.t+0.01, s.v)
	}},
}

func TestFieldDialects(t *testing.T) {
	samples := simulate(300, 2, pulses)
	for _, d := range fieldDialects {
		t.Run(d.name, func(t *testing.T) {
			l := read(t, render(d.header, samples, d.row), Options{})
			checkCell(t, l, samples)
			if strings.HasPrefix(d.name, "temperature") {
				checkClose(t, l, "temperature", each(samples, func(s sample) float64 { return s.celsius }), 0)
			} else if l.Column("temperature") != nil && !strings.Contains(d.name, " T ") {
				t.Errorf("has a temperature: %s", l.Summary)
			}
			if strings.HasPrefix(d.name, "counter") && (l.Column("charge") != nil || len(l.Warnings) != 1) {
				t.Errorf("want the counter left out with a warning: %s, %q", l.Summary, l.Warnings)
			}
		})
	}
}

func TestNewestFirst(t *testing.T) {
	samples := simulate(headLines+300, 1, pulses)
	backwards := slices.Clone(samples)
	slices.Reverse(backwards)
	text := render("date,current,voltage", backwards, packed("02.01.2006 15:04:05"))
	l := read(t, strings.Replace(text, "\n", "\nbroken,1,2\n", 1), Options{})
	checkCell(t, l, samples)
	if len(l.Warnings) != 1 || !strings.Contains(l.Warnings[0], "log.csv:2:") {
		t.Errorf("warnings are %q, want one for line 2", l.Warnings)
	}
}

// Home Assistant lists one sensor after another, and each only when it changes.
func TestLongFormBySensor(t *testing.T) {
	samples := simulate(400, 1, func(t float64) float64 { return pulses(t + 100) })[:390]
	text := "entity_id,state,last_changed\nbinary_sensor.door,on," + samples[0].wall(time.RFC3339) + "\n"
	for k, s := range samples {
		if k == 0 || s.i != samples[k-1].i {
			text += fmt.Sprintf("sensor.shed_battery_current,%g,%s\n", -s.i, s.wall(time.RFC3339))
		}
	}
	for _, s := range samples {
		text += fmt.Sprintf("sensor.shed_battery_voltage,%.4f,%s\n", s.v, s.wall(time.RFC3339))
	}
	checkCell(t, read(t, text, Options{}), samples)
}

// Each stop names a flag, and with that flag the log reads right.
func TestStopsAndTheirCures(t *testing.T) {
	// Five discharges outvote one charge.
	samples := simulate(650, 1, func(t float64) float64 { return pick(int(t)%100 < 50, pick(int(t)/100 == 3, -1.0, 1.5), 0) })
	column := func(name, header string) Options { return Options{Columns: map[string]string{name: header}} }
	inTurn := func(s sample) string { return fmt.Sprintf("%s,A\n%g,0.5,%.4f,B", plainRow(s), s.t+0.001, 3.9-s.t/1e4) }
	for name, c := range map[string]struct {
		header string
		row    func(sample) string
		flag   string
		cure   Options
	}{
		"no sign": {"time,current,voltage", func(s sample) string { s.i = math.Abs(s.i); return plainRow(s) },
			"--discharge unsigned", Options{Discharge: Unsigned}},
		"two batteries": {"time,current,voltage,Pack", inTurn, "--where 'Pack=A'", Options{Where: map[string]string{"Pack": "A"}}},
		"two batteries, oddly named": {"time,current,voltage,x", func(s sample) string { return fmt.Sprintf("%s,1\n%g,0.5,12.4,2", plainRow(s), s.t+0.5) },
			"--where HEADER=VALUE", Options{Where: map[string]string{"x": "1.0"}}},
		"millivolts as volts": {"time,current,Volts", func(s sample) string { s.v *= 1e3; return plainRow(s) },
			"--column 'voltage=Volts[mV]'", column("voltage", "Volts[mV]")},
		"milliamperes as amperes": {"time,Amps,voltage", func(s sample) string { s.i *= 1e6 + s.t; return plainRow(s) },
			"--column 'current=Amps[mA]'", Options{}},
		"brief large current": {"time,current,voltage", func(s sample) string { s.i *= pick(s.k/10 == 2, 800+s.t, 300); return plainRow(s) },
			"--column 'current=current[mA]'", Options{}},
		"ms since boot": {"timestamp,current,voltage", func(s sample) string { return fmt.Sprintf("%.0f,%s", 1.2e9+s.t*1e3, loadRow(s)) },
			"--column 'time=timestamp[ms]'", column("time", "timestamp[ms]")},
		"T alone":     {"T,I,V", func(s sample) string { return fmt.Sprint(25+s.t/100, ",", loadRow(s)) }, "--column time=HEADER", Options{}},
		"motor alone": {"time,motor_current,voltage", plainRow, "--column current=HEADER", column("current", "motor_current")},
		"twins":       {"time,Current,voltage,Current", func(s sample) string { return plainRow(s) + ",9" }, "--column current=2", column("current", "2")},
	} {
		t.Run(name, func(t *testing.T) {
			text := render(c.header, samples, c.row)
			if _, err := ReadAll(write(t, text), Options{}); err == nil || !strings.Contains(err.Error(), c.flag) {
				t.Fatalf("error is %v, want %q", err, c.flag)
			}
			if c.cure.Columns != nil || c.cure.Where != nil || c.cure.Discharge != Infer {
				checkCell(t, read(t, text, c.cure), samples)
			}
		})
	}
}

func TestOneBatteryAfterAnother(t *testing.T) {
	samples := simulate(300, 1, pulses)
	of := func(header, cell string) string {
		return render(header, samples, func(s sample) string { return cell + "," + plainRow(s) })
	}
	text := of("cell_id,time,current,voltage", "A7") + of("", "B2")
	if _, err := ReadAll(write(t, text), Options{}); err == nil || !strings.Contains(err.Error(), "--where 'cell_id=A7'") {
		t.Errorf("error is %v", err)
	}
	checkCell(t, read(t, text, Options{Where: map[string]string{"cell_id": "B2"}}), samples)
	if l := read(t, strings.Replace(text, "cell_id", "cycle_id", 1), Options{}); len(l.Time) != 2*len(samples) {
		t.Errorf("two cycles of one cell have %d rows", len(l.Time))
	}
}

func TestUnsignedWithNoRestOrLate(t *testing.T) {
	for name, samples := range map[string][]sample{
		"no rest": simulate(900, 20, func(t float64) float64 { return pick(t < 6000 || t > 12000, 1.0, -1) }),
		"late": simulate(windowRows+900, 1, func(t float64) float64 {
			return pick(int(t)%600 < 100, pick(t > windowRows, -0.5, 0.5), 0)
		}),
	} {
		text := render("time,current,voltage", samples, func(s sample) string { s.i = math.Abs(s.i); return plainRow(s) })
		if _, err := ReadAll(write(t, text), Options{}); err == nil || !strings.Contains(err.Error(), "no sign") {
			t.Errorf("%s: error is %v", name, err)
		}
	}
}

// A column whose values no battery has is left out, unless it is needed; then it is a stop.
func TestDoubtfulColumns(t *testing.T) {
	samples := simulate(300, 1, pulses)
	for _, c := range []struct {
		name, header string
		value        func(sample) float64
		cure         string
		times        float64
	}{
		{"soc", "SOC", func(s sample) float64 { return 9705 - s.t }, "SOC[0.01 %]", 1e-4},
		{"temperature", "temp", func(s sample) float64 { return math.Round(10 * s.celsius) }, "temp[0.1 °C]", 0.1},
		{"temperature", "temp", func(s sample) float64 { return math.Round(5 * s.celsius) }, "temp[0.1 °C]", 0.1},
		{"temperature", "temp", func(s sample) float64 { return 100*s.celsius + s.t }, "temp[0.01 °C]", 0.01},
		{"temperature", "T-Batt", func(sample) float64 { return 0 }, "T-Batt", 1},
	} {
		text := render("time,current,voltage,"+c.header, samples, func(s sample) string { return fmt.Sprint(plainRow(s), ",", c.value(s)) })
		flag := quoteFlag(c.name, c.cure)
		if l := read(t, text, Options{}); l.Column(c.name) != nil || !strings.Contains(strings.Join(l.Warnings, ""), flag) {
			t.Errorf("want %s left out, with %s: %s, %q", c.name, flag, l.Summary, l.Warnings)
		}
		if _, err := ReadAll(write(t, text), Options{Want: []Channel{{Name: c.name}}}); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("error is %v, want %s", err, flag)
		}
		l := read(t, text, Options{Columns: map[string]string{c.name: c.cure}})
		checkClose(t, l, c.name, each(samples, func(s sample) float64 { return c.times * c.value(s) }), 1e-9)
	}
}

// A sensor that fails part of the way through is for the estimator to flag.
func TestFailingSensorsAreReadAsTheyAre(t *testing.T) {
	for name, spoil := range map[string]func(*sample){
		"open thermistor":    func(s *sample) { s.celsius = -40 },
		"shorted thermistor": func(s *sample) { s.celsius = 125 },
		"stuck current":      func(s *sample) { s.i = 0.5 },
		"reversed current":   func(s *sample) { s.i = -s.i },
		"lost voltage":       func(s *sample) { s.v = 0 },
	} {
		samples := simulate(1200, 1, pulses)
		for k := 200; k < len(samples); k++ {
			spoil(&samples[k])
		}
		t.Run(name, func(t *testing.T) {
			text := render("time_s,current_a,voltage_v,temperature_c", samples, func(s sample) string { return fmt.Sprint(plainRow(s), ",", s.celsius) })
			l := read(t, text, positive)
			checkCell(t, l, samples)
			checkClose(t, l, "temperature", each(samples, func(s sample) float64 { return s.celsius }), 0)
		})
	}
}

func TestWideTables(t *testing.T) {
	samples := simulate(20, 20, pulses)
	wide := func(columns int) string {
		return render("time,current,voltage"+strings.Repeat(",x", columns), samples, func(s sample) string { return plainRow(s) + strings.Repeat(",1", columns) })
	}
	checkCell(t, read(t, wide(5000), Options{}), samples)
	if _, err := ReadAll(write(t, wide(17000)), Options{}); err == nil || !strings.Contains(err.Error(), "limit of 16384 columns") {
		t.Errorf("error is %v", err)
	}
}

func TestSetPointOfZeroIsKept(t *testing.T) {
	text := render("time_s,current_a,voltage_v,temperature_c", simulate(300, 1, pulses), func(s sample) string { return plainRow(s) + ",0" })
	if l := read(t, text, Options{}); l.Column("temperature") == nil || len(l.Warnings) != 1 {
		t.Errorf("want the temperature and a warning: %s, %q", l.Summary, l.Warnings)
	}
}

func TestDamagedJSONLineIsNamed(t *testing.T) {
	const record = `{"t":%d,"i":1,"v":3.7}` + "\n"
	l := read(t, fmt.Sprintf(record+record+`{"t":2,"i":1,"v":3`+"\n"+record, 0, 1, 3), positive)
	if checkClose(t, l, "time", []float64{0, 1, 3}, 0); len(l.Warnings) != 1 || !strings.Contains(l.Warnings[0], "log.csv:3: left out") {
		t.Errorf("warnings are %q", l.Warnings)
	}
}
