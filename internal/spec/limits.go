package spec

// Limits on a spec, well above real use. docs/spec.md lists them.
const (
	maxFileSize    = 256 << 10
	maxNesting     = 32
	maxNodes       = 100_000 // with aliases expanded
	maxAliases     = 1000
	maxNameLength  = 64
	maxDefinitions = 1000 // in each of constants, functions and let
	maxParameters  = 8
	maxChain       = 200     // definitions that wait on each other
	maxInlined     = 200_000 // terms that all calls of functions may copy together
	maxSensors     = 12      // inputs, and as many outputs
	maxStates      = 32      // and as many unknowns, and as many derived values
	maxKnots       = 4096    // along one axis
	maxTableSize   = 16384
	maxErrors      = 50

	minPeriod = 1e-9
	maxPeriod = 1e7
)
