package frame_test

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/templates/starter"
)

// A bench joins an estimator to a cell with two RC pairs, as the starter specs and the Panasonic example have it.
type bench struct {
	*modeltest.Estimator
	result                                   *compile.Result
	period, capacity, r0, r1, r2, tau1, tau2 float64
	ocv                                      func(soc float64) float64

	soc, v1, v2 float64
	sigma       float64 // of the voltage
	offset      float64 // of the current
	noise       modeltest.Noise
	seconds     float64
	error       float64 // of the last estimate, in points
}

func newBench(t *testing.T, r *compile.Result) *bench {
	names := []string{"soc", "current", "v1", "v2", "r0", "temperature"}
	curve, at := algebra.Compile(names, r.Model.Outputs[0].Expr), make([]float64, len(names))
	return &bench{
		Estimator: modeltest.Start(t, r.Program), result: r, period: r.Model.Period,
		capacity: 3, r0: 0.03, r1: 0.012, r2: 0.02, tau1: 10, tau2: 120, soc: 0.8, sigma: 0.002, noise: 1,
		ocv: func(soc float64) float64 {
			var voltage [1]float64
			at[0] = soc
			curve(voltage[:], at)
			return voltage[0]
		},
	}
}

// compiled keeps the designs, which many tests share.
var compiled sync.Map

func design(t *testing.T, text string, single bool, overrides []spec.Override) *compile.Result {
	key := fmt.Sprint(text, single, overrides)
	r, done := compiled.Load(key)
	if !done {
		r = modeltest.Compile(t, text, compile.Options{Single: single}, overrides...)
		compiled.Store(key, r)
	}
	return r.(*compile.Result)
}

// frameAlone takes the layers out of a spec.
var frameAlone = []spec.Override{{Key: "life"}, {Key: "gauge"}}

// forEachMethod runs a test in both precisions, on the starter of each method that counts charge.
func forEachMethod(t *testing.T, test func(*testing.T, *bench), overrides ...spec.Override) {
	for _, name := range compile.MethodNames() {
		if name == "embedding" {
			continue // its own package tests it, and so does TestArbitraryFloats
		}
		text, err := starter.Spec(name)
		if err != nil {
			t.Fatal(err)
		}
		for precision, single := range map[string]bool{"float64": false, "float32": true} {
			t.Run(name+"/"+precision, func(t *testing.T) {
				t.Parallel()
				test(t, newBench(t, design(t, string(text), single, slices.Concat(frameAlone, overrides))))
			})
		}
	}
}

// step passes one sample, which spoil may change on its way to the estimator.
func (b *bench) step(current float64, spoil func(current, voltage *float64)) {
	read, voltage := current+b.offset, b.voltage(current)
	if spoil != nil {
		spoil(&read, &voltage)
	}
	b.Step(read, voltage)
	b.error = 100 * (b.Value("soc") - b.soc)
	b.pass(current, b.period)
}

func (b *bench) voltage(current float64) float64 {
	return b.ocv(b.soc) - b.r0*current - b.v1 - b.v2 + b.sigma*b.noise.Next()
}

// after lets time pass under a steady current, and then passes a sample with that time.
func (b *bench) after(seconds, current float64) {
	b.pass(current, seconds)
	b.StepAfter(seconds, current, b.voltage(current))
	b.error = 100 * (b.Value("soc") - b.soc)
}

// sleep lets time pass in which the estimator is told of no load, whatever flows.
func (b *bench) sleep(seconds, drain float64) {
	b.Rest(seconds)
	b.pass(drain, seconds)
}

// tracking reports whether the status claims that the SoC is right.
func (b *bench) tracking() bool { return b.Status&(step.Tracking|step.PoorExcitation) != 0 }

func (b *bench) pass(current, seconds float64) {
	b.seconds += seconds
	b.soc = min(max(b.soc-current*seconds/3600/b.capacity, 0), 1)
	b.v1 += (b.r1*current - b.v1) * -math.Expm1(-seconds/b.tau1)
	b.v2 += (b.r2*current - b.v2) * -math.Expm1(-seconds/b.tau2)
}

func (b *bench) hold(current, seconds float64) {
	for range int(seconds / b.period) {
		b.step(current, nil)
	}
}

// drive runs steps of current about a mean.
func (b *bench) drive(mean, seconds float64, spoil func(current, voltage *float64)) {
	for range int(seconds / b.period) {
		b.step(mean+[]float64{2, -1, 0, 1, -2, 0}[int(b.seconds/30)%6], spoil)
	}
}

func (b *bench) expectWithin(t *testing.T, points float64, when string) {
	t.Helper()
	if !(math.Abs(b.error) <= points) {
		t.Errorf("%s, soc is %.2f points off; want at most %g", when, b.error, points)
	}
}

var badCurrent, badVoltage = step.SensorFault | step.BadSensor(0), step.SensorFault | step.BadSensor(1)

func (b *bench) expectStatus(t *testing.T, want step.Status, when string) {
	t.Helper()
	got := b.Status &^ step.AtBound
	if got&step.PoorExcitation != 0 { // how soon its unknowns are revealed is the method's own affair
		got ^= step.PoorExcitation | step.Tracking
	}
	if got != want {
		t.Errorf("%s, the status is %010b; want %010b", when, got, want)
	}
}
