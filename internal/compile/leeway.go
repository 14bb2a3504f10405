package compile

import (
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/step"
)

// leeway returns all that the optimiser may do to the program of a tolerant method.
// Whoever asks for double precision gets every function to its last digit.
func leeway(m *model.Model, single bool) step.Leeway {
	l := step.Leeway{Functions: single, Stale: map[string]float64{}}
	for _, u := range m.Inputs {
		if scale, _, is := model.Celsius(u); is {
			l.Stale[u.Name] = step.StaleTemperature / scale
		}
	}
	return l
}
