package fitted

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// A named part has the names that the spec gives its table, its signal and its voltage.
type named struct {
	fit.Part
	table, signal, voltage, about string
}

func (p named) constant() bool { return len(p.Table.At) == 1 }

// A table is one of a part's tables, or constants.
type table struct {
	curve.Curve
	name, about string
}

func (p named) tables() []table {
	if p.Charge == nil {
		return []table{{p.Table, p.table, p.about}}
	}
	return []table{{p.Table, p.table, p.about + ", on discharge"}, {*p.Charge, p.table + "_charge", "the same on charge"}}
}

func (w *writer) parts() []named {
	parts := []named{{w.Series, "r0", "current", "v0", "ohms in series"}}
	for i, p := range w.Pairs {
		k := strconv.Itoa(i + 1)
		parts = append(parts, named{p, "r" + k, "i" + k, "v" + k, "ohms of RC pair " + k})
	}
	for i := range parts {
		if parts[i].Activation != 0 {
			parts[i].about += ", at 25 °C"
		}
	}
	if w.Hysteresis != nil {
		parts = append(parts, named{*w.Hysteresis, "hysteresis", "h", "vh", "volts above the OCV after a charge, and below it after a discharge"})
	}
	return parts
}

func (w *writer) constants() {
	w.linef("\nconstants:\n  capacity: %s * 3600 # ampere-seconds", number(w.Capacity))
	for _, p := range w.parts() {
		for _, t := range p.tables() {
			if p.constant() {
				w.linef("  %s: %s # %s", t.name, number(t.Values[0]), t.about)
			}
		}
	}
	for i, p := range w.Pairs {
		w.linef("  tau%d: %s # seconds", i+1, number(p.Memory))
	}
	if w.Hysteresis != nil {
		w.linef("  width: %s # the SoC that takes h from 0 to 1", number(w.Hysteresis.Memory))
	}
	if u := w.Error.Uncharged; u != nil {
		w.linef("  width: %s # the SoC that takes charged from 0 to 1", number(u.Width))
	}
	if w.latch() != "" {
		w.linef("  rest_current: %s # amperes: any less may be the sensor's offset, and leaves %s alone", number(w.RestCurrent), w.latch())
	}
}

func (w *writer) functions() {
	w.linef("\nfunctions:")
	w.table("ocv", "volts at rest", w.OCV)
	bent := false
	for _, p := range w.parts() {
		bent = bent || p.Knee != 0
		for _, t := range p.tables() {
			if !p.constant() {
				w.table(t.name, t.about, t.Curve)
			}
		}
	}
	w.table("rest_error", "volts by which the model may miss at rest", w.Error.Rest)
	w.table("load_error", "the share of the drop by which it may miss besides", w.Error.Share)
	if w.Error.Cold != nil {
		w.table("cold_error", "and the volts for each kelvin below 25 °C", *w.Error.Cold)
	}
	for _, e := range w.Extras {
		w.table(e.Name+"_at", strings.TrimSpace(source.Line(e.Unit)+" at rest"), e.Table)
	}
	if w.Thermal() {
		celsius := "temperature"
		if w.Coldest != nil {
			celsius = "tempered"
		}
		w.linef("  # Arrhenius: the factor on a value at 25 °C, for an activation temperature in kelvin.")
		w.linef("  cold(activation): exp(activation * (1 / (%s + 273.15) - 1 / 298.15))", celsius)
	}
	if bent {
		w.linef("  # Butler-Volmer: linear in the current below the knee, and logarithmic above.")
		w.linef("  bend(i, knee): knee * asinh(i / knee)")
	}
}

func (w *writer) table(name, about string, c curve.Curve) {
	w.linef("  %s(s): # %s", name, about)
	w.list("    at: [", c.At)
	w.list("    values: [", c.Values)
}

func (w *writer) list(head string, values []float64) {
	var words []string
	for _, v := range values {
		words = append(words, number(v))
	}
	lines := source.Wrap(strings.Join(words, ", ")+"]", width-len(head))
	w.linef("%s%s", head, strings.Join(lines, "\n"+strings.Repeat(" ", len(head))))
}

