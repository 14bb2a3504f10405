package fitted

import (
	"fmt"
	"strings"

	"github.com/obsgen/obsgen/internal/lab/fit"
)

func (w *writer) observer(o fit.Observer) {
	var open []string
	for _, p := range w.parts()[1:] {
		open = append(open, p.signal)
	}
	if w.Error.Uncharged != nil {
		open = append(open, w.latch())
	}
	w.linef("\nobserver:\n  method: hybrid\n  open_loop: [%s] # only soc is corrected", strings.Join(open, ", "))
	w.linef("  acquire: %s # per second, after each start", number(o.Acquire))
	w.linef("  acquire_for: %s # seconds, in which the RC pairs settle too", number(o.AcquireFor))
	w.linef("  decay: %s # from then on: more for a poor current sensor, less for a poor model", number(o.Decay))
	// The weight scales every output's gain, and a further output holds on charge too.
	if w.Error.Uncharged == nil || w.Extras != nil {
		w.linef("  weight: 1 / (1 + (drop / %s)^2) # the model errs most under load", number(o.TrustedDrop))
	} else {
		w.linef("  weight: 1 / (1 + (drop / %[1]s)^2 + (unmeasured / %[1]s)^2) # the model errs most under load", number(o.TrustedDrop))
	}
	if o.Regions != nil {
		w.linef("  overlap: %s\n  regions: # an output is left out where it turns or is flat", number(o.Overlap))
	}
	for _, r := range o.Regions {
		outputs := strings.Join(append([]string{"voltage"}, r.Extras...), ", ")
		w.linef("    - {range: [%s, %s], outputs: [%s], decay: %s}", number(r.Low), number(r.High), outputs, number(r.Decay))
	}
}

func (w *writer) limits() {
	l := w.Limits
	w.linef("\ncell: # the limits of one cell")
	w.linef("  empty_voltage: %s # volts at which a discharge must stop", number(l.EmptyVoltage))
	w.linef("  full_voltage: %s # volts that a charger holds", number(l.FullVoltage))
	w.linef("  taper_current: %s # amperes at which that charge ends", number(l.TaperCurrent))
	if l.MaxDischarge != 0 {
		w.linef("  max_discharge: %s # amperes", number(l.MaxDischarge))
	}
	if l.MaxCharge != 0 {
		w.linef("  max_charge: %s # amperes", number(l.MaxCharge))
	}
}

func (w *writer) life() {
	e := w.Error
	terms := []string{"rest_error(soc)", "load_error(soc) * abs(drop)"}
	if e.Charge != 0 {
		terms = append(terms, fmt.Sprintf("%s * max(-drop, 0)", number(e.Charge)))
	}
	if e.Cold != nil {
		terms = append(terms, "cold_error(soc) * max(25 - temperature, 0)")
	}
	terms = append(terms, fmt.Sprintf("%s * max(abs(current) - %s, 0) * abs(drop)", number(e.Stronger), number(e.Strongest)))
	if w.Thermal() {
		outside := fmt.Sprintf("max(max(%s - temperature, temperature - %s), 0)", number(e.Coldest), number(e.Warmest))
		terms = append(terms, fmt.Sprintf("%s * %s * abs(drop)", number(e.Beyond), strings.ReplaceAll(outside, "- -", "+ ")))
	}
	switch {
	case w.Hysteresis != nil && len(w.Hysteresis.Table.At) == 1:
		terms = append(terms, "hysteresis * (1 - abs(h))")
	case w.Hysteresis != nil:
		terms = append(terms, "hysteresis(soc) * (1 - abs(h))")
	case e.Uncharged != nil:
		terms = append(terms, "unmeasured")
	}
	w.linef("\nlife: # the interval around SoC, health, and the current sensor's offset")
	w.linef("  # The volts within which the model holds for 95 %% of the time, on runs that it was not fitted on.")
	w.linef("  # It grows beyond the currents and temperatures that the logs reached.")
	w.linef("  model_error: %s", strings.Join(terms, "\n    + "))
}

func (w *writer) gauge(o Options) {
	w.linef("\ngauge: {} # the level to show, and the time and power left")
	if o.Series > 1 || o.Parallel > 1 {
		w.linef("\npack: {series: %d, parallel: %d} # all above is of one cell", max(o.Series, 1), max(o.Parallel, 1))
	}
}
