package measured

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/lab/fit/curve"
)

const (
	gridPieces    = 200   // a branch is kept at every half point of SoC
	reversal      = 0.03  // of a file's span of charge: turning back by more ends a branch
	wholeBranch   = 0.8   // of the longest branch: any less is a part of one
	fewestHours   = 0.7   // under load, for a branch to count as slow at all: an aged cell at 1C
	steadyShare   = 0.05  // the most charge that may flow against a branch
	slowerBy      = 2.5   // a branch this much faster than the slowest only prepares the cell
	settledRest   = 600   // seconds after which a rest shows the open-circuit voltage
	fewestRests   = 9     // with this many, a branch is made of its rests alone
	sameClimate   = 4     // kelvin
	fewestEntries = 3     // rows of a table
	heldVoltage   = 0.005 // of the voltage: how closely a charger holds it
)

// A Direction is the way that charge flows along a branch.
type Direction int

// A table of open-circuit voltage has no direction.
const (
	Charging Direction = iota - 1
	Rested
	Discharging
)

// A Branch is the voltage from empty to full along one slow charge or discharge.
type Branch struct {
	Path             string
	Direction        Direction
	Voltage, Current curve.Curve // over SoC
	Extras           []ExtraCurve
	Temperature      float64 // in °C; NaN if not logged
	Charge           float64 // Ah from end to end; 0 for a table
	Hours            float64 // from end to end

	// Low and High bound the SoC that was measured. Only a table may stop short of 0 and 1, and its voltage then runs straight on.
	Low, High float64

	// Full and Empty are the highest and the lowest voltage at its ends, a rest before a discharge included.
	Full, Empty float64

	// Recovered is the voltage to which the cell rose in a rest after a discharge, and 0 if none was logged.
	Recovered float64
}

// Covers reports whether the branch was measured at a SoC.
func (b Branch) Covers(soc float64) bool {
	const slack = 0.5 / gridPieces
	return b.Low-slack <= soc && soc <= b.High+slack
}

// An ExtraCurve is an Extra over SoC.
type ExtraCurve struct {
	Name, Unit string
	curve.Curve
}

func newExtra(name, unit string, values []float64) (Extra, bool) {
	to, ok := extraUnits[name]
	if !ok || values == nil {
		return Extra{}, false
	}
	scale, _, err := units.Convert(unit, to)
	if err != nil {
		scale, to = 1, unit
	}
	e := Extra{Name: name, Unit: to, Values: make([]float64, len(values))}
	for k, v := range values {
		e.Values[k] = v * scale
	}
	return e, true
}

// Branches finds the slow charges and discharges in a record.
func (r *Record) Branches() ([]Branch, error) {
	var branches []Branch
	turns := r.Turns(reversal * (slices.Max(r.Charge) - slices.Min(r.Charge)))
	for k := 1; k < len(turns); k++ {
		if b, ok := r.branch(turns[k-1], turns[k]); ok {
			branches = append(branches, b)
		}
	}
	if branches == nil {
		return nil, fmt.Errorf("%s: this is no slow test, or it is cut off; "+
			"for --ocv, log a steady discharge from full to empty at about C/20", r.Path)
	}
	return branches, nil
}

// Turns returns the rows at which the charge is at an extreme, leaving out swings below a threshold in Ah.
func (r *Record) Turns(threshold float64) []int {
	q := r.Charge
	var turns []int
	low, high, heading := 0, 0, Rested
	for k := range q {
		if q[k] < q[low] {
			low = k
		}
		if q[k] > q[high] {
			high = k
		}
		switch {
		case heading != Discharging && q[k]-q[low] > threshold:
			turns, heading, high = append(turns, low), Discharging, k
		case heading != Charging && q[high]-q[k] > threshold:
			turns, heading, low = append(turns, high), Charging, k
		}
	}
	if heading == Discharging {
		return append(turns, high)
	}
	return append(turns, low)
}

