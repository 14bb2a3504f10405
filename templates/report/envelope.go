package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/internal/design"
)

func certifiedRegions(d *design.Design) []design.Region {
	return slices.DeleteFunc(slices.Clone(d.Regions), func(r design.Region) bool { return r.Verdict != design.Feasible })
}

// slowestDecays returns the least decay of the certified regions, at weight 1 and at the least weight.
func slowestDecays(certified []design.Region) (whole, weighted float64) {
	whole = slices.MinFunc(certified, func(a, b design.Region) int { return cmp.Compare(a.Decay, b.Decay) }).Decay
	weighted = whole
	for _, r := range certified {
		if r.LeastDecay != nil {
			weighted = min(weighted, *r.LeastDecay)
		}
	}
	return whole, weighted
}

// envelopeInWords lists the inputs that have bounds, with numbers as a function writes them.
func envelopeInWords(d *design.Design, number func(float64) string) string {
	var parts []string
	for _, u := range d.Inputs {
		if !math.IsInf(u.Lo, -1) || !math.IsInf(u.Hi, 1) {
			parts = append(parts, strings.TrimSpace(fmt.Sprintf("%s %s to %s %s", u.Name, number(u.Lo+0), number(u.Hi+0), u.Unit)))
		}
	}
	return inWords(parts)
}

// uncorrectedWith returns the names of the uncorrected states that pass a test.
func uncorrectedWith(d *design.Design, test func(design.Uncorrected) bool) []string {
	var names []string
	for _, o := range d.Uncorrected {
		if test(o) {
			names = append(names, o.Name)
		}
	}
	return names
}

// Summary says in one line what a feasible design is, and all that limits its certificate.
func Summary(d *design.Design) string {
	text := d.Method + " observer"
	if certified := certifiedRegions(d); len(certified) > 0 {
		text += certificateSummary(d, certified)
	}
	if len(d.OpenLoop) > 0 {
		text += "; " + uncorrectedSummary(d)
	}
	return text
}

func certificateSummary(d *design.Design, certified []design.Region) string {
	text, envelope := "", envelopeInWords(d, func(x float64) string { return fmt.Sprint(x) })
	if envelope != "" && d.Narrowed == nil {
		text = " for " + envelope
	}
	if whole, weighted := slowestDecays(certified); weighted < whole {
		text += fmt.Sprintf(", decay %g/s (%g/s at weight 1) certified", weighted, whole)
	} else {
		text += fmt.Sprintf(", decay %g/s certified", whole)
	}
	if len(d.Regions) > 1 {
		text += fmt.Sprintf(" in %d of %d regions", len(certified), len(d.Regions))
		if d.Basin > 0 {
			text += fmt.Sprintf(", from within %g of the true %s", d.Basin, d.Schedule)
		} else {
			text += ", while truth and estimate share one"
		}
	}
	if d.Narrowed != nil {
		text += fmt.Sprintf(" only for %s, which is narrower than the spec's ranges (outside, %s)", envelope, d.Outside)
	}
	return text
}

func uncorrectedSummary(d *design.Design) string {
	text := inWords(d.OpenLoop) + " uncorrected"
	if certified := certifiedRegions(d); len(certified) > 0 {
		decay, _ := slowestDecays(certified)
		for _, o := range d.Uncorrected {
			if o.Role == design.Settles && o.Decay < decay {
				text += fmt.Sprintf(", %s settling at only %g/s", o.Name, o.Decay)
			}
		}
	}
	if names := uncorrectedWith(d, func(o design.Uncorrected) bool { return o.Disturbs }); names != nil {
		text += ", and the hysteresis " + inWords(names) + " may leave a lasting error"
	}
	if names := uncorrectedWith(d, func(o design.Uncorrected) bool { return o.Role == design.Counter || o.Role == design.Given }); names != nil {
		text += ", and a wrong start stays in " + inWords(names)
	}
	return text
}
