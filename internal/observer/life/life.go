// Package life follows a cell through its life, around any method.
package life

import (
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
)

// New returns the layer for a model whose spec has the [Section].
func New(m *model.Model, f *frame.Frame, d *design.Design) (frame.Layer, error) {
	if _, err := cell.WithVoltage(m); err != nil {
		return frame.Layer{}, m.Sections[Section.Name].KeyPos().Errorf("life is for a battery, and this model is none: %v; remove this section", err)
	}
	return frame.Layer{}, nil
}
