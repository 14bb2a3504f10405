package step

// What generated code may differ by from the model, where a method allows it. A certificate takes both as disturbances.
const (
	FunctionError    = 1e-5 // the relative error of exp, ln, asinh and the like
	StaleTemperature = 0.1  // kelvin by which a temperature may move before its factors are worked out again
)

// A Leeway says how far the optimiser may depart from a program, beyond rounding. The zero value allows nothing.
type Leeway struct {
	Functions bool               // each may err by [FunctionError]
	Stale     map[string]float64 // how far each slow reading may move before what depends on it alone is worked out again
}
