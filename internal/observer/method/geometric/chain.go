package geometric

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/analysis/normalform"
	"github.com/obsgen/obsgen/internal/analysis/observability"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/observer/scalar"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// surveyPoints is the number of points of a typical run at which a gain is tried.
	surveyPoints = 100
	// Errors may grow at growingShare of those.
	growingShare = 0.1
	// Where the determinant is under floorShare of its median, the correction fades out.
	floorShare = 0.2
	// mostRemoved is the most of a residual that a default theta removes in a period, which is theta·T for each state.
	mostRemoved = 0.5
	// A start lasts settleFolds time constants of the error, and one more for each state.
	settleFolds = 6
)

// A chain is the observable form of several corrected states, with the gain of the paper's (15).
//
// In the coordinates z = (y, y′, …) the model is a chain of n integrators, and the gain
// θ·Δ⁻¹·S⁻¹·Cᵀ has the entries C(n, k)·θᵏ, which put every pole of that chain at −θ. In the
// states it is that vector through (∂Φ/∂x)⁻¹. The inputs hold for a period, so their rates are zero.
type chain struct {
	*model.Model
	states []spec.Variable
	form   *normalform.Form
	still  map[string]algebra.Expr // gives the rate of each signal the value 0

	determinant algebra.Expr
	floor       float64
	noise       float64

	theta float64
	decay float64 // of the slowest error at a typical point, in 1/s

	points [][]float64 // of a typical run: the states, the unknowns and the inputs
}

func newChain(ctx context.Context, m *model.Model, states []spec.Variable) (*chain, error) {
	noise, err := kalman.Noise(m, m.Outputs[0])
	if err != nil {
		return nil, err
	}
	if err := scalar.CheckUnknowns(m, name); err != nil {
		return nil, err
	}
	c := &chain{Model: m, states: states, noise: noise}
	if err := c.derive(ctx); err != nil {
		return nil, err
	}
	if err := c.survey(); err != nil {
		return nil, err
	}
	return c, c.chooseTheta()
}

func (c *chain) names() string { return observability.List(spec.Names(c.states), "and") }

// derive takes the states that follow the model as known signals, and a next value as a rate.
func (c *chain) derive(ctx context.Context) (err error) {
	part := *c.Spec
	part.States, part.Inputs = nil, slices.Clone(c.Inputs)
	for _, v := range c.States {
		if !slices.Contains(spec.Names(c.states), v.Name) {
			part.Inputs = append(part.Inputs, v)
			continue
		}
		if v.Discrete {
			v.Discrete, v.Expr = false, algebra.Div(c.Change(v.Name), algebra.Decimal(c.Period))
		}
		part.States = append(part.States, v)
	}
	const cure = "correct fewer states, or use method ekf"
	y := c.Outputs[0]
	c.form, err = normalform.Derive(ctx, &part)
	if errors.Is(err, normalform.ErrTooLarge) {
		return method.Misfit(y.ExprPos, cure, "%v", err)
	} else if err != nil {
		return err
	}
	c.still = map[string]algebra.Expr{}
	for _, u := range part.Inputs {
		for order := range len(c.states) {
			c.still[normalform.Primed(u.Name, order+1)] = zero
		}
	}
	c.determinant = algebra.Simplify(algebra.Substitute(c.form.Determinant, c.still))
	if c.form.Hidden != nil || c.determinant.IsZero() {
		return method.Misfit(y.ExprPos, cure, "under a steady load, %s and its rates do not tell %s apart, so they have no observable form", y.Name, c.names())
	}
	return nil
}

// numerators returns the gain of each state for one period, times the determinant.
func (c *chain) numerators(theta float64) []algebra.Expr {
	n, rate := len(c.states), removed(theta, c.Period)/c.Period
	var change []algebra.Expr
	for k := 1; k <= n; k++ {
		change = append(change, algebra.Decimal(num.Round(c.Period*float64(combin.Binomial(n, k))*math.Pow(rate, float64(k)), 8)))
	}
	numerators := c.form.Cramer(change)
	for i, e := range numerators {
		numerators[i] = algebra.Simplify(algebra.Substitute(e, c.still))
	}
	return numerators
}

func (c *chain) gains(theta float64) []algebra.Expr {
	gains := c.numerators(theta)
	for i, above := range gains {
		gains[i] = algebra.Mul(above, scalar.Reciprocal(c.determinant, c.floor))
	}
	return gains
}

// survey takes points from a run under the typical load, and the floor from those.
func (c *chain) survey() error {
	s, err := sim.New(c.Model, sim.Options{Quiet: true})
	if err != nil {
		return err
	}
	stride := max(s.Samples()/surveyPoints, 1)
	for k := 0; s.Next(); k++ {
		if k%stride == 0 {
			c.points = append(c.points, pointOf(c.Model, s))
		}
	}
	size := 0.0
	if c.points != nil {
		size = median(c.over([]algebra.Expr{c.determinant}, func(values []float64) float64 { return math.Abs(values[0]) }))
	}
	if !(size > 0 && num.Finite(size)) {
		return method.Misfit(c.Outputs[0].ExprPos, "give each state a range that holds its usual values, or use method ekf",
			"the observable form of %s fails along most of a typical run", c.names())
	}
	c.floor = num.Round(floorShare*size, scalar.Digits)
	return nil
}

// pointOf returns the true states, unknowns and inputs of a simulation's present sample.
func pointOf(m *model.Model, s *sim.Simulation) []float64 {
	return slices.Concat(s.Truth[:len(m.States)+len(m.Unknowns)], s.Clean[:len(m.Inputs)])
}

