package spec

import "slices"

// A Format holds the parts of the format that other packages define.
type Format struct {
	Methods  []Method // the first is the default
	Sections []Key    // optional, at the top level
}

// A Method names an observer method and lists its settings.
type Method struct {
	Name     string
	Settings []Key
}

var (
	unitKey = Key{Name: "unit", Shape: text, Doc: "The unit, such as A, mV or °C. Logs are converted to it."}

	estimateKeys = []Key{
		{Name: "range", Shape: Interval, Doc: "The least and greatest value. The estimate never leaves them."},
		{Name: "initial", Shape: Number, Doc: "The value to start from."},
		unitKey,
		{Name: "spread", Shape: NotNegative, Doc: "For Kalman methods: one standard deviation of the starting error."},
		{Name: "drift", Shape: NotNegative, Doc: "For Kalman methods: one standard deviation of the unmodelled change in a step."},
	}

	inputShape = Record(
		unitKey,
		Key{Name: "range", Shape: Interval, Doc: "The range of a sane reading. One outside it is a sensor fault."},
		Key{Name: "noise", Shape: NotNegative, Doc: "One standard deviation of a reading."},
		Key{Name: "hold", Shape: boolean, Doc: "Whether the input keeps its value at rest, like a temperature, or falls to 0, like a load."},
	)

	stateShape = Record(slices.Concat([]Key{
		{Name: "rate", Shape: Expression, Doc: "The derivative by time, per second."},
		{Name: "next", Shape: Expression, Doc: "The value one period later."},
	}, estimateKeys)...)

	outputShape = Record(
		Key{Name: "model", Shape: Expression, Doc: "What the sensor should read.", Required: true},
		unitKey,
		Key{Name: "range", Shape: Interval, Doc: "The range of a sane reading. One outside it is a sensor fault."},
		Key{Name: "noise", Shape: Positive, Doc: "One standard deviation of a reading, model error included."},
	)

	derivedShape = Either(Expression, Record(
		Key{Name: "value", Shape: Expression, Doc: "The expression to report.", Required: true},
		unitKey,
		Key{Name: "range", Shape: Interval, Doc: "The least and greatest value to report."},
	))

	numbers = List(Either(Number, List(Number, maxKnots)), maxKnots)

	// A function's body is text here, since it is parsed with its parameters in scope.
	functionShape = Either(text, Record(
		Key{Name: "at", Shape: numbers, Doc: "The knots; with two arguments, a list of them for each.", Required: true},
		Key{Name: "values", Shape: numbers, Doc: "The value at each knot; with two arguments, a row for each knot of the first.", Required: true},
	))
)

// shape returns the shape of a spec, given that of its observer section.
func (f Format) shape(observer Shape) Shape {
	core := Record(
		Key{Name: "version", Shape: Whole(Version, Version), Doc: "The format version, which is 1.", Required: true},
		Key{Name: "package", Shape: text, Doc: "The name of the generated package."},
		Key{Name: "period", Shape: Between(minPeriod, maxPeriod), Doc: "The time between samples, in seconds."},
		Key{Name: "constants", Shape: declarations(Number, maxDefinitions), Doc: "Named numbers."},
		Key{Name: "functions", Shape: declarations(functionShape, maxDefinitions), Doc: "Functions, as name(args): an expression or a table."},
		Key{Name: "let", Shape: declarations(Expression, maxDefinitions), Doc: "Named expressions."},
		Key{Name: "inputs", Shape: declarations(inputShape, maxSensors), Doc: "The measured values that drive the model."},
		Key{Name: "states", Shape: declarations(stateShape, maxStates), Doc: "The values that change with time, each with a rate or a next value."},
		Key{Name: "unknowns", Shape: declarations(Record(estimateKeys...), maxStates), Doc: "Constant parameters to estimate."},
		Key{Name: "outputs", Shape: declarations(outputShape, maxSensors), Doc: "The measured values that the model explains.", Required: true},
		Key{Name: "derived", Shape: declarations(derivedShape, maxStates), Doc: "Values to report with each estimate."},
		Key{Name: "observer", Shape: observer, Doc: "The method, and its settings."},
	)
	return Record(slices.Concat(core.keys, f.Sections)...)
}

// observerShape returns the shape of the observer section under the named method.
// The first method is the default. An unknown one allows the settings of all.
func observerShape(methods []Method, name string) Shape {
	var names []string
	var settings []Key
	for _, m := range methods {
		names, settings = append(names, m.Name), append(settings, m.Settings...)
	}
	if i := slices.Index(names, name); i >= 0 {
		settings = methods[i].Settings
	} else if name == "" && len(methods) > 0 {
		settings = methods[0].Settings
	}
	return Record(slices.Concat([]Key{{Name: "method", Shape: Choice(names...), Doc: "How to design the observer."}}, settings)...)
}
