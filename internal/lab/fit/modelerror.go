package fit

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/lsq"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
)

// Voltages are shares of the cell's voltage.
const (
	heldShare   = 0.95 // of the time for which the bound holds on the fitted logs, before its margin
	errorPoints = 1500 // drawn from each log
	errorRounds = 30
	usualCold   = 10 // kelvin

	// However well the logs fit, another day and another sensor differ by this much,
	// and another load by this share of its drop. Their SoC is itself in doubt by countDoubt.
	leastError = 0.004
	leastShare = 0.2
	countDoubt = 0.005

	errorRoughness = 0.05  // the cost of a change between knots, beside a miss of that size on a knot's share of the time
	unreachedError = 0.01  // added where no log goes
	unseenError    = 0.05  // and where the slow test does not either
	unseenShare    = 1     // of the drop, on charge, if no log has a long one
	unseenGap      = 0.015 // after a charge, if nothing shows the hysteresis: a little more than LFP has
	unseenClimb    = 20    // of the drop, for each unit of SoC below the logs: all of it in 5 points
	sharePerPeak   = 0.25  // of the drop, for a load that passes the logs' strongest by as much again
	sharePerKelvin = 0.02  // of the drop, beyond the temperatures of the logs
)

// A ModelError bounds the model's error, in volts, for 95 % of the time on a run that was not fitted:
//
//	Rest(soc) + Share(soc)·|drop| + Charge·max(−drop, 0) + Cold(soc)·max(25 °C − T, 0)
//
// To that come the hysteresis while h is between its ends, and what was not measured.
type ModelError struct {
	Rest, Share curve.Curve
	Charge      float64
	Cold        *curve.Curve // volts per kelvin; nil if the cold adds nothing

	// Beyond the temperatures from Coldest to Warmest, each kelvin adds the share Beyond of the drop.
	Coldest, Warmest, Beyond float64

	// Beyond the Strongest current of the logs, each ampere adds the share Stronger of the drop.
	Strongest, Stronger float64

	Uncharged *Uncharged // nil if anything shows how the cell takes charge
}

// Uncharged is the error of a model that has never seen a charge.
type Uncharged struct {
	During, After float64 // volts
	Width         float64 // the SoC of charge that brings it on in full, and of discharge that ends it
}

// The places of the bound's unknowns.
var (
	byRest   = 0
	byShare  = len(tableKnots)
	byCold   = 2 * len(tableKnots)
	byCharge = 3 * len(tableKnots)
)

// measureError finds the bound by quantile regression (Koenker and Bassett, 1978), in
// which a miss above the bound costs 19 times one below. Each log counts alike.
func (f *fitter) measureError(m *model) (ModelError, error) {
	x, err := quantileFit(f.errorSamples(m), leastError*f.volts/10, f.ohms*f.capacity)
	if err != nil {
		return ModelError{}, err
	}
	widened := func(found, least float64) float64 { return num.Round(math.Hypot(f.ErrorMargin*found, least), 2) }
	e := ModelError{
		Rest: curve.Curve{At: tableKnots}, Share: curve.Curve{At: tableKnots},
		Charge: roundTo(f.ErrorMargin*x[byCharge], 1, 3),
	}
	slow := f.slowMisses(m)
	for k, soc := range tableKnots {
		e.Rest.Values = append(e.Rest.Values, widened(x[byRest+k], max(f.errorFloor(m, soc), slow[k])))
		e.Share.Values = append(e.Share.Values, widened(x[byShare+k], f.shareFloor(m, soc)))
	}
	e.Strongest = num.Round(f.strongestLoad(), 2)
	e.Stronger = num.Round(sharePerPeak/e.Strongest, 2)
	if m.thermal() {
		low, high := f.temperatureRange()
		e.Coldest, e.Warmest, e.Beyond = math.Floor(low), math.Ceil(high), sharePerKelvin
		cold := curve.Curve{At: tableKnots}
		for _, perKelvin := range x[byCold:byCharge] {
			cold.Values = append(cold.Values, roundTo(f.ErrorMargin*perKelvin, f.volts, 6))
		}
		if slices.Max(cold.Values) > 0 {
			e.Cold = &cold
		}
	}
	if !f.charges() {
		e.Charge = max(e.Charge, unseenShare)
	}
	if !f.charges() && !f.bothWays() {
		// A charge can lift a lead-acid cell by as much as its voltage spans. So let the voltage say nothing.
		span := m.ocv().Value(1-endReach/2) - m.ocv().Value(endReach/2)
		e.Uncharged = &Uncharged{During: num.Round(span, 2), After: num.Round(unseenGap*f.volts, 2), Width: usualWidth}
	}
	return e, nil
}

// strongestLoad returns the current that the logs pass, either way, for a hundredth of their time under load.
func (f *fitter) strongestLoad() float64 {
	sizes := []float64{leastLoad * f.capacity}
	for _, s := range f.stretches {
		for _, p := range s.points {
			if math.Abs(p.current) > leastLoad*f.capacity {
				sizes = append(sizes, math.Abs(p.current))
			}
		}
	}
	slices.Sort(sizes)
	return sizes[len(sizes)*99/100]
}

