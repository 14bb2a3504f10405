package logs

import (
	"fmt"
	"strings"

	"github.com/obsgen/obsgen/internal/logs/heading"
)

// Summary says in one line what was taken for each column, unit and sign.
func (r *Reader) Summary() string {
	p := r.plan
	parts := []string{"time " + p.time.describe() + pick(p.reversed, ", newest first", "")}
	for _, out := range p.shownOutputs() {
		part := out.Name + " " + out.column.describe()
		switch {
		case out.column == p.current:
			part += ", " + p.sign.reason
		case out.quantity == heading.Charge && r.counter.isPair():
			part += fmt.Sprintf(", less %q", r.counter.columns[1].header)
		case out.column.hold:
			part += ", held between readings"
		}
		parts = append(parts, part)
	}
	return p.path + ": " + strings.Join(parts, "; ")
}

// Brief is a short form of Summary. It names the channels and the sign of the current,
// and gives only those units that the file left open.
func (r *Reader) Brief() string {
	p := r.plan
	var names, assumed []string
	for _, out := range append([]output{{column: p.time}}, p.shownOutputs()...) {
		if out.Name != "" {
			names = append(names, out.Name)
		}
		if c := out.column; c.Unit != "" && out.quantity != heading.Charge && c.unitIsAssumed() {
			assumed = append(assumed, fmt.Sprintf("%q in %s", c.header, c.Unit))
		}
	}
	text := p.path + ": " + strings.Join(names, ", ")
	if p.current != nil {
		text += "; " + pick(p.sign.firm, "discharge "+p.sign.discharge.String(), p.sign.reason)
	}
	if len(assumed) > 0 {
		text += "; assumed " + strings.Join(assumed, ", ")
	}
	return text
}

// shownOutputs returns the outputs, with a pack's taps as one that the first stands for.
func (p *plan) shownOutputs() []output {
	var shown []output
	for _, out := range p.outputs {
		switch {
		case !out.column.isTap || len(p.taps) == 1:
		case out.column == p.taps[0]:
			out.Name += fmt.Sprintf(" and %d more taps", len(p.taps)-1)
		default:
			continue
		}
		shown = append(shown, out)
	}
	return shown
}

func (c *column) unitIsAssumed() bool {
	return c.origin == unknown || c.origin == fromSize || c.origin == fromCounter
}

func (c *column) describe() string {
	text := fmt.Sprintf("from %q", c.header)
	switch {
	case c.dates != nil:
		return fmt.Sprintf("from %q and %q", c.dates.header, c.header)
	case c.form == asDuration:
		return text + " as a clock"
	case c.form == asPacked:
		return text + " as a clock packed into digits"
	case c.form != asNumber:
		return text + " as dates"
	case c.Unit == "":
		return text
	case c.factor != 1:
		return fmt.Sprintf("%s in %g %s (%s)", text, c.factor, c.Unit, c.origin)
	case c.origin == fromHeader:
		return text + " in " + c.Unit
	}
	return fmt.Sprintf("%s in %s (%s)", text, c.Unit, c.origin)
}
