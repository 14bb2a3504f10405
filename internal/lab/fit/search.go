package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/golang/glog"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

const (
	leastOhms  = 1e-3 // of the cell's voltage, at 1C
	mostRounds = 8    // of weighing and improving
	stillGains = 0.8  // another round follows while the last left this share of the mean square or less
)

// The share of the work that is done when each stage begins.
const (
	plainBegins    = 0.02
	richestBegins  = 0.1
	simplestBegins = 0.4
	polishBegins   = 0.85
	errorBegins    = 0.95
)

// A fitter holds the data of one fit, and the scales that make its priors hold for any cell.
type fitter struct {
	Constants
	ctx      context.Context
	progress func(doing string, done float64)

	records   []*measured.Record
	whole     []*stretch        // every row of the logs
	stretches []*stretch        // the same, thinned
	tests     []measured.Branch // of the slow test, the reference first
	branches  []*branch         // those in use

	slow       curve.Curve // the reference's voltage, made to rise
	capacity   float64     // Ah
	volts      float64     // the voltage at half charge
	ohms       float64     // all resistances together, roughly
	coldest    float64     // the coldness down to which the voltage must rise under load
	slowestTau float64     // seconds
	slowDoubt  float64     // the model's lasting error as a share of the usual one, and 1 at most
	stretched  float64     // the share by which the slow test was stretched to match the logs
	notes      []string
}

// search finds the model: first a plain one, then the richest, then the simplest that is as good.
func (f *fitter) search() (*model, error) {
	f.progress("finding where each log starts", 0)
	m := f.plainModel(f.guessStarts())

	f.progress("fitting a plain circuit", plainBegins)
	m, err := f.settle(m, 2, 4, plainBegins, richestBegins)
	if err != nil {
		return nil, err
	}
	f.ohms = max(m.resistance(), leastOhms*f.volts/f.capacity)
	f.pinFullStarts(m)
	f.guessHysteresis(m)
	f.enrich(m)
	if m, err = f.settle(m, 3, 4, richestBegins, simplestBegins); err != nil {
		return nil, err
	}
	if m, err = f.simplest(m); err != nil {
		return nil, err
	}
	if m, err = f.settle(m, 2, 6, polishBegins, errorBegins); err != nil {
		return nil, err
	}
	slices.SortStableFunc(m.terms, func(a, b term) int {
		return cmp.Or(cmp.Compare(a.kind, b.kind), cmp.Compare(a.shapes[memory].value, b.shapes[memory].value))
	})
	return m, f.assess(m)
}

// settle improves a model and renews the weights in turn: for so many rounds, and
// then while that pays. It tells of its progress as lying between two shares of the work.
func (f *fitter) settle(m *model, rounds, iterations int, from, to float64) (*model, error) {
	last := math.Inf(1)
	for round := range mostRounds {
		f.progress("fitting the model", from+(to-from)*min(1, float64(round)/float64(rounds)))
		usual := f.reweigh(m)
		if round >= rounds && usual > stillGains*last {
			break
		}
		last = usual
		f.useBranches(m)
		f.limitTimeConstants(m)
		var err error
		if m, err = f.improve(m, iterations, math.Inf(1)); err != nil {
			return nil, err
		}
		glog.V(1).Infof("fit: %d terms, χ² %.4g, from a usual residual of %.3g V", len(m.terms), m.cost, math.Sqrt(usual))
	}
	return m, nil
}