func (w *writer) let() {
	w.linef("\nlet:")
	if w.Coldest != nil {
		w.linef("  # Below the coldest log the law would overshoot, so a degree there counts for less.")
		w.linef("  tempered: temperature + %.1f * max(0, %s - temperature)", 1-fit.ColdShare, number(*w.Coldest))
	}
	var drops []string
	for _, p := range w.parts() {
		w.voltage(p)
		if p.signal != "h" {
			drops = append(drops, p.voltage)
		}
	}
	w.linef("  drop: %s # the volts that the load takes", strings.Join(drops, " + "))
	if w.latch() != "" {
		w.linef("  flow: if(abs(current) > rest_current, current, 0)")
	}
	if u := w.Error.Uncharged; u != nil {
		w.linef("  # No test had a long charge. This is how far the voltage may be off during one, and after it.")
		w.linef("  unmeasured: charged * if(flow < 0, %s, %s)", number(u.During), number(u.After))
	}
}

// voltage writes the volts of one part.
func (w *writer) voltage(p named) {
	signal := p.signal
	switch {
	case p.Activation == 0:
	case p.Inert == 0:
		signal += fmt.Sprintf(" * cold(%s)", number(p.Activation))
	default:
		signal += fmt.Sprintf(" * (%.2f + %.2f * cold(%s))", p.Inert, 1-p.Inert, number(p.Activation))
	}
	if p.Knee != 0 {
		signal = "bend(" + signal + ", " + number(p.Knee) + ")"
	}
	at := "(soc)"
	if p.constant() {
		at = ""
	}
	if p.Charge == nil {
		w.linef("  %s: %s%s * %s", p.voltage, p.table, at, signal)
		return
	}
	if signal != p.signal {
		name := "x" + strings.TrimPrefix(p.voltage, "v")
		w.linef("  %s: %s", name, signal)
		signal = name
	}
	w.linef("  %[1]s: %[2]s%[3]s * max(%[4]s, 0) + %[2]s_charge%[3]s * min(%[4]s, 0)", p.voltage, p.table, at, signal)
}

// latch returns the name of the state that remembers the last direction of the current, or "".
func (w *writer) latch() string {
	switch {
	case w.Hysteresis != nil:
		return "h"
	case w.Error.Uncharged != nil:
		return "charged"
	}
	return ""
}

func (w *writer) variables() {
	w.linef("\ninputs: # discharge is positive\n  current: {unit: A, range: [%s, %s], noise: %s}",
		number(w.Current.Low), number(w.Current.High), number(w.Current.Noise))
	if w.Thermal() {
		w.linef("  temperature: {unit: °C, range: [-50, 100]}")
	}

	w.linef("\nstates:\n  soc: {rate: -current / capacity, range: [0, 1]}")
	w.linef("  # The current through the resistor of each RC pair.")
	for i := range w.Pairs {
		w.linef("  i%d: {rate: (current - i%[1]d) / tau%[1]d, initial: 0, unit: A}", i+1)
	}
	voltage := "ocv(soc) - drop"
	if w.Hysteresis != nil {
		voltage = "ocv(soc) + vh - drop"
		w.linef("  # Hysteresis follows the charge until it meets an end of its range. Most cells were last discharged.")
		w.linef("  h: {rate: -flow / (width * capacity), range: [-1, 1], initial: %s}", number(w.FirstH))
	}
	if w.Error.Uncharged != nil {
		w.linef("  # A charge takes this to 1, and a discharge back to 0.")
		w.linef("  charged: {rate: -flow / (width * capacity), range: [0, 1], initial: 0}")
	}

	w.linef("\noutputs: # each noise comes from the residuals, and so includes the model's error")
	w.linef("  voltage: {model: %s, unit: V, range: [%s, %s], noise: %s}",
		voltage, number(w.Voltage.Low), number(w.Voltage.High), number(w.Voltage.Noise))
	for _, e := range w.Extras {
		w.linef("  %s: {model: %[1]s_at(soc), unit: %q, noise: %s}", e.Name, e.Unit, number(e.Noise))
	}
}
