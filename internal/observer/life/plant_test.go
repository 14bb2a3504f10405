package life_test

import (
	"math"
	"math/rand/v2"
	"sort"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// The plant is written out by hand, and shares no code with the estimator.
const (
	ratedAh = 3.0
	hour    = 3600.0
	day     = 24 * hour
)

type chemistry struct{ socs, volts []float64 }

var (
	sloped = chemistry{
		socs:  []float64{0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1},
		volts: []float64{3.00, 3.30, 3.40, 3.50, 3.57, 3.63, 3.70, 3.79, 3.88, 3.97, 4.07, 4.18},
	}
	flat = chemistry{
		socs:  []float64{0, 0.02, 0.05, 0.1, 0.3, 0.6, 0.7, 0.96, 0.99, 1},
		volts: []float64{2.5, 2.85, 3.08, 3.2, 3.27, 3.29, 3.31, 3.335, 3.4, 3.55},
	}
)

func (c chemistry) ocv(soc float64) float64 {
	k := min(max(sort.SearchFloat64s(c.socs, soc), 1), len(c.socs)-1)
	share := (soc - c.socs[k-1]) / (c.socs[k] - c.socs[k-1])
	return c.volts[k-1] + share*(c.volts[k]-c.volts[k-1])
}

func listed(values []float64) string {
	var texts []string
	for _, x := range values {
		texts = append(texts, strconv.FormatFloat(x, 'g', -1, 64))
	}
	return strings.Join(texts, ", ")
}

// spec returns the spec of a fresh cell.
func (c chemistry) spec(period float64) string {
	return strings.NewReplacer("PERIOD", listed([]float64{period}), "SOCS", listed(c.socs), "VOLTS", listed(c.volts)).Replace(`
version: 1
package: cell
period: PERIOD
functions:
  ocv(s): {at: [SOCS], values: [VOLTS]}
inputs:
  current: {unit: A, range: [-30, 30], noise: 0.01}
states:
  soc: {rate: -current / (3600 * 3), range: [0, 1]}
  v1: {rate: (0.015 * current - v1) / 60, initial: 0, unit: V}
outputs:
  voltage: {model: ocv(soc) - 0.03 * current - v1, unit: V, noise: 0.005}
life: {model_error: 0.01 + 0.004 * abs(current)}
observer: {method: hybrid, open_loop: [v1], decay: 0.00003, acquire: 0.0001, acquire_for: 600}
`)
}

// A rig is a cell, its sensors and an estimator, and keeps the score.
type rig struct {
	*modeltest.Estimator
	chemistry
	period float64
	random *rand.Rand

	time, soc, v1         float64
	health, ratio, offset float64
	overvoltage           float64      // that the model knows nothing of
	age                   func(r *rig) // runs before each step
	listen                func(current, voltage float64)

	samples, inside, worst float64
}

func newRig(t *testing.T, c chemistry, period, soc float64, o compile.Options) *rig {
	t.Helper()
	return rigOf(t, c.spec(period), c, period, soc, o)
}

func rigOf(t *testing.T, text string, c chemistry, period, soc float64, o compile.Options) *rig {
	t.Helper()
	return &rig{
		Estimator: modeltest.Start(t, modeltest.Compile(t, text, o).Program),
		chemistry: c,
		period:    period,
		random:    rand.New(rand.NewPCG(1, 2)),
		soc:       soc,
		health:    1,
		ratio:     1,
	}
}

func (r *rig) voltage(current float64) float64 {
	return r.ocv(r.soc) - r.ratio*(0.03*current+r.v1) + r.overvoltage
}

func (r *rig) step(current float64) {
	if r.age != nil {
		r.age(r)
	}
	amperes := current + r.offset + 0.01*r.random.NormFloat64()
	volts := r.voltage(current) + 0.002*r.random.NormFloat64()
	r.Step(amperes, volts)
	if r.listen != nil {
		r.listen(amperes, volts)
	}
	r.samples++
	if r.holds() {
		r.inside++
	}
	r.worst = max(r.worst, math.Abs(r.miss()))

	r.time += r.period
	r.soc -= current * r.period / (hour * ratedAh * r.health)
	r.v1 += (0.015*current - r.v1) * -math.Expm1(-r.period/60)
}

func (r *rig) holds() bool {
	return r.Value("soc_low")-1e-3 <= r.soc && r.soc <= r.Value("soc_high")+1e-3
}

// miss returns the error in points.
func (r *rig) miss() float64 { return 100 * (r.Value("soc") - r.soc) }

// width returns that of the interval, in points.
func (r *rig) width() float64 { return 100 * (r.Value("soc_high") - r.Value("soc_low")) }

func (r *rig) clearScore() { r.samples, r.inside, r.worst = 0, 0, 0 }

func (r *rig) hold(current, seconds float64) {
	for end := r.time + seconds; r.time < end; {
		r.step(current)
	}
}

// drive discharges by loads of 0 to 1C, each for a minute, down to a SoC.
func (r *rig) drive(to float64) {
	for r.soc > to {
		current := ratedAh * r.random.Float64()
		for end := r.time + 60; r.time < end && r.soc > to; {
			r.step(current)
		}
	}
}

// charge charges at C/2, and more slowly as the cell nears its top voltage, up to a SoC.
func (r *rig) charge(to float64) {
	for r.soc < to {
		r.step(-min(ratedAh/2, max(ratedAh/50, (1-r.soc)*10*ratedAh)))
	}
}

func (r *rig) wantInside(t *testing.T) {
	t.Helper()
	if share := r.inside / r.samples; !(share >= 0.95) {
		t.Errorf("the interval held for %.1f %% of the time", 100*share)
	}
}

func (r *rig) want(t *testing.T, name string, value, within float64) {
	t.Helper()
	if got := r.Value(name); !(math.Abs(got-value) <= within) {
		t.Errorf("%s is %.4f, not %.4f ± %g", name, got, value, within)
	}
}
