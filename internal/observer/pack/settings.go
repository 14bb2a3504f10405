package pack

import (
	"maps"

	"github.com/obsgen/obsgen/internal/spec"
)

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

// A Shape is the number of groups in series, and of cells in parallel in each.
type Shape struct{ Series, Parallel int }

// OneCell returns a spec without its pack.
func OneCell(s *spec.Spec) *spec.Spec {
	one := *s
	one.Sections = maps.Clone(s.Sections)
	delete(one.Sections, Section.Name)
	return &one
}

// ShapeOf returns the shape that a spec gives. Without the section it is one cell.
func ShapeOf(s *spec.Spec) Shape {
	section := s.Sections[Section.Name]
	return Shape{
		Series:   int(section.Get("series").Number().Or(1)),
		Parallel: int(section.Get("parallel").Number().Or(1)),
	}
}
