package compile

import (
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/step"
)

// leeway returns all that the optimiser may do to the program of a tolerant method.
func leeway(m *model.Model) step.Leeway {
	l := step.Leeway{Functions: true, Stale: map[string]float64{}}
	for _, u := range m.Inputs {
		if scale, _, is := model.Celsius(u); is {
			l.Stale[u.Name] = step.StaleTemperature / scale
		}
	}
	return l
}
