package kalman

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// Describe adds the tuning to a design's settings and tables. The namespace is as for [New].
func (t *Tuning) Describe(d *design.Design, namespace string) {
	m, prefix := t.Model, ""
	table := design.Table{
		Title: "Tuning",
		Note:  "Standard deviations, in the spec's units; a drift is for one period. To change one, give its key in the spec.",
		Head:  []string{"Name", "Key", "Value", "From"},
	}
	if namespace != "" {
		prefix, table.Title = namespace+".", "Tuning of "+namespace
	}
	add := func(v spec.Variable, key string, given spec.Optional, value float64, more string) {
		d.Settings[prefix+v.Name+"."+key] = value
		from := map[bool]string{true: "the spec", false: "default"}[given.Given]
		table.Rows = append(table.Rows, []string{v.Name, key, strings.TrimSpace(strconv.FormatFloat(value, 'g', -1, 64)+" "+v.Unit) + more, from})
	}
	for i, v := range m.Estimated() {
		more := ""
		if t.slip[i] > 0 {
			d.Settings[prefix+v.Name+".slip"] = t.slip[i]
			more = fmt.Sprintf(", and %g %% of each step", 100*t.slip[i])
		}
		add(v, "spread", v.Spread, t.spread[i], "")
		add(v, "drift", v.Drift, t.drift[i], more)
	}
	for i, y := range m.Outputs {
		add(y, "noise", y.Noise, t.noise[i], "")
	}
	d.Tables = append(d.Tables, table)
}

// Assume adds to a design what any Kalman filter for the model assumes.
func (t *Tuning) Assume(d *design.Design) {
	m := t.Model
	for i, y := range m.Outputs {
		WarnOfNoise(d, y, t.noise[i])
	}
	AssumePlateau(m, d)
	d.Assumef("There is no certificate of convergence: the model is taken as straight about each estimate.")
	d.Assumef("The errors of the outputs are taken as independent, from each other and from sample to sample. A model's own error is not, so the covariance is no bound on the error.")
	for _, u := range m.Inputs {
		if deadband, ok := t.deadbands[u.Name]; ok && len(m.Unknowns) > 0 {
			d.Assumef("A reading of %s within ±%g teaches the unknowns nothing. To change that, give its noise.", u.Name, deadband)
		}
	}
}

// WarnOfNoise warns if the noise of an output is a default from [Noise].
func WarnOfNoise(d *design.Design, y spec.Variable, noise float64) {
	if !y.Noise.Given {
		d.Warnf("%s has no noise, so %g is assumed, and neither spikes nor a mismatch are caught; give its noise", y.Name, noise)
	}
}
