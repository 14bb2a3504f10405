package report

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/spec"
)

// A disturbance is one cause of a lasting error, at a size that is typical of it.
type disturbance struct {
	name     string // in design.Bounds.Unbounded
	words    string
	headline bool
	leaves   func(design.Bounds) float64
}

func (s Subject) disturbances() []disturbance {
	m := s.Model
	all := []disturbance{{"", "noise", true, func(b design.Bounds) float64 { return b.Noise }}}
	for _, u := range m.Inputs {
		size := typicalError(u)
		words := fmt.Sprintf("%s of %s offset", measure(size, 3, u.Unit), u.Name)
		all = append(all, disturbance{u.Name, words, !u.Hold, func(b design.Bounds) float64 { return size * b.Offset[u.Name] }})
	}
	for _, y := range m.Outputs {
		size := typicalError(y)
		words := fmt.Sprintf("%s of model error in %s", measure(size, 3, y.Unit), y.Name)
		all = append(all, disturbance{y.Name, words, false, func(b design.Bounds) float64 { return size * b.Model[y.Name] }})
	}
	for _, name := range uncorrectedWith(s.Design, func(o design.Uncorrected) bool { return o.Role.Lasts() }) {
		if size := m.Reach[name]; size.Finite() {
			words := name + " wrong by its whole range"
			all = append(all, disturbance{name, words, false, func(b design.Bounds) float64 { return size.Width() * b.OpenLoop[name] }})
		}
	}
	return append(all, disturbance{"code", "approximations in the code", false, func(b design.Bounds) float64 { return b.Code }})
}

// typicalError is the size of a sensor's error for which bounds are given: its noise, or else one unit.
func typicalError(v spec.Variable) float64 {
	if v.Noise.Value > 0 {
		return v.Noise.Value
	}
	return 1
}

// shownBounds returns a region's bounds on the scheduling state, at weight 1 if there is a weight.
func (s Subject) shownBounds(r design.Region) design.Bounds {
	if r.FullWeight != nil {
		return r.FullWeight[s.Design.Schedule]
	}
	return r.Bounds[s.Design.Schedule]
}

// promises returns the worst lasting errors over the regions of a feasible design.
func (s Subject) promises() []Fact {
	v, when := s.schedule(), ""
	if s.Design.Weight != "" {
		when = ", at weight 1"
	}
	var facts []Fact
	for _, d := range s.disturbances() {
		worst := 0.0
		for _, r := range s.certified() {
			worst = max(worst, d.leaves(s.shownBounds(r)))
		}
		if d.headline && worst > 0 {
			facts = append(facts, Fact{fmt.Sprintf("worst %s error from %s%s", v.Name, d.words, when), errorOf(v, worst)})
		}
	}
	return facts
}

// bounds tabulates the lasting error of each cause in each region.
func (s Subject) bounds(out *section) {
	v := s.schedule()
	regions := slices.DeleteFunc(s.namedRegions(), func(r namedRegion) bool { return r.Bounds == nil })
	if len(regions) == 0 {
		return
	}
	t := design.Table{Head: []string{"From"}, Note: fmt.Sprintf("These bound the lasting error in %s. Each takes the worst slope and load "+
		"in the envelope together, so a drive stays well below it. They add up, and grow in proportion to their cause.", v.Name)}
	if s.Design.Weight != "" {
		t.Note += " They are for weight 1; design.json also has them for the least weight."
	}
	overshoot := []string{"the peak after a wrong start"}
	for _, r := range regions {
		if t.Head = append(t.Head, "Region "+r.name); r.name == "acquire" {
			t.Head[len(t.Head)-1] = "Acquiring"
		}
		overshoot = append(overshoot, figure(s.shownBounds(r.Region).Overshoot, 3)+" times the start")
	}
	for _, d := range s.disturbances() {
		row, matters := []string{d.words}, false
		for _, r := range regions {
			cell, b := blank, s.shownBounds(r.Region)
			if slices.Contains(b.Unbounded, d.name) {
				cell = "no bound"
			} else if size := d.leaves(b); size > 0 {
				cell = errorOf(v, size)
			}
			row, matters = append(row, cell), matters || cell != blank
		}
		if matters {
			t.Rows = append(t.Rows, row)
		}
	}
	if slices.ContainsFunc(regions, func(r namedRegion) bool { return s.shownBounds(r.Region).Overshoot > 1 }) {
		t.Rows = append(t.Rows, overshoot)
	}
	out.table(t)
}
