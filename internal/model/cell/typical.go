package cell

import (
	"maps"
	"math"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	roomTemperature = 25 // °C
	// steadyRounds is the number of Newton steps that find where the RC pairs settle.
	steadyRounds = 20
)

// Typical returns the value of each input, state and unknown in a half-full cell at rest, at room temperature.
func (c *Cell) Typical() map[string]float64 {
	point := c.Model.Nominal()
	point[SoCName] = c.Span().Mid()
	if t := c.Temperature; t.Name != "" {
		room := float64(roomTemperature)
		if scale, shift, err := units.Convert("°C", t.Unit); err == nil {
			room = room*scale + shift
		}
		point[t.Name] = min(max(room, t.Range.Lo), t.Range.Hi)
	}
	return point
}

// Steady returns a point once its RC pairs have settled under a current. The SoC and the latches stay as they are.
func (c *Cell) Steady(from map[string]float64, current float64) map[string]float64 {
	point := maps.Clone(from)
	point[c.Current.Name] = current
	pairs := c.Pairs()
	changes, slopes := map[string]algebra.Expr{}, map[string]algebra.Expr{}
	for _, v := range pairs {
		changes[v.Name] = c.Model.Change(v.Name)
		slopes[v.Name] = algebra.Diff(changes[v.Name], v.Name)
	}
	for range steadyRounds {
		for _, v := range pairs {
			move := -algebra.Eval(changes[v.Name], point) / algebra.Eval(slopes[v.Name], point)
			if num.Finite(move) {
				point[v.Name] += move
			}
		}
	}
	return point
}

// TimeConstant returns the seconds in which an RC pair settles, in the [Cell.Typical] cell.
func (c *Cell) TimeConstant(pair spec.Variable) float64 {
	slope := algebra.Eval(algebra.Diff(pair.Expr, pair.Name), c.Typical())
	if pair.Discrete {
		return -c.Model.Period / math.Log(math.Abs(slope))
	}
	return -1 / slope
}
