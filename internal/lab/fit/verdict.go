package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit/curve"
)

const (
	// A model is no good if its usual miss on a log is over toleratedVolts of the
	// cell's voltage plus toleratedDrop of the RMS drop. poorShare of that earns a warning.
	toleratedVolts = 0.015
	toleratedDrop  = 0.2
	poorShare      = 0.6
	// Nor is it if its error in the middle of the range, under the lightest log's load, is over uselessError of that voltage.
	uselessError = 0.12

	socSlack   = 0.015 // a miss that this much SoC explains does an estimator no harm
	emptySlack = 0.05  // and this much more at empty, where any change of capacity shows
	emptyReach = 0.2
	outOfSoC   = 0.05 // how far a log may seem to pass empty or full, and mean nothing
	mostlyOne  = 0.7  // of a miss: a cause that explains this much is named
)

// SeePage ends a warning that the page of the fit explains.
const SeePage = "; --html shows where"

// misses returns the part of each residual that no nearby SoC explains. A
// voltage beyond an end of the curve, as in a hold there, only says that the cell is at that end.
func misses(r Replay, ocv curve.Curve) []float64 {
	voltage := r.Outputs[0]
	out := make([]float64, len(r.SoC))
	for k, soc := range r.SoC {
		if voltage.Held[k] {
			continue
		}
		here := ocv.Value(soc)
		slack := socSlack + emptySlack*min(1, max(0, 1-soc/emptyReach))
		low, high := ocv.Value(soc-slack)-here, ocv.Value(soc+slack)-here
		if math.Abs(soc) < slack {
			low = math.Inf(-1)
		}
		if math.Abs(soc-1) < 2*socSlack {
			high = math.Inf(1)
		}
		residual := voltage.Measured[k] - voltage.Fitted[k]
		out[k] = residual - min(max(residual, low), high)
	}
	return out
}

func rms(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += v * v
	}
	return math.Sqrt(sum / float64(len(values)))
}

// usualMiss returns the size that a quarter of the misses pass, or half their RMS if that is
// more. So the collapse at the end of a cold discharge does not by itself condemn a model.
func usualMiss(miss []float64) float64 {
	sizes := make([]float64, len(miss))
	for k, v := range miss {
		sizes[k] = math.Abs(v)
	}
	slices.Sort(sizes)
	return max(sizes[len(sizes)*3/4], rms(miss)/2)
}

// judge refuses a model that does not explain every log, and warns of each that it explains poorly.
func (f *fitter) judge(m *model, replays []Replay) error {
	var failure error
	worst := 1.0
	for _, r := range replays {
		miss := misses(r, m.ocv())
		size, tolerated := usualMiss(miss), toleratedVolts*f.volts+toleratedDrop*rms(r.Drop)
		switch low, high := slices.Min(r.SoC), slices.Max(r.SoC); {
		case !(size <= worst*tolerated):
			worst = size / tolerated
			failure = fmt.Errorf("%s: the best model misses the voltage by %.0f mV RMS, which is too much to estimate SoC from; %s",
				r.Path, 1000*rms(miss), f.cause(r, miss))
		case size > poorShare*tolerated:
			f.notef("%s: the model misses the voltage by %.0f mV RMS%s", r.Path, 1000*rms(miss), SeePage)
		case low < -outOfSoC || high > 1+outOfSoC:
			f.notef("%s seems to run from SoC %.2f to %.2f; check the capacity, and the current sensor's offset", r.Path, low, high)
		}
	}
	return failure
}

// judgeError refuses a model that is lost in the middle of the range, though it may suit most of each log.
// That is what the log of a smaller cell looks like, which runs empty half way down the slow test.
func (f *fitter) judgeError(e ModelError, replays []Replay) error {
	drop := math.Inf(1)
	for _, r := range replays {
		drop = min(drop, rms(r.Drop))
	}
	for _, soc := range []float64{0.8, 0.6} {
		if volts := e.Rest.Value(soc) + e.Share.Value(soc)*drop; volts > uselessError*f.volts {
			worst := slices.MaxFunc(replays, func(a, b Replay) int { return cmp.Compare(a.Outputs[0].Largest(), b.Outputs[0].Largest()) })
			return fmt.Errorf("%s: the best model may miss by %.0f mV near SoC %.1f, which is too much to estimate SoC from; "+
				"check that the log is of the same cell as the slow test, and the unit of its current", worst.Path, 1000*volts, soc)
		}
	}
	return nil
}

// cause says why a log is likely to be missed, and what to do.
func (f *fitter) cause(r Replay, miss []float64) string {
	voltage := r.Outputs[0].Measured
	var answer, mean float64
	for k := range miss {
		mean += miss[k] / float64(len(miss))
		if k > 0 {
			answer += (voltage[k] - voltage[k-1]) * (r.Current[k] - r.Current[k-1])
		}
	}
	low, high := slices.Min(r.SoC), slices.Max(r.SoC)
	switch {
	case answer > 0:
		return "its voltage rises with the load, so check the sign of its current with obsgen read, and give it with --discharge"
	case low < -outOfSoC || high > 1+outOfSoC:
		return fmt.Sprintf("it seems to run from SoC %.2f to %.2f, so check the capacity, and the unit and offset of its current", low, high)
	case math.Abs(mean) > mostlyOne*rms(miss):
		return fmt.Sprintf("it lies %+.0f mV from the model throughout, so check that it is of the same cell as the slow test, at a logged temperature",
			1000*mean)
	}
	k := worstPlace(miss)
	return fmt.Sprintf("it is worst at %.0f s, at SoC %.2f and %.3g A, so check the log there and the unit of its current, or leave it out",
		r.Time[k], r.SoC[k], r.Current[k])
}

// worstPlace returns the middle of the twentieth of a log with the largest miss.
func worstPlace(miss []float64) (place int) {
	size := max(1, len(miss)/20)
	var worst float64
	for from := 0; from+size <= len(miss); from += size {
		if here := rms(miss[from : from+size]); here > worst {
			worst, place = here, from+size/2
		}
	}
	return place
}
