package fit

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

func TestDerivativesAgreeWithDifferences(t *testing.T) {
	const nudge = 1e-6
	random := rand.New(rand.NewPCG(3, 3))
	s := &stretch{charged: 1}
	for k := range 300 {
		current := 1 + 5*random.NormFloat64()
		s.steps = append(s.steps, step{seconds: 1 + float64(k%3), current: current, moved: current / 500})
		s.points = append(s.points, point{steps: k + 1, current: current, coldness: coldness(10 * random.NormFloat64())})
	}
	for _, k := range []kind{hysteresis, series, pair} {
		base := term{kind: k}
		for i, value := range [shapes]float64{memory: 2, activation: 4, inert: 0.3, knee: 1} {
			base.shapes[i] = shape{used: true, value: value}
		}
		if k == hysteresis {
			base.shapes[memory].value = math.Log(0.05)
		}
		at, beside := make([]signal, len(s.points)), make([]signal, len(s.points))
		base.signals(s, at)
		for i := range shapes {
			nudged := base
			nudged.shapes[i].value += nudge
			nudged.signals(s, beside)
			for p := range at {
				if want := (beside[p].value - at[p].value) / nudge; math.Abs(at[p].by[i]-want) > 1e-4*(1+math.Abs(want)) {
					t.Fatalf("kind %d, shape %d, point %d: derivative %g, want %g", k, i, p, at[p].by[i], want)
				}
			}
		}
	}
}

// The size of a normal number is below 1.96 standard deviations 95 % of the time.
func TestTheBoundIsTheQuantile(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	var samples []equation
	for k := range 14000 {
		knot, drop := k%len(tableKnots), random.Float64()
		samples = append(samples, equation{
			entries: []lsq.Entry{{Index: byRest + knot, Value: 1}, {Index: byShare + knot, Value: drop}},
			miss:    math.Abs(random.NormFloat64()) * (0.01 + 0.1*drop),
		})
	}
	x, err := quantileFit(samples, 1e-4, 0.5)
	if err != nil {
		t.Fatal(err)
	}
	rest, share := measured.Median(x[byRest:byShare]), measured.Median(x[byShare:byCold])
	if math.Abs(rest/0.0196-1) > 0.15 || math.Abs(share/0.196-1) > 0.1 {
		t.Errorf("the bound is %g + %g·drop, want 0.0196 + 0.196·drop", rest, share)
	}
}

// cycling returns a record of 1 Ah, a row a minute, that starts full. Each phase is amperes, volts and minutes.
func cycling(phases ...[3]float64) *fitter {
	r := &measured.Record{Spacing: 60, Peak: 1}
	var taken float64
	for _, p := range phases {
		for range int(p[2]) {
			r.Time = append(r.Time, float64(60*len(r.Time)))
			r.Current, r.Voltage, r.Charge = append(r.Current, p[0]), append(r.Voltage, p[1]), append(r.Charge, taken)
			taken += p[0] / 60
		}
	}
	slow := measured.Branch{Full: 4.18, Voltage: constant(4.1)}
	return &fitter{records: []*measured.Record{r}, tests: []measured.Branch{slow}, capacity: 1, volts: 3.7}
}

func TestTheCountClosesAtEachFullCharge(t *testing.T) {
	rest, discharge, taper, float := [3]float64{0, 4.18, 5}, [3]float64{1, 3.6, 48}, [3]float64{-0.05, 4.2, 10}, [3]float64{-0.005, 4.2, 600}
	stretches := cycling(rest, discharge, [3]float64{-1, 4, 52}, taper, float, discharge).split(0)
	if len(stretches) != 1 || stretches[0].full != 0 {
		t.Fatalf("stretches: %+v", stretches)
	}
	if taken := stretches[0].record.Charge; math.Abs(slices.Min(taken)) > 1e-3 || math.Abs(taken[len(taken)-1]-47.0/60) > 1e-3 {
		t.Errorf("the count reaches %g Ah, and ends at %g", slices.Min(taken), taken[len(taken)-1])
	}

	// A charge that stops at full current has not filled the cell, whatever its voltage.
	if s := cycling([3]float64{0, 3.5, 5}, [3]float64{-0.5, 4.2, 30}, rest).split(0); s[0].full >= 0 {
		t.Errorf("full at row %d", s[0].full)
	}
	// A cycle that misses by half is cut, and not bent.
	if s := cycling(rest, discharge, [3]float64{-1, 4, 24}, taper).split(0); len(s) != 2 {
		t.Errorf("%d stretches, want 2", len(s))
	}
}
