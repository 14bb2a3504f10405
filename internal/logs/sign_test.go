package logs

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// A simulated cell must never get the wrong sign, and the loads marked so must get one.
func TestSignOfSimulatedCells(t *testing.T) {
	const trials = 8
	random := rand.New(rand.NewPCG(1, 2))
	sine := func(mean, period float64) func(float64) float64 {
		return func(t float64) float64 { return mean + math.Sin(2*math.Pi*t/period) }
	}
	for _, load := range []struct {
		name    string
		current func(float64) float64
		decided bool
	}{
		{"pulses", pulses, true},
		{"discharge", func(float64) float64 { return 1 }, true},
		{"charge", func(float64) float64 { return -0.5 }, true},
		{"fast sine", sine(0, 7), true},
		{"sine", sine(0, 200), true},
		{"sine with offset", sine(1.5, 300), true},
		{"part of a sine", sine(0, 5000), false},
		{"noise", func(float64) float64 { return random.NormFloat64() }, true},
		{"noisy discharge", func(float64) float64 { return 2 * random.Float64() }, true},
		{"square wave", func(t float64) float64 { return float64(int(t)%2*2 - 1) }, true},
		{"single rows", func(t float64) float64 { return pick(int(t)%50 == 20, 3.0, 0) }, true},
		{"few single rows", func(t float64) float64 { return pick(int(t)%300 == 20, 3.0, 0) }, false},
		{"fading discharge", func(t float64) float64 { return 2 * math.Exp(-t/500) }, false},
		{"ramp down", func(t float64) float64 { return 2 - t/1000 }, false},
	} {
		for trial := range trials {
			sign, noise, faulty := float64(trial%2*2-1), float64(trial/2%2)*0.003, trial/4%2 == 1
			t.Run(fmt.Sprintf("%s/sign %v, noise %v, faulty %v", load.name, sign, noise, faulty), func(t *testing.T) {
				text := render("time,current,voltage", simulate(1000, 1, load.current), func(s sample) string {
					s.i, s.v = sign*s.i+3*noise*random.NormFloat64(), s.v+noise*random.NormFloat64()
					if faulty {
						s.v = pick(s.k/10 == 30, 0, pick(s.k == 400, nan, pick(s.k == 450, 4.9, pick(s.k == 500, 1e9, s.v))))
						s.i = pick(s.k == 600, math.Inf(1), pick(s.k == 700, -80, pick(s.k/2 == 400, 1e7, s.i)))
					}
					return plainRow(s)
				})
				l, err := ReadAll(write(t, text), Options{})
				if err != nil && (load.decided || !strings.Contains(err.Error(), "--discharge")) {
					t.Fatal(err)
				}
				if want := "discharge " + pick(sign > 0, Positive, Negative).String(); err == nil && !strings.Contains(l.Summary, want) {
					t.Errorf("want %s in %s", want, l.Summary)
				}
			})
		}
	}
}

// Through a resistor the current falls with the voltage, which mimics a charge.
func TestSignUnderAResistor(t *testing.T) {
	samples := simulate(200, 30, func(float64) float64 { return 1 })
	for k := range samples {
		samples[k].v -= 1.2 * math.Pow(float64(k)/200, 60)
		samples[k].i = samples[k].v / 4
	}
	checkCell(t, read(t, render("time,current,voltage", samples, plainRow), Options{}), samples)
}

// The relaxing voltage and the sensor's offset during the rest suggest the wrong sign.
func TestSignAfterALongRest(t *testing.T) {
	const rest = 2.5 * windowRows
	samples := simulate(rest+400, 1, func(t float64) float64 { return pick(t < rest, -0.001, pulses(t)) })
	for k := range int(rest) {
		samples[k].v = samples[rest].v + 0.02*math.Exp(-float64(k)/1e4)
	}
	checkCell(t, read(t, render("time,current,voltage", samples, plainRow), Options{}), samples)
}

// The first window of an unsigned log may hold one direction alone.
func TestUnsignedAfterALongCharge(t *testing.T) {
	samples := simulate(windowRows+200, 0.1, func(t float64) float64 { return pick(t < windowRows/10+10, -0.1, 2) })
	checkCell(t, read(t, render("time,current,voltage,mode", samples, func(s sample) string {
		return fmt.Sprintf("%.1f,%g,%.4f,%s", s.t, math.Abs(s.i), s.v, s.mode("CC_DChg", "CCCV_Chg", "Rest"))
	}), Options{}), samples)
}

func TestFlagDecidesTheSign(t *testing.T) {
	l := read(t, render("time,current,voltage", simulate(400, 1, pulses), plainRow), Options{Discharge: Negative})
	if got := l.Column("current")[150]; got != -1.5 || len(l.Warnings) != 1 {
		t.Errorf("current is %v with warnings %q, want -1.5 and one warning", got, l.Warnings)
	}
}