// over evaluates expressions at each point, and returns what a measure makes of their values.
func (c *chain) over(exprs []algebra.Expr, measure func(values []float64) float64) (results []float64) {
	evaluate, values := algebra.Compile(spec.Names(c.Estimated(), c.Inputs), exprs...), make([]float64, len(exprs))
	for _, point := range c.points {
		evaluate(values, point)
		results = append(results, measure(values))
	}
	return results
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// motion returns, row by row, what a period adds to the errors of the states for each unit of them, with no correction.
func (c *chain) motion() (slopes []algebra.Expr) {
	for _, row := range c.states {
		for _, column := range c.states {
			slopes = append(slopes, slope(c.Change(row.Name), column.Name))
		}
	}
	return slopes
}

// radius returns the size of the largest eigenvalue.
func radius(a *mat.Dense) float64 {
	var eigen mat.Eigen
	if !num.Finite(mat.Norm(a, 1)) || !eigen.Factorize(a, mat.EigenNone) {
		return math.Inf(1)
	}
	largest := 0.0
	for _, z := range eigen.Values(nil) {
		largest = max(largest, math.Hypot(real(z), imag(z)))
	}
	return largest
}

// decays returns, at each point, the rate at which the slowest error decays under F·(I − L·H).
func (c *chain) decays(theta float64) []float64 {
	n := len(c.states)
	exprs := append(c.motion(), c.gains(theta)...)
	for _, v := range c.states {
		exprs = append(exprs, slope(c.Outputs[0].Expr, v.Name))
	}
	identity := mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
	return c.over(exprs, func(values []float64) float64 {
		var advance, correct, both mat.Dense
		advance.Add(identity, mat.NewDense(n, n, values[:n*n]))
		correct.Outer(-1, mat.NewVecDense(n, values[n*n:][:n]), mat.NewVecDense(n, values[n*n+n:]))
		correct.Add(identity, &correct)
		both.Mul(&advance, &correct)
		return -math.Log(radius(&both)) / c.Period
	})
}

// works reports whether errors decay at a typical point and on average, and seldom grow.
// The slope of a table can make them grow for a moment, whatever theta is.
func works(decays []float64) bool {
	seldom := slices.Sorted(slices.Values(decays))[int(growingShare*float64(len(decays)))]
	return median(decays) > 0 && floats.Sum(decays) > 0 && seldom > -model.SettlingRate
}

// firstTheta is where the search for a default starts. The paper asks for a theta that outruns
// the model's own motion. A cell needs none so high, since its RC pairs settle unaided,
// and could not bear one, since its voltage model errs for minutes on end.
func (c *chain) firstTheta() float64 {
	n := len(c.states)
	if battery, err := cell.WithVoltage(c.Model); err == nil {
		reach := algebra.Range(cell.Rested(c.Model, battery.Voltage.Expr), c.Reach)
		return scalar.Rate(reach.Width(), c.noise, c.Period) / slowerForPace
	}
	fastest := slices.Max(c.over(c.motion(), func(values []float64) float64 { return radius(mat.NewDense(n, n, values)) }))
	const slowest = 0.01 // for each period: a chain of integrators has no motion of its own
	return min(max(2*fastest, slowest), mostRemoved/float64(n)) / c.Period
}

// chooseTheta checks the spec's theta, or finds the least of a ladder that works.
func (c *chain) chooseTheta() error {
	given := c.Observer.Get("theta")
	take := func(theta float64) bool {
		decays := c.decays(theta)
		c.theta, c.decay = theta, num.Round(median(decays), scalar.Digits)
		return works(decays)
	}
	if given.Number().Given && take(given.Number().Value) {
		return nil
	}
	for theta := c.firstTheta(); theta*c.Period*float64(len(c.states)) < 2*mostRemoved; theta *= 2 {
		switch {
		case !take(num.Round(theta, 1)):
		case given.Number().Given:
			return given.Pos().Errorf("at this theta the errors of %s grow over too much of a typical run; %g works", c.names(), c.theta)
		default:
			return nil
		}
	}
	return method.Misfit(c.Outputs[0].ExprPos, "shorten the period, correct fewer states, or use method ekf",
		"no theta makes the errors of %s decay along a typical run", c.names())
}

// settle returns the seconds for which the observer counts as starting.
func (c *chain) settle() float64 {
	return num.Round(float64(settleFolds+len(c.states))/min(c.decay, c.theta), scalar.Digits)
}

func (c *chain) describe(d *design.Design) {
	y := c.Outputs[0]
	d.Verdict = design.Feasible
	d.States = spec.Names(c.states, c.Unknowns)
	d.OpenLoop = slices.DeleteFunc(spec.Names(c.States), func(name string) bool { return slices.Contains(d.States, name) })
	d.Settings = map[string]float64{"floor": c.floor}
	kalman.WarnOfNoise(d, y, c.noise)
	d.Assumef("The model of %s is right. An error in it becomes one in %s.", y.Name, c.names())
	d.Assumef("The start is near enough for theta. Small errors decay at %g/s at a typical point; large ones may need a higher theta.", c.decay)
	if c.form.Validity.Extent != normalform.Everywhere || c.form.Validity.Outside != nil {
		d.Assumef("The determinant of the observable form stays above its floor, %g. Below that the correction fades out.", c.floor)
	}
	for _, s := range c.form.Sections() {
		table := design.Table{Title: "Observable form: " + strings.ToLower(s.Title), Head: []string{"Formula"}}
		for _, line := range s.Lines {
			table.Rows = append(table.Rows, []string{line})
		}
		d.Tables = append(d.Tables, table)
	}
}
