package pack

import "github.com/obsgen/obsgen/internal/spec"

const (
	// MaxSeries and MaxParallel bound the size of a pack.
	MaxSeries   = 256
	MaxParallel = 10000
)

// Section is the part of a spec that makes a pack of its cell.
var Section = spec.Key{Name: "pack", Doc: "Estimate a pack of the cell that the rest of the spec describes.", Shape: spec.Record(
	spec.Key{Name: "series", Shape: spec.Whole(1, MaxSeries), Doc: "The number of groups in series, each with its own voltage. The default is 1."},
	spec.Key{Name: "parallel", Shape: spec.Whole(1, MaxParallel), Doc: "The number of cells in parallel in each group. The default is 1."},
)}
