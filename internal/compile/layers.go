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

// assemble puts the layers that the spec asks for around a method's observer.
func assemble(m *model.Model, f *frame.Frame, d *design.Design) (*step.Program, error) {
	var layers []frame.Layer
	if m.Sections[life.Section.Name] != nil {
		layer, err := life.New(m, f, d)
		if err != nil {
			return nil, err
		}
		layers = append(layers, layer)
	}
	return f.Assemble(layers...), nil
}
