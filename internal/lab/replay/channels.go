package replay

import (
	"slices"

	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
)

// LogOptions returns o, set to read a model's inputs and outputs, then what o wants.
func LogOptions(m *model.Model, o logs.Options) logs.Options {
	var want []logs.Channel
	for _, v := range slices.Concat(m.Inputs, m.Outputs) {
		want = append(want, logs.Channel{Name: v.Name, Unit: v.Unit})
	}
	o.Want = append(want, o.Want...)
	o.AsWritten = !cell.Electric(m)
	return o
}
