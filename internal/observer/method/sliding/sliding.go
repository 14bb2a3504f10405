// Package sliding is a sliding-mode observer after Gholizadeh and Salmasi, "Estimation of
// state of charge, unknown nonlinearities, and state of health of a lithium-ion battery based
// on a comprehensive unobservable model", doi:10.1109/TIE.2013.2259779.
//
// Their (10) applies the switching term to a copy of the output, where it takes up every error
// of the state s and so corrects none. Here it acts on s itself. With the residual e and H = ∂y/∂s,
//
//	s′ = model + (gain·e + mu·e/(|e| + gamma))/H.
//
// Each period takes a backward Euler step of that, which cannot overshoot, so does not chatter.
// A series resistance is measured at each jump of the load, as in their (43).
//
// A spec that declares unknown terms gets the observer of package term instead.
package sliding

import (
	"context"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/observer/method/sliding/term"
	"github.com/obsgen/obsgen/internal/observer/scalar"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// layerSigmas is the default gamma, in standard deviations of the output.
	layerSigmas = 5
	// linearShare is the part of the default rate that gain provides. Within the layer, mu provides the rest.
	linearShare = 0.2
	// The default jump is at least jumpSigmas of the load's noise, and jumpRate of the hourly load.
	jumpSigmas, jumpRate = 20, 0.2
)

// Method is the sliding-mode observer.
var Method = method.Method{
	Name:    "sliding",
	Summary: "a sliding-mode observer of one state, with a series resistance; or of unknown terms",
	Design:  designObserver,
	Settings: []spec.Key{
		{Name: "gain", Shape: spec.NotNegative, Doc: "The rate at which a residual of any size decays, in 1/s."},
		{Name: "mu", Shape: spec.NotNegative, Doc: "The strength of the switching term, in the output's unit per second."},
		{Name: "gamma", Shape: spec.Positive, Doc: "The residual at which the switching term has half its strength."},
		{Name: "jump", Shape: spec.Positive, Doc: "The least step of the load at which the resistance is measured."},
		{Name: "terms", Shape: spec.NamesIn("unknowns"), Doc: "The unknowns that may change freely with time, and are to be reconstructed."},
	},
}

// settings tune the observer.
type settings struct{ gain, mu, gamma, jump float64 }

// A resistance is an unknown that scales the part of the output that a load causes at once.
type resistance struct {
	spec.Variable
	load spec.Variable
}

func designObserver(ctx context.Context, m *model.Model, d *design.Design, o method.Options) (*frame.Frame, error) {
	if len(m.Observer.Get("terms").Texts()) == 0 {
		return designScalar(m, d)
	}
	if err := checkTerms(m); err != nil {
		return nil, err
	}
	return term.Design(ctx, m, d, o)
}

// checkTerms refuses what an observer of terms would have to ignore.
func checkTerms(m *model.Model) error {
	for _, p := range m.Unknowns {
		if !slices.Contains(m.Observer.Get("terms").Texts(), p.Name) {
			const cure = "list it under terms, give it a value under constants, or use method ekf"
			return method.Misfit(p.Pos, cure, "sliding adapts no constant beside a term, and %s is one", p.Name)
		}
	}
	for _, key := range []string{"gain", "mu", "gamma", "jump"} {
		if n := m.Observer.Get(key); n.Given() {
			return n.Pos().Errorf("with terms, an LMI finds the gains, so %s has no effect; remove it, and tune by each term's `drift`", key)
		}
	}
	return nil
}

