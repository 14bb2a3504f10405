package report

import (
	"maps"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

func (s Subject) tuning(out *section) {
	d := s.Design
	settings := design.Table{Title: "Settings", Note: "As in the spec, or by default.", Head: []string{"Key", "Value"}}
	for _, key := range slices.Sorted(maps.Keys(d.Settings)) {
		idle := key == "overlap" && len(d.Regions) < 2
		if !idle && !s.tabled(key) {
			settings.Rows = append(settings.Rows, []string{key, strings.TrimSpace(figure(d.Settings[key], 6) + " " + s.unitOf(key))})
		}
	}
	for _, t := range append(slices.Clone(d.Tables), settings) {
		out.table(t)
	}
}

// tabled reports whether one of the method's own tables already gives a setting such as soc.drift.
func (s Subject) tabled(key string) bool {
	path := strings.Split(key, ".")
	return slices.ContainsFunc(s.Design.Tables, func(t design.Table) bool {
		return slices.ContainsFunc(t.Rows, func(row []string) bool { return slices.Contains(path[:len(path)-1], row[0]) })
	})
}

// unitOf returns the unit of a setting, or "" if it is a plain number.
func (s Subject) unitOf(key string) string {
	m := s.Model
	of := func(name string) string {
		all := slices.Concat(m.Inputs, m.Estimated(), m.Outputs)
		if i := slices.Index(spec.Names(all), name); i >= 0 {
			return all[i].Unit
		}
		return ""
	}
	output, load := m.Outputs[0].Unit, ""
	if i := slices.IndexFunc(m.Inputs, func(u spec.Variable) bool { return !u.Hold }); i >= 0 {
		load = m.Inputs[i].Unit
	}
	switch name, what, _ := strings.Cut(key, "."); {
	case slices.Contains([]string{"deadband", "noise", "error", "spread", "drift"}, what):
		return of(name)
	case slices.Contains([]string{"decay", "acquire", "theta", "forget", "gain"}, key):
		return "per s"
	case key == "acquire_for", key == "epsilon", key == "memory" && s.Design.Method == "embedding":
		return "s"
	case key == "overlap":
		return s.schedule().Unit
	case key == "mu":
		return output + " per s"
	case key == "gamma":
		return output
	case key == "jump":
		return load
	case output != "" && (key == "linear_slope" || key == "floor" && len(s.Design.States) == 1+len(m.Unknowns)):
		return output + " per unit of " + s.schedule().Name
	}
	return ""
}