// branch makes a branch of the rows between two turns, if they are slow and steady.
func (r *Record) branch(from, to int) (Branch, bool) {
	sign := math.Copysign(1, r.Charge[to]-r.Charge[from])
	var currents []float64
	var against float64
	for k := from; k < to; k++ {
		step := sign * (r.Charge[k+1] - r.Charge[k])
		against += max(0, -step)
		if step > 0 && sign*r.Current[k] > 0 {
			currents = append(currents, sign*r.Current[k])
		}
	}
	// Rests may hold most rows, with a sensor's offset for current; the mean falls between them and the load.
	least := mean(currents) / 4
	var loaded, rested []int
	for k := from; k <= to; k++ {
		if sign*r.Current[k] <= least {
			continue
		}
		if n := len(loaded); n > 0 && loaded[n-1] < k-1 && r.Time[k]-r.Time[loaded[n-1]] > settledRest {
			rested = append(rested, k-1)
		}
		loaded = append(loaded, k)
	}
	if len(loaded) < fewestRows {
		return Branch{}, false
	}
	first, last := loaded[0], loaded[len(loaded)-1]
	hours := (r.Time[last] - r.Time[first]) / secondsPerHour
	// A charge is not over until the charger has held its voltage. The hold then belongs to the branch.
	held := (1 - heldVoltage) * r.Voltage[last]
	for Direction(sign) == Charging && last < to && r.Current[last+1] < 0 && r.Voltage[last+1] > held {
		last++
		loaded = append(loaded, last)
	}
	// The load may begin and end between rows, and the charge that flows then belongs to the branch.
	before, after := max(first-1, from), min(last+1, to)
	b := Branch{
		Path: r.Path, Direction: Direction(sign), Temperature: math.NaN(),
		Charge: sign * (r.Charge[after] - r.Charge[before]), Hours: hours, High: 1,
		Full: max(r.Voltage[before], r.Voltage[first], r.Voltage[last]), Empty: min(r.Voltage[before], r.Voltage[last]),
	}
	if b.Hours < fewestHours || against > steadyShare*b.Charge {
		return Branch{}, false
	}
	for k := last + 1; b.Direction == Discharging && k < len(r.Time) && math.Abs(r.Current[k]) <= least; k++ {
		b.Recovered = r.Voltage[k]
	}
	if r.Temperature != nil {
		b.Temperature = Median(pick(r.Temperature, loaded))
	}
	rows := loaded
	if len(rested) >= fewestRests {
		rows = slices.Concat([]int{before}, rested, []int{r.endOfRest(last)})
	}
	r.trace(&b, rows, r.Charge[before])
	return b, true
}

// endOfRest returns the last row of the rest that follows a row, if one does.
func (r *Record) endOfRest(row int) int {
	for row+1 < len(r.Time) && r.AtRest(row+1) {
		row++
	}
	return row
}

// trace draws a branch's curves through some rows. Each branch is scaled by its
// own charge, since a charge seldom returns just what the discharge took.
func (r *Record) trace(b *Branch, rows []int, origin float64) {
	soc := pick(r.Charge, rows)
	for k, q := range soc {
		soc[k] = math.Abs(q-origin) / b.Charge
		if b.Direction == Discharging {
			soc[k] = 1 - soc[k]
		}
	}
	b.Voltage, b.Current = onGrid(soc, pick(r.Voltage, rows)), onGrid(soc, pick(r.Current, rows))
	for _, e := range r.Extras {
		b.Extras = append(b.Extras, ExtraCurve{e.Name, e.Unit, onGrid(soc, pick(e.Values, rows))})
	}
}

// onGrid smooths points, in any order, onto the grid.
func onGrid(soc, values []float64) curve.Curve {
	var order []int
	for k := range soc {
		if !math.IsNaN(soc[k] + values[k]) {
			order = append(order, k)
		}
	}
	if order == nil {
		return curve.Curve{}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(soc[a], soc[b]) })
	return curve.Smooth(pick(soc, order), pick(values, order), curve.Grid(gridPieces), 0.5/gridPieces)
}

func mean(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// Choose keeps the whole, slow branches, one each way at each temperature. The
// first is the reference: a discharge if there is one, nearest to room temperature.
func Choose(all []Branch) []Branch {
	var longest, slowest float64
	for _, b := range all {
		longest = max(longest, b.Charge)
	}
	all = slices.DeleteFunc(slices.Clone(all), func(b Branch) bool { return b.Charge != 0 && b.Charge < wholeBranch*longest })
	for _, b := range all {
		slowest = max(slowest, b.Hours)
	}
	all = slices.DeleteFunc(all, func(b Branch) bool { return b.Charge != 0 && b.Hours*slowerBy < slowest })
	climate := func(b Branch) float64 { return math.Round((b.Celsius() - RoomTemperature) / sameClimate) }
	slices.SortStableFunc(all, func(a, b Branch) int {
		return cmp.Or(cmp.Compare(b.Direction, a.Direction), cmp.Compare(math.Abs(climate(a)), math.Abs(climate(b))), cmp.Compare(b.Hours, a.Hours))
	})
	var kept []Branch
	for _, b := range all {
		if !slices.ContainsFunc(kept, func(k Branch) bool {
			return k.Direction == b.Direction && math.Abs(k.Celsius()-b.Celsius()) < sameClimate
		}) {
			kept = append(kept, b)
		}
	}
	return kept
}

// Celsius returns the branch's temperature, or room temperature if it was not logged.
func (b Branch) Celsius() float64 {
	if math.IsNaN(b.Temperature) {
		return RoomTemperature
	}
	return b.Temperature
}

// Travelled returns how much of the branch lies behind it at a SoC. A table has no start, so it is all.
func (b Branch) Travelled(soc float64) float64 {
	switch {
	case b.Hours == 0:
		return 1
	case b.Direction == Discharging:
		return 1 - soc
	}
	return soc
}
