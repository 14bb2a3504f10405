package life

import "github.com/obsgen/obsgen/internal/spec"

// Section is the part of a spec that turns the layer on.
var Section = spec.Key{
	Name: "life",
	Doc:  "Report an interval for soc, and learn health, resistance and the current sensor's offset.",
	Shape: spec.Record(spec.Key{
		Name:  "model_error",
		Shape: spec.Expression,
		Doc: "How far the voltage may lie from its model, 95 % of the time, in the voltage's unit. It may depend on " +
			"the states and inputs. The default is twice the voltage's noise, and a quarter of what the load takes.",
	}),
}
