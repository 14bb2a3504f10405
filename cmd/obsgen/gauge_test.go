package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// named reads lines of a name and a number.
func named(text string) map[string]float64 {
	numbers := map[string]float64{}
	for line := range strings.Lines(text) {
		name, number, _ := strings.Cut(strings.TrimSpace(line), " ")
		numbers[name], _ = strconv.ParseFloat(number, 64)
	}
	return numbers
}

// lastRow reads the last row of a table, by the names in its first.
func lastRow(table string) map[string]float64 {
	rows := strings.Fields(table)
	values := strings.Split(rows[len(rows)-1], ",")
	numbers := map[string]float64{}
	for i, name := range strings.Split(rows[0], ",") {
		numbers[name], _ = strconv.ParseFloat(values[i], 64)
	}
	return numbers
}

func TestSmartBatteryExampleAnswersAsRunDoes(t *testing.T) {
	t.Parallel()
	gcc, user := testenv.Program(t, "gcc"), folder{t: t, dir: t.TempDir()}
	for _, from := range []string{testenv.Root("examples", "smartbattery"), testenv.Root("cmd", "obsgen", "testdata", "smartbattery")} {
		if err := os.CopyFS(user.dir, os.DirFS(from)); err != nil {
			t.Fatal(err)
		}
	}
	user.run("obsgen", "cell.yaml", "--lang", "c", "--float32", "-o", ".")
	user.run(gcc, "-std=c99", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-I.", "host.c", "battery.c", "sbs.c", "zephyr.c", "cell.c", "-lm", "-o", "host")

	const noTime = 65535
	for _, current := range []float64{1.5, -1.5} {
		var readings, log strings.Builder
		log.WriteString("time_s,current_a,voltage_v\n")
		voltage := 0.0
		for second := range 900 {
			at := float64(second)
			ohms := 0.03 + 0.012*(1-math.Exp(-at/10)) + 0.02*(1-math.Exp(-at/120))
			voltage = 3.84 - current*(ohms+0.9*at/(3*3600))
			fmt.Fprintf(&readings, "%g %.4f\n", current, voltage)
			fmt.Fprintf(&log, "%d,%g,%.4f\n", second, current, voltage)
		}
		user.write("readings.txt", readings.String())
		user.write("log.csv", log.String())
		user.run("obsgen", "run", "cell.yaml", "log.csv", "--discharge", "positive", "--float32", "-o", "run.csv")
		run, got := lastRow(modeltest.Text(t, filepath.Join(user.dir, "run.csv"))), named(user.run("./host"))

		want := map[string]float64{
			"0x07": 1, "0x09": 1000 * voltage, "0x0d": 100 * run["level"], "0x0e": 100 * run["remaining_ah"] / 3,
			"0x0f": 1000 * run["remaining_ah"], "0x10": 1000 * run["full_ah"], "0x17": 0,
			"0x0a": 1500, "0x0b": 1500, "0x11": noTime, "0x12": noTime, "0x13": run["time_to_full"] / 60,

			"voltage": 1e6 * voltage, "current": -1e6 * current, "relative": 100 * run["level"], "cycles": 100 * run["cycles"],
			"remaining": 1e6 * run["remaining_ah"], "full": 1e6 * run["full_ah"],
			"to_empty": run["time_to_empty"] / 60, "to_full": run["time_to_full"] / 60,
		}
		if current > 0 {
			want["0x0a"], want["0x0b"] = 65536-1500, 65536-1500
			want["0x11"], want["0x12"], want["0x13"] = run["time_to_empty"]/60, run["time_to_empty"]/60, noTime
		}
		for name, x := range want {
			if math.Abs(got[name]-x) > 0.7+1e-4*math.Abs(x) {
				t.Errorf("under %g A, %s is %g; want %g", current, name, got[name], x)
			}
		}
		if atRate := 60 * run["remaining_ah"] / 3; math.Abs(got["0x06"]-atRate) > 2 {
			t.Errorf("3 A would last %g minutes; want about %.0f", got["0x06"], atRate)
		}
	}
}
