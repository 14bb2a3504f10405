// Package design holds the outcome of designing an observer: the verdict, the gains
// and their certificates, what was assumed, and what to change. It is what
// design.json stores and what the reports show. Every JSON field here is promised.
package design

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"

	"github.com/obsgen/obsgen/internal/step"
)

// Format is the version of design.json.
const Format = 1

// A Verdict says whether an observer, or its gain for one region, exists.
type Verdict string

// The verdicts.
const (
	Feasible     Verdict = "feasible"
	Infeasible   Verdict = "infeasible"   // the solver gave a certificate that no gain exists
	Undecided    Verdict = "undecided"    // it found neither a gain nor such a certificate
	Unobservable Verdict = "unobservable" // of a design: the outputs cannot reveal what is to be estimated
	Counting     Verdict = "counting"     // of a region: it uses no output, so has no certificate
)

// A Design describes an observer, or why there is none.
type Design struct {
	Format    int     `json:"format"`
	Generator string  `json:"generator"` // "obsgen", which marks the file as one that may be replaced
	Package   string  `json:"package"`
	Method    string  `json:"method"`
	Verdict   Verdict `json:"verdict"`
	Cause     string  `json:"cause,omitempty"` // a sentence, unless feasible
	Period    float64 `json:"period"`

	States   []string `json:"states"`              // the states and unknowns that are corrected
	OpenLoop []string `json:"open_loop,omitempty"` // those that only follow the model

	// Of the hybrid method.
	Schedule   string      `json:"schedule,omitempty"`   // the state whose ranges the regions are
	Transition [][]float64 `json:"transition,omitempty"` // Ad, if it is constant
	Regions    []Region    `json:"regions"`
	Acquire    *Region     `json:"acquire,omitempty"`
	Switches   []Switch    `json:"switches,omitempty"`
	Weight     string      `json:"weight,omitempty"` // the expression, from 0 to 1, that scales each region's gain and decay

	// Envelope holds a range for each input. Inside all of them the certificate holds for the whole model.
	Envelope map[string][2]float64 `json:"envelope,omitempty"`
	Narrowed []string              `json:"narrowed,omitempty"` // the inputs whose envelope is less than their range
	Outside  string                `json:"outside,omitempty"`  // what the estimator does beyond the envelope

	// Basin is the error in the scheduling state from which the certificates of several regions hold together.
	Basin float64 `json:"basin,omitempty"`

	Uncorrected []Uncorrected `json:"uncorrected,omitempty"`

	// Ranks holds the rank test of each model of the multimodel method.
	Ranks []Rank `json:"ranks,omitempty"`

	// Settings holds the numbers that tune the observer, with the defaults filled in.
	Settings map[string]float64 `json:"settings,omitempty"`

	Assumptions []string `json:"assumptions,omitempty"` // under which the method's guarantee holds
	Warnings    []string `json:"warnings,omitempty"`
	Advice      []Advice `json:"advice,omitempty"`

	Cost       *step.Cost `json:"cost,omitempty"`
	StateBytes int        `json:"state_bytes,omitempty"` // of saved state
	Footprint  *Footprint `json:"footprint,omitempty"`

	// Turns holds, for each output, where its slope by the scheduling state is zero.
	Turns map[string][][2]float64 `json:"turns,omitempty"`

	Proof *Proof `json:"proof,omitempty"`

	// Inputs holds the envelope in the spec's order and with its units, for the reports.
	Inputs []InputRange `json:"-"`

	// Profile holds the best decay over narrow windows of the scheduling state, for the report page.
	Profile []Window `json:"-"`

	// Released holds the fields that the embedding method had in the first release, whose saved state must open.
	Released []step.Field `json:"-"`

	// Tables hold what else matters for this method, for the report page.
	Tables []Table `json:"-"`
}

