package logs

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
)

// start is two minutes before a midnight at which 02/03 becomes 03/03.
var start = time.Date(2025, time.March, 2, 23, 58, 0, 0, time.UTC)

func (s sample) wall(layout string) string {
	return start.Add(time.Duration(s.t * float64(time.Second))).Format(layout)
}

func hms(t float64) string { return fmt.Sprintf("%d:%02d:%02d", int(t)/3600, int(t)/60%60, int(t)%60) }

func (s sample) mode(discharge, charge, rest string) string {
	return pick(s.i > 0, discharge, pick(s.i < 0, charge, rest))
}

func encode(e encoding.Encoding, text string) string {
	text, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return text
}

func commas(text string) string { return strings.ReplaceAll(text, ".", ",") }

// dialects are ways to write one log. Those with a counter say so in their name.
var dialects = []struct {
	name, header string
	row          func(sample) string
}{
	{"preferred labels", "Test Time / s,Voltage / V,Current / A", func(s sample) string { return fmt.Sprintf("%g,%.5f,%g", s.t, s.v, -s.i) }},
	{"letters", "t,I,U,T", func(s sample) string { return fmt.Sprintf("%g,%g,%.5f,%g", s.t, s.i, s.v, s.celsius) }},
	{"millis", "millis,vbat_mv,ibat_ma", func(s sample) string { return fmt.Sprintf("%.0f,%.0f,%.0f", 5e3+s.t*1e3, s.v*1e3, s.i*1e3) }},
	{"no units, all milli", "time,voltage,current", func(s sample) string { return fmt.Sprintf("%g,%.0f,%.0f", s.t, s.v*1e3, s.i*1e3) }},
	{"current sensor board", "timestamp,busVoltage,shuntVoltage,loadVoltage,current_mA,power_mW", func(s sample) string {
		return fmt.Sprintf("%.0f,%.4f,%.2f,%.4f,%g,1", 1.7e12+s.t*1e3, s.v, s.i*100, s.v+s.i/10, s.i*1e3)
	}},
	{"units in cells", "Time,Voltage,Current", func(s sample) string {
		return fmt.Sprintf("%g s,%.4f V,%s", s.t, s.v, pick(s.i > 1, fmt.Sprint(s.i, " A"), fmt.Sprint(s.i*1e3, " mA")))
	}},
	{"German", encode(charmap.Windows1252, "Prüfbericht\nZelle;A 7\n\nDatum;Uhrzeit;Batteriespannung in V;Stromstärke in mA;Temperatur in °C"), func(s sample) string {
		return s.wall("02.01.2006;15:04:05") + commas(fmt.Sprintf(";%.5f;%.1f;%.2f", s.v, -s.i*1e3, s.celsius))
	}},
	{"French", "Temps (min);Tension (V);Intensité (A)", func(s sample) string { return commas(fmt.Sprintf("%.7f;%.4f;%g", s.t/60, s.v, s.i)) }},
	{"Russian", encode(charmap.Windows1251, "Время;Напряжение;Ток"), func(s sample) string { return fmt.Sprintf("%g;%.4f;%g", s.t, s.v, s.i) }},
	{"Chinese", encode(simplifiedchinese.GBK, "状态,总时间,电压(V),电流(mA)"), func(s sample) string {
		return encode(simplifiedchinese.GBK, fmt.Sprintf("%s,%s,%.4f,%g", s.mode("恒流放电", "恒流充电", "搁置"), hms(s.t), s.v, math.Abs(s.i)*1e3))
	}},
	{"units after commas", "Time,s;I,A;U,V", func(s sample) string { return commas(fmt.Sprintf("%.1f;%.3f;%.4f", s.t, s.i, s.v)) }},
	{"thousands", "time [ms],current [mA],voltage [mV]", func(s sample) string {
		return fmt.Sprintf(`"%d,000",%g,"3,%05.1f"`, int(s.t)+100, s.i*1e3, s.v*1e3-3000)
	}},
	{"blanks", "# bench 2\n# Time (h)  DateTime  Current (A)  Voltage (V)", func(s sample) string {
		return fmt.Sprintf("  %.8f  %s  %8.3f  %.4f", s.t/3600, s.wall(time.DateTime), s.i, s.v)
	}},
	{"unit row", "CURVE\tTABLE\n\tPt\tT\tVf\tIm\tTemp\n\t#\ts\tV\tA\tdeg C", func(s sample) string {
		return fmt.Sprintf("\t%d\t%g\t%.5E\t%.5E\t%g", s.k, s.t, s.v, -s.i, s.celsius)
	}},
	{"day first", "Date,Amps,Volts", func(s sample) string { return fmt.Sprintf("%s,%g,%.4f", s.wall("02/01/2006 15:04:05"), s.i, s.v) }},
	{"month first", "When,Amps,Volts", func(s sample) string { return fmt.Sprintf("%s,%g,%.4f", s.wall("1/2/06 3:04:05 PM"), s.i, s.v) }},
	{"change of zone", "ts,i,v", func(s sample) string {
		zone := time.FixedZone("", pick(s.t < 200, 3600, 7200))
		return fmt.Sprintf("%s,%g,%.4f", start.Add(time.Duration(s.t)*time.Second).In(zone).Format(time.RFC3339), s.i, s.v)
	}},
	{"time of day", "Time,Current,Voltage", func(s sample) string { return fmt.Sprintf("%s,%g,%.4f", s.wall(time.TimeOnly), s.i, s.v) }},
	{"minutes and seconds", "Time,Current,Voltage", func(s sample) string { return fmt.Sprintf("%s,%g,%.4f", s.wall("04:05.0"), s.i, s.v) }},
	{"serial days", "Date,Current,Voltage", func(s sample) string { return fmt.Sprintf("%.10f,%g,%.4f", 45000.5+s.t/86400, s.i, s.v) }},
	{"hours by the wall clock", "Test_Time,DateTime,Current,Voltage", func(s sample) string {
		return fmt.Sprintf("%.8f,%s,%g,%.4f", s.t/3600, s.wall("02-Jan-2006 15:04"), s.i, s.v)
	}},
	{"time of each step", "Time(h:min:s.ms),Realtime,Cur(mA),Vol(V)", func(s sample) string {
		return fmt.Sprintf("%s.000,%s,%g,%.4f", hms(s.stepTime), s.wall(time.DateTime), -s.i*1e3, s.v)
	}},
	{"two currents", "time,charge current (A),discharge current (A),voltage", func(s sample) string {
		return fmt.Sprintf("%g,%g,%g,%.4f", s.t, max(-s.i, 0), max(s.i, 0), s.v)
	}},
	{"settings beside readings", "Time,Set Current,Max Voltage,Measured Current,Cell Voltage,Charger Voltage", func(s sample) string {
		return fmt.Sprintf("%g,2,4.2,%g,%.4f,5", s.t, s.i, s.v)
	}},
	{"settings above", "Time (s),Current (A),Voltage (V)\n3600,2,4.2\nRecords\nt (s),I (A),U (V)", plainRow},
	{"guarded cells", `"Total Time, S","Current, A","Voltage, V"`, func(s sample) string { return fmt.Sprintf(`="%s",%g,%.4f`, hms(s.t), s.i, s.v) }},
	{"compact dates", "timestamp,Curr,CurrTot,Volt", func(s sample) string { return fmt.Sprintf("%s,%g,%g,%.4f", s.wall("20060102150405"), s.i, s.out, s.v) }},
	{"counter per step, unsigned", "Rec#\tTest (Min)\tStep (Min)\tAmp-hr\tAmps\tVolts\tState", func(s sample) string {
		return fmt.Sprintf("%d\t%.7f\t%.7f\t%.6f\t%g\t%.4f\t%s", s.k, s.t/60, s.stepTime/60, s.step, math.Abs(s.i), s.v, s.mode("D", "C", "R"))
	}},
	{"counter pair, unsigned", "time,current,voltage,Charge Capacity (mAh),Discharge Capacity (mAh)", func(s sample) string {
		return fmt.Sprintf("%g,%g,%.4f,%.3f,%.3f", s.t, math.Abs(s.i), s.v, s.in*1e3, s.out*1e3)
	}},
	{"counter signed per step", "time,current,voltage,capacity", func(s sample) string {
		return fmt.Sprintf("%g,%g,%.4f,%.6f", s.t, -s.i, s.v, -math.Copysign(s.step, s.i))
	}},
	{"counter of what remains", "time,current,voltage,remaining capacity", func(s sample) string {
		return fmt.Sprintf("%g,%g,%.4f,%.2f", s.t, s.i, s.v, 1800-(s.out-s.in)*1e3)
	}},
	{"counter shows mA", "time [s],current,voltage,charge [Ah]", func(s sample) string {
		return fmt.Sprintf("%g,%g,%.4f,%.6f", s.t, s.i*1e3, s.v, s.out-s.in)
	}},
	{"counter shows minutes", "time,current [A],voltage,Q [As]", func(s sample) string {
		return fmt.Sprintf("%.7f,%g,%.4f,%.3f", s.t/60, s.i, s.v, (s.in-s.out)*3600)
	}},
}

