// Package starter holds the commented specs that obsgen init writes.
package starter

import (
	"bytes"
	_ "embed"
	"text/template"
)

// A Starter is a spec to begin with. Its name is also its package's.
type Starter struct{ Name, Summary string }

// All lists one starter for each method, and one for a system that is no battery.
var All = []Starter{
	{"hybrid", "a cell of known values; constant gains with a certificate"},
	{"ekf", "the same cell with its resistance unknown; an extended Kalman filter"},
	{"geometric", "capacity and resistance unknown; an adaptive observer"},
	{"sliding", "resistance and state of health; a sliding-mode observer"},
	{"multimodel", "three guesses at the capacity; a bank of Kalman filters"},
	{"embedding", "no circuit value known; a closed-form inverse"},
	{"tank", "no battery: the level of a tank, from a pressure sensor"},
}

//go:embed starters.tmpl
var text string

var specs = template.Must(template.New("").Parse(text))

// Spec returns the text of the named starter.
func Spec(name string) ([]byte, error) {
	var out bytes.Buffer
	err := specs.ExecuteTemplate(&out, name, name)
	return out.Bytes(), err
}
