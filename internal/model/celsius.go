package model

import (
	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/spec"
)

// Celsius reports whether an input is a temperature, and what turns it into °C.
func Celsius(u spec.Variable) (scale, offset float64, is bool) {
	if u.Unit == "" {
		return 1, 0, u.Name == "temperature"
	}
	scale, offset, err := units.Convert(u.Unit, "°C")
	return scale, offset, err == nil
}
