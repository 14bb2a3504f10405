package replay

import (
	"strconv"

	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/pack"
)

// LogOptions returns o, set to read a model's inputs and outputs, then what o wants.
// A pack has each output once for each group, as voltage1, voltage2 and so on.
func LogOptions(m *model.Model, o logs.Options) logs.Options {
	var want []logs.Channel
	for _, v := range m.Inputs {
		want = append(want, logs.Channel{Name: v.Name, Unit: v.Unit})
	}
	groups := pack.ShapeOf(m.Spec).Series
	for _, v := range m.Outputs {
		for group := 1; group <= groups; group++ {
			channel := logs.Channel{Name: v.Name, Unit: v.Unit}
			if groups > 1 {
				channel.Name += strconv.Itoa(group)
			}
			want = append(want, channel)
		}
	}
	o.Want = append(want, o.Want...)
	o.AsWritten = !cell.Electric(m)
	return o
}