func TestDialects(t *testing.T) {
	const dt = 2
	samples := simulate(400, dt, pulses)
	for _, d := range dialects {
		t.Run(d.name, func(t *testing.T) {
			l := read(t, render(d.header, samples, d.row), Options{})
			checkCell(t, l, samples)
			if strings.HasPrefix(d.name, "counter") {
				// A counter that restarts hides the last interval of each of three steps.
				hidden := pick(strings.Contains(d.name, "per step"), 3*1.5*dt/3600, 1e-5)
				checkClose(t, l, "charge", each(samples, func(s sample) float64 { return s.out - s.in }), hidden)
			}
		})
	}
}

func TestSameLogInAnotherGuise(t *testing.T) {
	text := render("Time (ms),Current (mA),Voltage (mV),Temperature (°C),Note", simulate(300, 2, pulses), func(s sample) string {
		return fmt.Sprintf("%.0f,%.1f,%.2f,%.2f,ok", s.t*1e3, -s.i*1e3, s.v*1e3, s.celsius)
	})
	replace := func(old, new string) string { return strings.ReplaceAll(text, old, new) }
	want := read(t, text, Options{})
	for name, guise := range map[string]string{
		"mark":            "\ufeff" + text,
		"UTF-16":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), replace(",", "\t")),
		"UTF-16, no mark": encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), text),
		"Windows":         encode(charmap.Windows1252, replace("\n", "\r\n")),
		"DOS":             encode(charmap.CodePage437, text) + "\x1a",
		"old Mac":         encode(charmap.Macintosh, replace("\n", "\r")),
		"decimal commas":  "sep=;\n" + commas(replace(",", ";")),
		"quotes":          strings.TrimSuffix(`"`+strings.NewReplacer(",", `","`, ".", ",", "\n", "\"\n\"").Replace(text), `"`),
		"bars":            replace(",", " | "),
		"upper case":      strings.ToUpper(text),
		"lower case":      strings.ToLower(text),
		"minus sign":      replace("-", "−"),
		"two-line note":   replace(",ok", ",\"one, \"\"two\"\"\n3,4,5,6\""),
		"stray quote":     strings.Replace(text, ",ok", `,"ok`, 1),
		"no last end":     strings.TrimSpace(text),
		"header again":    strings.Replace(text, "\n100000,", "\n\n"+text[:strings.Index(text, "\n")]+"\n100000,", 1),
		"gzip":            gzipped(text),
	} {
		t.Run(name, func(t *testing.T) {
			got := read(t, guise, Options{})
			if !reflect.DeepEqual(got.Time, want.Time) || !reflect.DeepEqual(got.Values, want.Values) || got.Warnings != nil {
				t.Errorf("read otherwise: %s, %d rows, %q", got.Summary, len(got.Time), got.Warnings)
			}
		})
	}
}