// errorFloor returns the error at a SoC that the residuals cannot show.
func (f *fitter) errorFloor(m *model, soc float64) float64 {
	ocv := m.ocv()
	floor := math.Hypot(leastError*f.volts, (ocv.Value(soc+countDoubt)-ocv.Value(soc-countDoubt))/2)
	if low, high := f.socRange(m); soc < low-outOfSoC || soc > high+outOfSoC {
		floor += unreachedError * f.volts
		if !f.tests[0].Covers(soc) {
			floor += unseenError * f.volts
		}
	} else if !f.tests[0].Covers(soc) {
		floor += unreachedError * f.volts
	}
	return floor
}

// shareFloor returns the share of the drop that the residuals cannot show. Towards empty
// a cell's resistance climbs severalfold, which the model knows nothing of if the logs stop early.
func (f *fitter) shareFloor(m *model, soc float64) float64 {
	low, _ := f.socRange(m)
	if low <= endReach {
		return leastShare
	}
	return leastShare + unseenClimb*max(0, min(low, lowSoC)-socSlack-soc)
}

// slowMisses returns, about each knot, the most by which the model misses the slow
// test. What a change of capacity would explain is left out, since an estimator follows that.
func (f *fitter) slowMisses(m *model) []float64 {
	table := curve.Curve{At: tableKnots}
	misses := make([]float64, len(tableKnots))
	for _, b := range f.branches {
		for k, p := range m.predict(b.stretch, 0) {
			excused := p.unsettled + shiftedVolts(b.test.Voltage, p.soc) + f.outOfReach(b.test.Voltage, p.soc)
			miss := math.Abs(b.points[k].voltage-p.voltage) - excused
			left, right, w := table.Locate(p.soc)
			if w < 1 {
				misses[left] = max(misses[left], miss)
			}
			if w > 0 {
				misses[right] = max(misses[right], miss)
			}
		}
	}
	return misses
}

// errorSamples returns equations, drawn evenly in time, that set the bound to the size of a residual.
func (f *fitter) errorSamples(m *model) []equation {
	var samples []equation
	table := curve.Curve{At: tableKnots}
	spans := make([]float64, len(f.records))
	for _, s := range f.whole {
		spans[s.log] += s.seconds()
	}
	for i, whole := range f.whole {
		every := spans[whole.log] / errorPoints
		s := whole.thinned(every)
		for k, p := range m.predict(s, m.starts[i].value) {
			pt := s.points[k]
			if f.heldBeyond(m, s.record, pt, p.soc, p.voltage) {
				continue
			}
			left, right, w := table.Locate(p.soc)
			e := equation{miss: max(0, math.Abs(pt.voltage-p.voltage)-p.unsettled), entries: []lsq.Entry{
				{Index: byRest + left, Value: 1 - w},
				{Index: byRest + right, Value: w},
				{Index: byShare + left, Value: (1 - w) * math.Abs(p.drop)},
				{Index: byShare + right, Value: w * math.Abs(p.drop)},
				{Index: byCharge, Value: max(-p.drop, 0)},
			}}
			if m.thermal() {
				kelvin := max(0, measured.RoomTemperature-s.record.TemperatureAt(pt.row))
				e.entries = append(e.entries,
					lsq.Entry{Index: byCold + left, Value: (1 - w) * kelvin},
					lsq.Entry{Index: byCold + right, Value: w * kelvin})
			}
			samples = append(samples, slices.Repeat([]equation{e}, int(math.Round(pt.seconds/every)))...)
		}
	}
	return samples
}

// quantileFit returns the positive unknowns that leave heldShare of the samples below the bound. It
// reweighs least squares, in which a miss smaller than finest counts as that. The usual drop and cold make the tables alike in scale.
func quantileFit(samples []equation, finest, usualDrop float64) ([]float64, error) {
	knots := len(tableKnots)
	x := make([]float64, byCharge+1)
	smoothness := errorRoughness * (1 - heldShare) * float64(len(samples)) / float64(knots)
	for range errorRounds {
		p := lsq.New(len(x))
		clear(p.Lower)
		for _, e := range samples {
			above := e.miss
			for _, entry := range e.entries {
				above -= entry.Value * x[entry.Index]
			}
			cost := 1 - heldShare
			if above > 0 {
				cost = heldShare
			}
			p.Add(cost/max(math.Abs(above), finest), e.miss, e.entries...)
		}
		keepLevel := func(k int, scale float64) {
			change := scale * math.Abs(x[k]-x[k-1])
			p.Add(smoothness/max(change, finest), 0, lsq.Entry{Index: k, Value: scale}, lsq.Entry{Index: k - 1, Value: -scale})
		}
		for k := 1; k < knots; k++ {
			keepLevel(byRest+k, 1)
			keepLevel(byShare+k, usualDrop)
			keepLevel(byCold+k, usualCold)
		}
		var err error
		if x, err = p.Solve(nil); err != nil {
			return nil, err
		}
	}
	return x, nil
}
