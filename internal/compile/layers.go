package compile

import (
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/gauge"
	"github.com/obsgen/obsgen/internal/observer/life"
	"github.com/obsgen/obsgen/internal/observer/pack"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// sections lists the optional sections of a spec.
var sections = []spec.Key{cell.Section, life.Section, gauge.Section, pack.Section}

// assemble puts the layers that the spec asks for around a method's observer. A pack always has a gauge.
func assemble(m *model.Model, f *frame.Frame, d *design.Design) (*step.Program, error) {
	c, err := battery(m)
	if err != nil {
		return nil, err
	}
	var layers []frame.Layer
	if m.Sections[life.Section.Name] != nil {
		layer, err := life.New(m, f, d)
		if err != nil {
			return nil, err
		}
		layers = append(layers, layer)
	}
	if m.Sections[gauge.Section.Name] == nil && m.Sections[pack.Section.Name] == nil {
		return f.Assemble(layers...), nil
	}

	shape := pack.ShapeOf(m.Spec)
	g, err := gauge.New(c, f, shape.Parallel, layers)
	if err != nil {
		return nil, err
	}
	p := f.Assemble(append(layers, g.Layer())...)
	if shape.Series > 1 {
		g.Spread(p)
	}
	if err := pack.Make(p, f, c, shape); err != nil {
		return nil, err
	}
	g.Finish(p)
	if shape.Series > 1 {
		pack.AddBalance(p, g.Group())
	}
	return p, nil
}

// battery returns the cell, with its limits checked, if the spec has a section that needs one.
func battery(m *model.Model) (*cell.Cell, error) {
	for _, section := range sections {
		node := m.Sections[section.Name]
		if node == nil {
			continue
		}
		c, err := cell.WithVoltage(m)
		if err != nil {
			return nil, node.KeyPos().Errorf("%s is for a battery, and this model is none: %v; remove this section", section.Name, err)
		}
		return c, c.CheckLimits()
	}
	return nil, nil
}
