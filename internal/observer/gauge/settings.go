package gauge

import "github.com/obsgen/obsgen/internal/spec"

// Section is the part of a spec that turns the layer on.
var Section = spec.Key{Name: "gauge", Doc: "Report the level, the charge, energy and time that are left, and the current limits.", Shape: spec.Record(
	spec.Key{Name: "horizon", Shape: spec.Positive, Doc: "For how many seconds a current limit can be drawn. The default is 10."},
)}