// A Region is a range of the scheduling state with one gain. All is in the spec's units.
type Region struct {
	Range   []float64 `json:"range"` // where the certificate holds, overlap included; empty if everywhere
	Outputs []string  `json:"outputs"`
	Verdict Verdict   `json:"verdict"`
	Decay   float64   `json:"decay"` // asked for, in 1/s

	Slopes map[string][2]float64 `json:"slopes,omitempty"` // of each output by the scheduling state

	Gain     [][]float64 `json:"gain,omitempty"`     // L, states × outputs
	Lyapunov [][]float64 `json:"lyapunov,omitempty"` // P

	// LeastDecay is the decay at the least weight within the envelope, if there is a weight.
	LeastDecay *float64 `json:"least_decay,omitempty"`
	// Dwell is the time in seconds for which the code stays in this region, if the regions have no common P.
	Dwell float64 `json:"dwell,omitempty"`

	// NoiseError is the standard deviation that the outputs' noise leaves in the scheduling state, and
	// OffsetError its lasting error for each unit of offset in a load. Both are the worst within the envelope.
	NoiseError  float64            `json:"noise_error,omitempty"`
	OffsetError map[string]float64 `json:"offset_error,omitempty"`

	Bounds map[string]Bounds `json:"bounds,omitempty"` // on the error of each corrected state
	// FullWeight holds the same for a weight of 1, if there is a weight.
	FullWeight map[string]Bounds `json:"bounds_at_weight_1,omitempty"`

	Proof *RegionProof `json:"proof,omitempty"`

	Cause     string   `json:"cause,omitempty"`
	BestDecay *float64 `json:"best_decay,omitempty"` // unless feasible; 0 if no decay is
}

// A Window is a stretch of the scheduling state, with the best decay that a gain for it alone can have.
type Window struct {
	Lo, Hi, BestDecay float64
	AtLeast           bool // the search stopped here, and faster may be feasible
}

// A Switch is the border between a region and the next.
type Switch struct {
	Up   float64 `json:"up"`   // where a rising estimate changes gain
	Down float64 `json:"down"` // where a falling one does

	// Dwell is the time between switches, in seconds, that the two certificates need to hold together.
	// Crossing is the least time in which the inputs can move the state between Up and Down.
	Dwell    *float64 `json:"dwell,omitempty"`
	Crossing *float64 `json:"crossing,omitempty"`
}

// A Rank says how many independent combinations of some values a model's outputs reveal.
type Rank struct {
	Model  int      `json:"model"` // from 1
	Values []string `json:"values"`
	Rank   int      `json:"rank"`
}

// Advice is one way to make a spec work.
type Advice struct {
	Summary string `json:"summary"`
	Edits   []Edit `json:"edits,omitempty"`
}

// An Edit gives a key of the spec another value.
type Edit struct {
	Key   string `json:"key"`            // its path, such as observer.decay
	Value string `json:"value"`          // as YAML; "" to remove the key
	Line  int    `json:"line,omitempty"` // where the key stands now, if it does
}

// A Table is a titled grid of text.
type Table struct {
	Title, Note string
	Head        []string
	Rows        [][]string
}

// Warnf adds a warning.
func (d *Design) Warnf(format string, args ...any) {
	d.Warnings = append(d.Warnings, fmt.Sprintf(format, args...))
}

// Assumef adds an assumption.
func (d *Design) Assumef(format string, args ...any) {
	d.Assumptions = append(d.Assumptions, fmt.Sprintf(format, args...))
}

// numberList matches a list of numbers that the encoder has spread over several lines.
var numberList = regexp.MustCompile(`\[\n[-+.,e0-9\s]*\]`)

// JSON returns design.json, with each row of a matrix on one line.
func (d *Design) JSON() ([]byte, error) {
	data, err := json.MarshalIndent(d, "", "  ")
	data = numberList.ReplaceAllFunc(data, func(list []byte) []byte {
		return bytes.ReplaceAll(bytes.Join(bytes.Fields(list), nil), []byte(","), []byte(", "))
	})
	return append(data, '\n'), err
}

// A Footprint is what an estimator takes on a microcontroller, as C in single precision. All but RAM is estimated.
type Footprint struct {
	M4F   int `json:"instructions_m4f"`    // in the average step, on a Cortex-M4F
	M0    int `json:"instructions_m0plus"` // and on a Cortex-M0+
	Flash int `json:"flash_bytes"`         // of Step and all that it needs, on the Cortex-M4F
	RAM   int `json:"ram_bytes"`           // of one estimator
}