func TestNestedSteps(t *testing.T) {
	samples := simulate(300, 2, pulses)
	header := "Cycle,Capacity(Ah),Energy(Wh),Efficiency\n,Step,Type,Step Time,Capacity(Ah),End Voltage(V)\n,,Record,Total Time(s),Current(A),Voltage(V)\n1,0.5,1.9,99.1,3,4"
	checkCell(t, read(t, render(header, samples, func(s sample) string {
		return pick(s.stepTime == 0, ",2,CC,100,0.04,3.8\n", "") + fmt.Sprintf(",,%d,", s.k) + plainRow(s)
	}), Options{}), samples)
}

func TestWorkbook(t *testing.T) {
	samples := simulate(300, 2, pulses)
	for name, when := range map[string]func(sample) any{
		"numbers":   func(s sample) any { return s.t },
		"dates":     func(s sample) any { return start.Add(time.Duration(s.t) * time.Second) },
		"durations": func(s sample) any { return hms(s.t) },
	} {
		t.Run(name, func(t *testing.T) {
			book := excelize.NewFile()
			book.SetSheetRow("Sheet1", "A1", &[]any{"Operator", "Start time", "Voltage limit"})
			book.SetSheetRow("Sheet1", "A2", &[]any{"night shift", 1, 4.2})
			// The log runs over two sheets; a third holds another channel.
			for sheet, part := range [][]sample{samples[:200], samples[200:], samples[:50]} {
				sheet := fmt.Sprint("Data", sheet)
				book.NewSheet(sheet)
				book.SetSheetRow(sheet, "B3", &[]any{"Time", "Current (A)", "Voltage (V)"})
				for k, s := range part {
					book.SetSheetRow(sheet, fmt.Sprint("B", k+4), &[]any{when(s), -s.i, s.v})
				}
			}
			path := filepath.Join(t.TempDir(), "log.xlsx")
			if err := book.SaveAs(path); err != nil {
				t.Fatal(err)
			}
			l, err := ReadAll(path, Options{})
			if err != nil {
				t.Fatal(err)
			}
			checkCell(t, l, samples)
			if len(l.Warnings) != 1 || !strings.Contains(l.Warnings[0], "Data2") {
				t.Errorf("warnings are %q, want one for the third sheet", l.Warnings)
			}
		})
	}
}

func TestReadTable(t *testing.T) {
	table, err := ReadTable(write(t, "Cell 7;20 °C\n\nSoC [%];Note;OCV_mV\n0;empty;3000,5\n50;;3650\n100;full;4200\n"))
	if err != nil {
		t.Fatal(err)
	}
	want := &Table{Path: table.Path, Names: []string{"soc", "ocv"}, Units: []string{"%", "mV"}, Columns: [][]float64{{0, 50, 100}, {3000.5, 3650, 4200}}}
	if !reflect.DeepEqual(table, want) {
		t.Errorf("got %+v, want %+v", table, want)
	}
}
