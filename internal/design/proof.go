package design

// An InputRange is the envelope of one input.
type InputRange struct {
	Name, Unit string
	Lo, Hi     float64 // infinite if the input has no range and needs none
}

// A Role says what becomes of the error of a state that is not corrected.
type Role string

// The roles.
const (
	Settles    Role = "settles"    // it fades by itself, at a proved rate
	Coupled    Role = "coupled"    // it shares a loop with the corrected states, and is inside their certificate
	Hysteresis Role = "hysteresis" // or a latch: it stays within its range
	Counter    Role = "counter"    // it stays as it is, and affects no output
	Given      Role = "given"      // it is taken as right from its initial value on, though an output depends on it
)

// Lasts reports whether the error may stay for good, and disturb the corrected states all the while.
func (r Role) Lasts() bool { return r == Hysteresis || r == Given }

// Uncorrected describes a state that only follows the model.
type Uncorrected struct {
	Name  string  `json:"name"`
	Role  Role    `json:"role"`
	Decay float64 `json:"decay,omitempty"` // of one that settles, in 1/s

	// Disturbs says that a hysteresis may leave a lasting error even from a right start. Either a corrected
	// state drives it, or it could cancel a slope, and the slopes are bounded with it in the middle of its range.
	Disturbs bool `json:"disturbs,omitempty"`
}

// Bounds hold for the error of one state, anywhere in the envelope and at any weight there. The
// lasting errors of several causes add up. An entry is left out if it is 0, and listed in Unbounded if it has no bound.
type Bounds struct {
	Overshoot float64 `json:"overshoot"`       // the factor on a start that is wrong in this state alone
	Noise     float64 `json:"noise,omitempty"` // the lasting root mean square, from the outputs' noise

	Offset   map[string]float64 `json:"offset,omitempty"`    // for each unit of steady offset in an input
	Model    map[string]float64 `json:"model,omitempty"`     // for each unit of error in an output, however it varies
	OpenLoop map[string]float64 `json:"open_loop,omitempty"` // for each unit of error in an uncorrected state
	Code     float64            `json:"code,omitempty"`      // from the approximations in generated code

	Unbounded []string `json:"unbounded,omitempty"`
}

// A Proof holds what the certificates of all regions are about, so that they can be checked with nothing else.
type Proof struct {
	States []string `json:"states"` // in the order of all matrices: the corrected ones, then the coupled

	// Domain bounds the states over which the slopes were bounded. One that it lacks may have any value.
	// For those in Linear only the truth need lie in it, and for the others the estimate too.
	Domain map[string][2]float64 `json:"domain"`
	Linear []string              `json:"linear,omitempty"`

	// Clamps holds the ranges to which the code holds its estimates, after each prediction and each correction.
	Clamps map[string][2]float64 `json:"clamps,omitempty"`

	Change Polytope  `json:"change"` // A − I
	Model  Equations `json:"model"`
}

// A Polytope holds each mean of its vertices, plus any matrix whose entries are no larger than those of the radius.
type Polytope struct {
	Vertices [][][]float64 `json:"vertices"`
	Radius   [][]float64   `json:"radius"`
}

// Equations are the sampled model, in the syntax of a spec.
type Equations struct {
	Tables  map[string]Lookup `json:"tables,omitempty"`
	Let     []string          `json:"let,omitempty"` // "name = expression", each over those before it
	Next    map[string]string `json:"next"`
	Outputs map[string]string `json:"outputs"`
}

// A Lookup is a table that is linear between its knots and level beyond them.
type Lookup struct {
	At     [][]float64 `json:"at"`     // for each axis
	Values []float64   `json:"values"` // the last axis varies fastest
}

// A RegionProof is the certificate of one region.
type RegionProof struct {
	Lyapunov    [][]float64 `json:"lyapunov"`    // P, for the corrected estimate
	Predicted   [][]float64 `json:"predicted"`   // Q, for the predicted one
	Multipliers [][]float64 `json:"multipliers"` // for the radius of A − I

	// Projected names the clamped states in which P and Q are not diagonal. The code moves the estimate
	// to the nearest point in their ranges, as measured by Q after a prediction and by P after a correction.
	Projected []string `json:"projected,omitempty"`

	Gains []ScheduledGain `json:"gains"`
}

// A ScheduledGain is a gain with the slopes that it serves.
type ScheduledGain struct {
	When        map[string][2]float64 `json:"when,omitempty"` // the band of the input for which it is used
	Gain        [][]float64           `json:"gain"`
	Slopes      Polytope              `json:"slopes"` // H
	Multipliers [][]float64           `json:"multipliers"`
}
