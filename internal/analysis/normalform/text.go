package normalform

import (
	"fmt"
	"strings"

	"github.com/obsgen/obsgen/algebra"
)

const (
	digits = 5
	// longest is the size of the largest expression that is written out.
	longest = 400
)

// A Section is one part of a form, as text.
type Section struct {
	Title string   `json:"title"`
	Lines []string `json:"lines"`
}

// Sections describes the form for a reader: coordinates, inverse, dynamics, regressor and validity.
func (f *Form) Sections() []Section {
	var coordinates, inverse, dynamics, regressor []string
	for _, z := range f.Coordinates {
		coordinates = append(coordinates, z.Name+" = "+text(z.Value))
	}
	for j, e := range f.Inverse {
		inverse = append(inverse, f.States[j]+" = "+text(e))
	}
	if f.Inverse == nil {
		inverse = []string{"no closed form, so what follows is written over the states"}
	}
	for _, eq := range f.Dynamics {
		dynamics = append(dynamics, eq.Name+" = "+text(eq.Value))
		for j, e := range eq.Regressor {
			regressor = append(regressor, fmt.Sprintf("d(%s)/d(%s) = %s", eq.Name, f.Unknowns[j], text(e)))
		}
	}
	prime := "a rate"
	if f.Discrete {
		prime = "the next sample"
	}
	var sections []Section
	for _, s := range []Section{
		{"Coordinates (a prime marks " + prime + ")", coordinates}, {"Inverse", inverse},
		{"Dynamics", dynamics}, {"Regressor", regressor}, {"Valid", f.validityLines()},
	} {
		if len(s.Lines) > 0 {
			sections = append(sections, s)
		}
	}
	return sections
}

func (f *Form) validityLines() []string {
	if len(f.States) == 0 {
		return []string{"nowhere: no output depends on a state"}
	}
	lines := []string{"where this is not zero: " + text(f.Determinant)}
	except := ""
	if v := f.Validity; v.State != "" {
		except = fmt.Sprintf(", except for %s %s", v.State, Places(v.Outside))
	}
	switch f.Validity.Extent {
	case Everywhere:
		if f.Determinant.Op() == algebra.OpNum {
			lines = []string{"everywhere"}
			break
		}
		lines = append(lines, "that is, within all the ranges"+except)
	case AtRest:
		lines = append(lines, "at rest that is within all the ranges"+except+"; under load it is not proved")
	case UnderLoad:
		lines = append(lines, "it is zero at rest, so the form needs a load")
	}
	if !f.Determinant.Continuous() {
		lines = append(lines, "piece by piece: between the knots of tables, and between switches")
	}
	if f.Held != nil {
		lines = append(lines, "between the samples at which these change: "+strings.Join(f.Held, ", "))
	}
	if f.Hidden != nil {
		lines = append(lines, "for given values of these, which the outputs cannot tell from the rest: "+strings.Join(f.Hidden, ", "))
	}
	return lines
}

// Places names stretches of a variable, as in "near 0.384 and in [0.5, 0.6]".
func Places(stretches []algebra.Interval) string {
	const most = 6
	var places []string
	for _, s := range stretches[:min(len(stretches), most)] {
		if lo, hi := fmt.Sprintf("%.3g", s.Lo), fmt.Sprintf("%.3g", s.Hi); lo == hi {
			places = append(places, "near "+lo)
		} else {
			places = append(places, "in ["+lo+", "+hi+"]")
		}
	}
	if len(stretches) > most {
		places = append(places, fmt.Sprintf("in %d more places", len(stretches)-most))
	}
	return strings.Join(places, " and ")
}

func text(e algebra.Expr) string {
	if e.Size() > longest {
		return fmt.Sprintf("(an expression of %d terms)", countTerms(e))
	}
	return e.Text(digits)
}
