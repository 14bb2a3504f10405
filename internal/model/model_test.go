package model_test

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

func sampled(t *testing.T, states string) *model.Model {
	t.Helper()
	return modeltest.Model(t, "{version: 1, period: 0.5, inputs: {u: {range: [-2, 3]}}, outputs: {y: {model: x}}, states: "+states+"}")
}

func TestOnePeriodMatchesTheClosedForm(t *testing.T) {
	const x, v, u, T = 0.7, -0.4, 2.0, 0.5
	for _, c := range []struct {
		name, states    string
		want, tolerance float64
	}{
		{"integrator", "{x: {rate: 3 * u}}", x + 3*u*T, 1e-15},
		{"stiff lag", "{x: {rate: (u - x) * 1000}}", u, 1e-11},
		{"lag", "{x: {rate: (u - x) / 2}}", u + (x-u)*math.Exp(-T/2), 1e-11},
		{"oscillator", "{x: {rate: v}, v: {rate: -9 * x}}", x*math.Cos(3*T) + v/3*math.Sin(3*T), 1e-9},
		{"double integrator", "{x: {rate: v}, v: {rate: u}}", x + v*T + u*T*T/2, 1e-11},
		{"hysteresis", "{x: {rate: abs(u) * (sign(u) - x)}}", 1 + (x-1)*math.Exp(-u*T), 1e-11},
		{"logistic", "{x: {rate: x * (1 - x), range: [0, 1]}}", 1 / (1 + (1/x-1)*math.Exp(-T)), 1e-4},
		{"a tank that nearly runs dry", "{x: {rate: -3 * sqrt(x), range: [0, 1]}}", math.Pow(math.Sqrt(x)-1.5*T, 2), 0.1},
		{"driven by a discrete state", "{x: {rate: v}, v: {next: -v}}", x + v*T, 1e-15},
	} {
		if got := algebra.Eval(sampled(t, c.states).Next["x"], map[string]float64{"x": x, "v": v, "u": u}); !(math.Abs(got-c.want) <= c.tolerance) {
			t.Errorf("%s: got %.15g, want %.15g", c.name, got, c.want)
		}
	}
}

func TestStatesAreToldApart(t *testing.T) {
	m := sampled(t, `{x: {rate: u}, lag: {rate: (2 * u - lag) / 10, initial: 0}, latch: {next: "if(u > 1, 1, latch)"}, leak: {rate: -leak / 1e6}}`)
	for i, want := range [][2]bool{{false, false}, {true, false}, {false, true}, {false, false}} {
		if v := m.States[i]; m.Settles(v) != want[0] || cell.Latches(m, v) != want[1] {
			t.Errorf("%s settles: %v, latches: %v; want %v", v.Name, m.Settles(v), cell.Latches(m, v), want)
		}
	}
	if reach := m.Reach["lag"]; math.Abs(reach.Lo+4) > 1e-9 || math.Abs(reach.Hi-6) > 1e-9 {
		t.Errorf("the lag can reach %v, want [-4, 6]", reach)
	}
}

func TestStiffStatesAreSteppedStably(t *testing.T) {
	for states, rest := range map[string]float64{
		"{x: {rate: (u - x - x^3) / 0.2, initial: 0}}":                                       1,
		"{x: {rate: (u - x - x^3) / 0.4}}":                                                   1,
		"{x: {rate: (u - sinh(x)) * 3, initial: 0}}":                                         math.Asinh(2),
		"{x: {rate: 30 * v}, v: {rate: 30 * (u / 4 - v - sin(x))}}":                          math.Pi / 6,
		"{x: {rate: 9 * (v - x)}, v: {rate: 9 * (w - v)}, w: {rate: 9 * (u - w - tanh(x))}}": 1.1947,
	} {
		m := sampled(t, states)
		point := map[string]float64{"u": 2, "x": 0, "v": 0, "w": 0}
		for range 200 {
			next := maps.Clone(point)
			for name, e := range m.Next {
				next[name] = algebra.Eval(e, point)
			}
			point = next
		}
		if rate := algebra.Eval(m.States[len(m.States)-1].Expr, point); !(math.Abs(point["x"]-rest) < 0.03 && math.Abs(rate) < 1e-6) {
			t.Errorf("%s comes to %g with a rate of %g, want a rest at %g", states, point["x"], rate, rest)
		}
	}
}

func TestTooStiffAStateIsRefusedWithAPeriodThatWorks(t *testing.T) {
	at := func(period string) error {
		s, err := compile.Read("test.yaml", []byte("{version: 1, period: "+period+
			", inputs: {u: {range: [-2, 3]}}, outputs: {y: {model: x}}, states: {x: {rate: (u - x - x^3) * 900, initial: 0}}}"))
		if err != nil {
			t.Fatal(err)
		}
		_, err = model.New(s)
		return err
	}
	advice := regexp.MustCompile(`use a period of (\S+) s`).FindStringSubmatch(fmt.Sprint(at("1")))
	if advice == nil {
		t.Fatalf("got %v, want a period", at("1"))
	}
	if err := at(advice[1]); err != nil {
		t.Errorf("the advice is refused too: %v", err)
	}
}

func TestAStepThatCannotBeCheckedIsNamed(t *testing.T) {
	m := sampled(t, "{x: {rate: v}, v: {rate: (1 - x^2) * v - x}}")
	if len(m.Warnings) != 1 || !strings.Contains(m.Warnings[0], "a range") {
		t.Errorf("the warnings are %q, want one that asks for ranges", m.Warnings)
	}
}

func TestIdleTakesTheLimitOfAQuotient(t *testing.T) {
	e, _ := algebra.Parse("u * exp(x) / u", nil)
	if got := algebra.Eval(sampled(t, "{x: {rate: u}}").Idle(e), map[string]float64{"x": 1}); !(math.Abs(got-math.E) < 1e-9) {
		t.Errorf("got %g, want e", got)
	}
}