func designScalar(m *model.Model, d *design.Design) (*frame.Frame, error) {
	shape, err := scalar.Detect(m, "sliding")
	if err != nil {
		return nil, err
	}
	r, err := findResistance(shape)
	if err != nil {
		return nil, err
	}
	shape.Describe(d)
	kalman.AssumePlateau(m, d)
	setting := func(name string, fallback float64) float64 {
		d.Settings[name] = m.Observer.Get(name).Number().Or(num.Round(fallback, scalar.Digits))
		return d.Settings[name]
	}
	s := settings{gamma: setting("gamma", layerSigmas*shape.Noise), gain: setting("gain", linearShare*shape.Rate())}
	if s.mu = setting("mu", (1-linearShare)*shape.Rate()*s.gamma); s.mu == 0 && s.gain == 0 {
		return nil, m.Observer.Get("mu").Pos().Errorf("gain and mu are both 0, so nothing would correct %s; raise one", shape.State.Name)
	}
	if r != nil {
		heard := shape.Noise / math.Abs(shape.At(algebra.Diff(shape.Output.Expr, r.load.Name), 0.5)) // the jump that equals the noise
		if !(heard < math.MaxFloat64) {
			heard = 0
		}
		s.jump = setting("jump", max(jumpSigmas*r.load.Noise.Value, jumpRate*cell.Hourly(m, r.load), heard))
		d.Assumef("%s steps by %g or more within one period now and then. Until it has, %s keeps its initial value, and the status says poor excitation.", r.load.Name, s.jump, r.Name)
		d.Assumef("%s and %s are sampled within one period of each other.", r.load.Name, shape.Output.Name)
	}
	phi := newNonlinearTerm(shape)
	d.Settings["linear_slope"] = phi.slope
	return program(shape, s, r, phi), nil
}

// findResistance returns the model's one unknown, or nil if it has none.
func findResistance(s *scalar.Shape) (*resistance, error) {
	const cure, only = "use method geometric or ekf", "sliding adapts only a series resistance"
	for _, p := range s.Unknowns {
		if s.State.Expr.Uses(p.Name) {
			return nil, method.Misfit(p.Pos, cure, "%s, and %s appears in the rate of %s", only, p.Name, s.State.Name)
		}
	}
	switch len(s.Unknowns) {
	case 0:
		return nil, nil
	case 1:
	default:
		return nil, method.Misfit(s.Unknowns[1].Pos, cure, "%s, and %s is a second unknown", only, s.Unknowns[1].Name)
	}
	p := s.Unknowns[0]
	drop := algebra.Diff(s.Output.Expr, p.Name)
	loads := slices.DeleteFunc(s.Loads(), func(u spec.Variable) bool { return !drop.Uses(u.Name) })
	if len(loads) != 1 || !model.Affine(s.Output.Expr, p.Name) || s.At(drop, 0.5) != 0 {
		return nil, method.Misfit(p.Pos, cure, "%s, and %s does not simply multiply a load in %s", only, p.Name, s.Output.Name)
	}
	return &resistance{p, loads[0]}, nil
}

// A nonlinearTerm is Φ of the paper's (7): what the rate of the output has beyond a linear
// model. With the output at rest split as slope·s + g(s), and τ the slowest time constant,
//
//	Φ = g(s)/τ + g′(s)·s′.
type nonlinearTerm struct {
	slope float64
	value algebra.Expr
}

func newNonlinearTerm(s *scalar.Shape) nonlinearTerm {
	const knee = 0.1 // the part of its range above which the paper takes a cell as linear
	curve, x := s.AtRest(), s.State.Name
	slope := num.Round((s.At(curve, 1)-s.At(curve, knee))/((1-knee)*s.State.Range.Width()), 3)
	if !(math.Abs(slope) < math.MaxFloat64) {
		slope = 0
	}
	g := algebra.Sub(curve, algebra.Mul(algebra.Decimal(slope), algebra.Var(x)))
	rate := s.State.Expr
	if s.State.Discrete {
		rate = algebra.Div(s.Change(x), algebra.Decimal(s.Period))
	}
	value := algebra.Mul(algebra.Diff(g, x), rate)
	if tau := s.Slowest(); tau > 0 {
		value = algebra.Add(algebra.Div(g, algebra.Decimal(tau)), value)
	}
	return nonlinearTerm{slope, value}
}
