package units

import (
	"math"
	"testing"
)

func TestConvert(t *testing.T) {
	for _, c := range []struct {
		x    float64
		from string
		want float64
		to   string
	}{
		{1500, "mA", 1.5, "A"}, {2, "h", 120, "min"}, {1, "mA.h", 3.6, "C"}, {1, "kWh", 3.6e6, "J"},
		{100, "°C", 212, "°F"}, {-40, "F", -40, "C"}, {0, "degC", 273.15, "K"}, {1, "F", 1e6, "uF"},
		{50, "%", 0.5, ""}, {1, "1", 100, "percent"}, {250, "µm", 0.25, "mm"}, {1, "MΩ", 1e9, "mOhm"},
		{60, "rpm", 2 * math.Pi, "rad/s"}, {60, "L/min", 0.001, "m^3/s"}, {1, "N·m", 1, "Nm"}, {1, "m s-2", 100, "cm/s²"},
		{1, "bar", 14.503773773, "psi"}, {1, "V/A", 1, "ohms"}, {60, "°C/min", 1, "K/s"}, {7, "widgets", 7, "widgets"},
	} {
		scale, offset, err := Convert(c.from, c.to)
		if got := c.x*scale + offset; err != nil || math.Abs(got-c.want) > 1e-9*math.Abs(c.want) {
			t.Errorf("%v %s is %v %s, %v; want %v", c.x, c.from, got, c.to, err, c.want)
		}
	}
	for _, pair := range [][2]string{{"A", "V"}, {"", "m"}, {"widgets", "m"}, {"m", "m/"}, {"Hz", "rpm"}, {"m^99", "m"}} {
		if Compatible(pair[0], pair[1]) {
			t.Errorf("%q converts to %q", pair[0], pair[1])
		}
	}
}

func TestSymbol(t *testing.T) {
	for text, want := range map[string]string{
		"MA.H": "mAh", "MV": "mV", "S": "s", "Seconds": "s", "millivolts": "mV", "UA": "µA", "Deg C": "°C", "Amp-hr": "Ah", "L/min": "L/min",
	} {
		if got, ok := Symbol(text); !ok || got != want {
			t.Errorf("%q is %q, %v, want %q", text, got, ok, want)
		}
	}
	for _, text := range []string{"", "dt", "raw", "max"} {
		if got, ok := Symbol(text); ok {
			t.Errorf("%q is taken for %q", text, got)
		}
	}
}
