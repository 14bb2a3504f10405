package step

// FunctionError is the relative error of exp, ln, asinh and the like in generated code, where a method allows any.
const FunctionError = 1e-5

// A Leeway says how far the optimiser may depart from a program, beyond rounding. The zero value allows nothing.
type Leeway struct {
	Functions bool               // each may err by [FunctionError]
	Stale     map[string]float64 // how far each slow reading may move before what depends on it alone is worked out again
}
