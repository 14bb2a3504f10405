package sim

import (
	"math"

	"github.com/obsgen/obsgen/algebra"
)

// A Load is the shape of an input over time, with a peak of 1.
type Load string

// The loads. Each repeats after [Options.Cycle].
const (
	Constant  Load = "constant"
	Pulses    Load = "pulses"    // on for [Options.Pulse], then off
	Sine      Load = "sine"      // about zero
	Multisine Load = "multisine" // a mean and three sines: smooth, yet rich enough to reveal many unknowns
	PRBS      Load = "prbs"      // the 127 bits of x⁷ + x⁶ + 1, as ±1
	Drive     Load = "drive"     // steps of load, rest and regeneration
	DST       Load = "dst"       // the Dynamic Stress Test
)

// Loads returns the names of the loads.
func Loads() []string {
	return []string{string(Constant), string(Pulses), string(Sine), string(Multisine), string(PRBS), string(Drive), string(DST)}
}

// cycle returns the default length of a cycle, in seconds.
func (l Load) cycle(period float64) float64 {
	switch l {
	case PRBS:
		return 10 * float64(len(prbs)) * period
	case Multisine:
		return 3600 * period
	case DST:
		return stressSeconds
	}
	return 600 * period
}

// alternates reports whether a load has no mean to speak of.
func (l Load) alternates() bool { return l == Sine || l == PRBS }

// at returns the load after a number of cycles. A pulse lasts for a part of one, its duty.
func (l Load) at(cycles, duty float64) float64 {
	const nudge = 1e-9 // puts a sample that falls on an edge after it, however its time was rounded
	_, phase := math.Modf(cycles + nudge)
	switch l {
	case Pulses:
		if phase >= duty {
			return 0
		}
	case Sine:
		return math.Sin(2 * math.Pi * cycles)
	case Multisine:
		angle := 2 * math.Pi * cycles
		return 0.4 + 0.25*math.Sin(10*angle) + 0.2*math.Sin(3*angle+1) + 0.15*math.Sin(17*angle+2)
	case PRBS:
		return prbs[int(phase*float64(len(prbs)))]
	case Drive:
		return drive[int(phase*float64(len(drive)))]
	case DST:
		return stress(phase * stressSeconds)
	}
	return 1
}

const stressSeconds = 360

// stressTest is the Dynamic Stress Test of the USABC Electric Vehicle Battery Test
// Procedures Manual. The manual gives shares of a peak power; here they are of the load's peak.
var stressTest = []struct{ seconds, share float64 }{
	{16, 0}, {28, 0.125}, {12, 0.25}, {8, -0.125},
	{16, 0}, {24, 0.125}, {12, 0.25}, {8, -0.125},
	{16, 0}, {24, 0.125}, {12, 0.25}, {8, -0.125},
	{16, 0}, {36, 0.125}, {8, 1}, {24, 0.625}, {8, -0.25}, {32, 0.25}, {8, -0.5}, {44, 0},
}

func stress(seconds float64) float64 {
	for _, stage := range stressTest {
		if seconds < stage.seconds {
			return stage.share
		}
		seconds -= stage.seconds
	}
	return 0
}

// drive is a made-up trip in equal steps: through a town, along an open road, and a stop.
var drive = []float64{
	0, 0.3, 0.55, 0.2, 0.2, -0.25, 0, 0, 0.45, 0.7, 0.25, 0.25, 0.15, -0.35, -0.1, 0, 0, 0.35, 0.2, -0.2,
	0, 0.6, 1, 0.8, 0.45, 0.45, 0.4, 0.4, 0.65, 0.65, 0.35, 0.35, 0.1, 0.5, 0.9, 0.5, 0.45, 0.4, -0.3, -0.5,
	-0.15, 0, 0.4, 0.3, 0.15, 0.15, -0.2, 0, 0.25, 0.5, 0.2, -0.3, 0, 0, 0, 0, 0, 0, 0, 0,
}

var prbs = func() (bits [127]float64) {
	register := 1
	for i := range bits {
		bit := (register>>6 ^ register>>5) & 1
		register = (register<<1 | bit) & 127
		bits[i] = float64(2*bit - 1)
	}
	return bits
}()

// A driver gives one input its true value.
type driver struct {
	input  int
	share  float64 // of the amplitude
	pace   float64 // so that no two inputs move together
	limits algebra.Interval
}

// value returns the input after a number of cycles. One whose range has a single
// sign, like the flow of a pump, swings away from the end that is nearer to zero.
func (d driver) value(l Load, amplitude, cycles, duty float64) float64 {
	shape := l.at(cycles*d.pace, duty)
	size := math.Abs(shape)
	if l.alternates() {
		size = (shape + 1) / 2
	}
	x := amplitude * d.share * shape
	switch swing := math.Abs(amplitude) * d.share * size; {
	case d.limits.Lo >= 0:
		x = d.limits.Lo + swing
	case d.limits.Hi <= 0:
		x = d.limits.Hi - swing
	}
	return x + 0 // no negative zero
}

// room returns the greatest amplitude that keeps an input in its range.
func (d driver) room() float64 {
	if d.limits.Lo >= 0 || d.limits.Hi <= 0 {
		return d.limits.Width()
	}
	return min(-d.limits.Lo, d.limits.Hi)
}
