package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit"
	knots "github.com/obsgen/obsgen/internal/lab/fit/curve"
	"github.com/obsgen/obsgen/internal/lab/fit/measured"
	"github.com/obsgen/obsgen/internal/lab/series"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/report/chart"
)

const milli = 1000

func drawReplay(s *section, r fit.Replay) {
	t := timeline{from: r.Time[0], to: r.Time[len(r.Time)-1], stretches: series.Resolution}
	for _, o := range r.Outputs {
		output := spec.Variable{Name: o.Name, Unit: o.Unit}
		s.stack(t.agreement(output, replayed(r, o.Measured), replayed(r, o.Fitted), replayed(r, o.Residuals()))...)
	}
	s.stack(t.context("current", "A", replayed(r, r.Current)))
	s.stack(t.context("soc", "", replayed(r, r.SoC)))
}

// replayed returns a signal of a log, broken at each gap, where a line would show a ramp that never was.
func replayed(r fit.Replay, values []float64) *series.Series {
	s := &series.Series{}
	for i, time := range r.Time {
		if _, gap := slices.BinarySearch(r.Gaps, i); gap {
			s.Add((r.Time[i-1]+time)/2, math.NaN())
		}
		s.Add(time, values[i])
	}
	return s
}

// curves plots the model's tables, with the slow test beside them.
func (f Fit) curves() []chart.Chart {
	c := f.Cell
	ocv := overSoC("Open-circuit voltage", "V")
	addCurve(&ocv, "fitted", c.OCV, 1)
	for _, b := range f.Slow {
		covered := slices.DeleteFunc(slices.Clone(b.Voltage.At), func(soc float64) bool { return !b.Covers(soc) })
		addCurve(&ocv, branchName(b), b.Voltage.On(covered), 1).Stroke = chart.Thin
	}
	plots := []chart.Chart{ocv}
	if c.Hysteresis != nil {
		plot := overSoC("Hysteresis, to either side", "mV")
		plot.Y.Zero = true
		addCurve(&plot, "", c.Hysteresis.Table, milli)
		plots = append(plots, plot)
	}
	plots = append(plots, f.resistancesBySoC("discharge", func(p fit.Part) *knots.Curve { return nil }))
	if slices.ContainsFunc(c.Resistances(), func(p fit.Part) bool { return p.Charge != nil }) {
		plots = append(plots, f.resistancesBySoC("charge", func(p fit.Part) *knots.Curve { return p.Charge }))
	}
	if c.Thermal() {
		plots = append(plots, f.resistanceByTemperature())
	}
	for _, e := range c.Extras {
		plot := overSoC(e.Name, e.Unit)
		addCurve(&plot, "", e.Table, 1)
		plots = append(plots, plot)
	}
	return plots
}

// resistancesBySoC plots each resistance, by the table that own returns, or else by its usual one.
func (f Fit) resistancesBySoC(way string, own func(fit.Part) *knots.Curve) chart.Chart {
	plot := overSoC("Resistance to "+way, "mΩ")
	if f.Cell.Thermal() {
		plot.Title += " at 25 °C"
	}
	for k, part := range f.Cell.Resistances() {
		table := part.Table
		if other := own(part); other != nil {
			table = *other
		}
		addCurve(&plot, fmt.Sprint("r", k), table.On(f.Cell.OCV.At), milli)
	}
	return plot
}

// resistanceByTemperature plots the resistance at half charge over the temperatures of the logs.
func (f Fit) resistanceByTemperature() chart.Chart {
	c := f.Cell
	plot := chart.Chart{Title: "Resistance at 1C and half charge", Unit: "mΩ", X: chart.Axis{Label: "°C"}, Y: chart.Axis{Zero: true}}
	add := func(name string, parts []fit.Part, amperes float64) *chart.Line {
		var ohms knots.Curve
		for celsius := c.Error.Coldest; celsius <= c.Error.Warmest; celsius++ {
			var sum float64
			for _, p := range parts {
				sum += p.Ohms(0.5, amperes, celsius)
			}
			ohms.At, ohms.Values = append(ohms.At, celsius), append(ohms.Values, sum)
		}
		return addCurve(&plot, name, ohms, milli)
	}
	add("steady discharge", c.Resistances(), c.Capacity)
	add("steady charge", c.Resistances(), -c.Capacity).Stroke = chart.Dashed
	add("r0 alone", []fit.Part{c.Series}, c.Capacity)
	return plot
}

// residualsBySoC plots the voltage's residual on discharge, on charge and at rest, where the logs have each.
func (f Fit) residualsBySoC() []chart.Chart {
	const bins, fewest = 50, 5
	ways := []string{"on discharge", "on charge", "at rest"}
	binned := make([][bins][]float64, len(ways))
	for _, r := range f.Replays {
		for k, residual := range r.Outputs[0].Residuals() {
			way := 2
			if r.Current[k] > f.Cell.RestCurrent {
				way = 0
			} else if r.Current[k] < -f.Cell.RestCurrent {
				way = 1
			}
			bin := min(max(int(r.SoC[k]*bins), 0), bins-1)
			binned[way][bin] = append(binned[way][bin], residual)
		}
	}
	var plots []chart.Chart
	for way, name := range ways {
		plot := overSoC("Residual "+name, "mV")
		plot.X.Max, plot.Y.Zero = 1, true
		plot.Lines = []chart.Line{
			{Name: "median", Ink: chart.Main, Stroke: chart.Marks},
			{Name: "5 % and 95 %", Ink: chart.Quiet, Stroke: chart.Marks},
		}
		for bin, residuals := range binned[way] {
			if len(residuals) < fewest {
				continue
			}
			slices.Sort(residuals)
			at := func(percent int) series.Point {
				return series.Point{X: (float64(bin) + 0.5) / bins, Y: milli * residuals[len(residuals)*percent/100]}
			}
			plot.Lines[0].Points = append(plot.Lines[0].Points, at(50))
			plot.Lines[1].Points = append(plot.Lines[1].Points, at(5), at(95))
		}
		if plot.Lines[0].Points != nil {
			slices.Reverse(plot.Lines) // the median is drawn last, on top
			plots = append(plots, plot)
		}
	}
	return plots
}

func branchName(b measured.Branch) string {
	name := map[measured.Direction]string{measured.Charging: "charge", measured.Rested: "table", measured.Discharging: "discharge"}[b.Direction]
	if !math.IsNaN(b.Temperature) {
		name += fmt.Sprintf(", %.0f °C", b.Temperature)
	}
	return name
}

func overSoC(title, unit string) chart.Chart {
	return chart.Chart{Title: title, Unit: unit, X: chart.Axis{Label: "soc"}}
}

func addCurve(to *chart.Chart, name string, c knots.Curve, scale float64) *chart.Line {
	line := chart.Line{Name: name, Ink: chart.Nth(len(to.Lines))}
	for k, x := range c.At {
		line.Points = append(line.Points, series.Point{X: x, Y: scale * c.Values[k]})
	}
	to.Lines = append(to.Lines, line)
	return &to.Lines[len(to.Lines)-1]
}
