package method

import (
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/step"
)

const (
	// A temperature may move by leastStale kelvin before its factors are worked out again. If its reading
	// is noisy it may move by staleSigmas of that noise, up to mostStale, so that the noise alone costs no time.
	leastStale, mostStale = 0.1, 1
	staleSigmas           = 4
)

// Leeway returns all that the optimiser may do to the program of a tolerant method. A certificate takes it as a disturbance.
func Leeway(m *model.Model) step.Leeway {
	l := step.Leeway{Functions: true, Stale: map[string]float64{}}
	for _, u := range m.Inputs {
		if scale, _, is := model.Celsius(u); is {
			l.Stale[u.Name] = min(max(staleSigmas*u.Noise.Value, leastStale/scale), mostStale/scale)
		}
	}
	return l
}
