// Package fitted writes the spec of a fitted cell, laid out and commented for a person to edit.
package fitted

import (
	"fmt"
	"go/token"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/templates/internal/source"
)

const width = 100

var notInName = regexp.MustCompile(`^[^a-z]+|[^a-z0-9]`)

// Package returns the name of the package for a spec at a path: cell for cell.yaml.
func Package(path string) string {
	const longest = 32
	stem := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	name := notInName.ReplaceAllString(strings.ToLower(stem), "")
	if name == "" || name == "main" || len(name) > longest || token.IsKeyword(name) || naming.Reserved(name) {
		return "cell"
	}
	return name
}

type writer struct {
	strings.Builder
	fit.Cell
}

// Spec returns the spec of a fit that a command made.
func Spec(r *fit.Result, pkg string, command []string) []byte {
	w := &writer{Cell: r.Cell}
	w.header(r, command)
	w.linef("version: 1\npackage: %s\nperiod: %s", pkg, number(r.Observer.Period))
	w.constants()
	w.functions()
	w.let()
	w.variables()
	w.observer(r.Observer)
	return []byte(w.String())
}

func (w *writer) linef(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }

// comment writes text after a prefix, and indents the lines that run over.
func (w *writer) comment(prefix, text string) {
	for _, line := range source.Wrap(source.Line(text), width-len(prefix)) {
		w.linef("%s%s", prefix, line)
		prefix = strings.Replace(prefix, "-", " ", 1)
	}
}

func number(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func (w *writer) header(r *fit.Result, command []string) {
	w.linef("# A cell of %s Ah. This command fitted it, and would replace any edits:", number(w.Capacity))
	w.comment("#   ", strings.Join(command, " "))
	w.linef("# What the data do not pin down:")
	for _, line := range r.Loose {
		w.comment("# - ", line)
	}
}

// A named part has the names that the spec gives its table, its signal and its voltage.
type named struct {
	fit.Part
	table, signal, voltage, about string
}

func (p named) constant() bool { return len(p.Table.At) == 1 }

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
		if p.constant() {
			w.linef("  %s: %s # %s", p.table, number(p.Table.Values[0]), p.about)
		}
	}
	for i, p := range w.Pairs {
		w.linef("  tau%d: %s # seconds", i+1, number(p.Memory))
	}
	if w.Hysteresis != nil {
		w.linef("  width: %s # the SoC that takes h from 0 to 1", number(w.Hysteresis.Memory))
	}
}

func (w *writer) functions() {
	w.linef("\nfunctions:")
	w.table("ocv", "volts at rest", w.OCV)
	bent := false
	for _, p := range w.parts() {
		if bent = bent || p.Knee != 0; !p.constant() {
			w.table(p.table, p.about, p.Table)
		}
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
		w.linef("  bend(i, knee): knee * ln(i / knee + sqrt(1 + (i / knee)^2))")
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
		factor, signal := p.table, p.signal
		if !p.constant() {
			factor += "(soc)"
		}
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
		w.linef("  %s: %s * %s", p.voltage, factor, signal)
		if p.signal != "h" {
			drops = append(drops, p.voltage)
		}
	}
	w.linef("  drop: %s # the volts that the load takes", strings.Join(drops, " + "))
}

func (w *writer) variables() {
	w.linef("\ninputs:\n  current: {unit: A, range: [%s, %s], noise: %s}", number(w.Current.Low), number(w.Current.High), number(w.Current.Noise))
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
		w.linef("  # Hysteresis follows the charge until it meets an end of its range.")
		w.linef("  h: {rate: -current / (width * capacity), range: [-1, 1], initial: 0}")
	}

	w.linef("\noutputs: # each noise comes from the residuals, and so includes the model's error")
	w.linef("  voltage: {model: %s, unit: V, range: [%s, %s], noise: %s}", voltage, number(w.Voltage.Low), number(w.Voltage.High), number(w.Voltage.Noise))
	for _, e := range w.Extras {
		w.linef("  %s: {model: %[1]s_at(soc), unit: %q, noise: %s}", e.Name, e.Unit, number(e.Noise))
	}
}

func (w *writer) observer(o fit.Observer) {
	var open []string
	for _, p := range w.parts()[1:] {
		open = append(open, p.signal)
	}
	w.linef("\nobserver:\n  method: hybrid\n  open_loop: [%s] # only soc is corrected", strings.Join(open, ", "))
	w.linef("  acquire: %s # per second, after each start", number(o.Acquire))
	w.linef("  acquire_for: %s # seconds, in which the RC pairs settle too", number(o.AcquireFor))
	w.linef("  decay: %s # from then on: more for a poor current sensor, less for a poor model", number(o.Decay))
	if o.TrustedDrop != 0 {
		w.linef("  weight: 1 / (1 + (drop / %s)^2) # the model errs most under load", number(o.TrustedDrop))
	}
	if o.Regions != nil {
		w.linef("  overlap: %s\n  regions: # an output is left out where it turns or is flat", number(o.Overlap))
	}
	for _, r := range o.Regions {
		outputs := strings.Join(append([]string{"voltage"}, r.Extras...), ", ")
		w.linef("    - {range: [%s, %s], outputs: [%s], decay: %s}", number(r.Low), number(r.High), outputs, number(r.Decay))
	}
}
