// Package step defines the step program: the form in which a method hands over an
// estimator, and from which Go, C and the interpreter all work.
//
// A program is a record of fields and a few procedures over them. A procedure is
// a list of assignments, branches and bounded loops, whose right-hand sides are
// [algebra.Expr]. A variable of an expression is a field ("e.soc"), a reading of
// the sample ("s.voltage"), a part of the estimate ("r.soc"), or a local.
//
// Every operation is total: there are no pointers, no recursion and no traps.
// So an operand may be worked out whether or not its branch is taken.
package step

import (
	"math"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
)

// A Kind is the type of a variable or an expression.
type Kind uint8

// The kinds. A Count is only set to, changed by and compared with whole numbers and other Counts.
const (
	Real  Kind = iota // a float of the program's precision
	Flag              // a condition
	Count             // a 32-bit integer
	Index             // a segment of an [Axis]
)

// The prefixes of the variables that are not local.
const (
	FieldPrefix    = "e."
	SamplePrefix   = "s."
	EstimatePrefix = "r."
)

// A Program is an estimator.
type Program struct {
	Package string
	Method  string   // state that another method saved is refused
	Period  float64  // seconds
	Single  bool     // Reals are float32
	Groups  int      // in a pack, and else 0
	About   []string // paragraphs on the model and the observer; one that starts with a tab is preformatted

	Sample   []Port // the inputs, then the outputs
	Estimate []Port
	Fields   []*Field

	Step, Rest *Proc    // Rest takes seconds
	Setters    []Setter // one for each state and unknown
	Entries    []*Entry
	Helpers    []*Proc

	// Released is what the first release saved for the same spec, or nil.
	Released *Release

	Leeway Leeway

	// The optimiser turns table look-ups into applications of these, by name.
	Axes   []*Axis
	Arrays []*Array

	members naming.Set
}

// A Port is a named value that goes in or out: a part of the sample or of the estimate,
// under its name in the spec, or a parameter or a result.
type Port struct {
	Name, Unit, Doc string
	Kind            Kind // Real, in the sample and the estimate
	PerGroup        bool // it has a value for each group of a pack; not for a parameter
	Duration        bool // a parameter in seconds, which Go takes as a time.Duration; one to an entry
}

// A Field is a part of the estimator's state. It starts as zero.
type Field struct {
	Name, Unit, Doc string
	Kind            Kind
	Small           bool // a Count below 256, saved in one byte
	PerGroup        bool // it has a value for each group of a pack
	Compensated     bool // in single precision, small additions to it are not lost

	// The rest concerns saved state, in which a field is known by its name, unit and kind.

	Range algebra.Interval // outside which a saved value other than 0 is refused; if unset, any finite value will do
	Holds string           // the state, unknown or reading of the spec whose latest value it is, if any

	// Shaped says that its meaning depends on which states the model has, as that of a
	// factor of a covariance does. It is then not taken from the state of a model with others.
	Shaped bool

	// Tuned says that its value follows from the model's constants, as that of a cache does.
	// It is then taken only from the state of the very same program.
	Tuned bool

	// Brief says that little is lost with it, so that it is saved last.
	Brief bool
}

// A Setter gives a starting guess for the state or unknown of that name in the spec.
type Setter struct {
	Name string
	Proc *Proc
}

// A Proc is a procedure. Its parameters and results are locals.
type Proc struct {
	Name, Doc       string
	Params, Results []string
	Body            []Stmt

	locals map[string]Kind
	names  naming.Set
}

// An Axis maps a Real to the Index of its segment among rising knots, as
// [algebra.Table.Segment] does. NaN is in segment 0.
type Axis struct {
	Name, Doc string
	Knots     []float64

	// PerUnit is the number of segments in one unit if the knots are evenly spaced,
	// and else 0. Between the ends the segment is then
	// 1 + min(int((x − Knots[0])·PerUnit), len(Knots) − 2).
	PerUnit float64

	// Hinted says that some application has a Count as a second argument: the segment
	// to try first. It may have any value, and changes only how long the search takes.
	Hinted bool
}

// An Array maps one or two Indexes to a Real.
type Array struct {
	Name, Doc string
	Columns   int   // 0 with one Index
	Axis      *Axis // that gives the Index, if there is just one
	Values    []float64
}

// A Stmt is an [Assign], [If], [Switch], [Repeat], [Each], [Call], [Raise] or [Comment].
type Stmt interface{ isStmt() }

// An Assign gives a value to a variable.
type Assign struct {
	To    string
	Value algebra.Expr
	Mode  Mode
}

// A Mode says how an [Assign] treats its variable.
type Mode uint8

// The modes.
const (
	Replace Mode = iota
	Declare      // a new local, in scope to the end of its block
	Add
)

// An If runs one of two blocks.
type If struct {
	Cond       algebra.Expr
	Then, Else []Stmt
}

// A Switch runs the case whose number a Count holds, and the last case for any other number.
type Switch struct {
	On    algebra.Expr
	Cases [][]Stmt
}

// A Repeat runs a block Times times, rounded down. Times must be from 0 to 2³⁰.
type Repeat struct {
	Times algebra.Expr
	Body  []Stmt
}

// A Call runs a helper.
type Call struct {
	Proc    *Proc
	Args    []algebra.Expr
	Results []string // the locals that it declares
}

// A Raise sets bits in the status of the estimate.
type Raise struct {
	Status  Status
	OfGroup bool // in the status of the group at hand instead
}

// A Comment explains the statements after it.
type Comment struct {
	Text string
	Part string // names the statements up to the next such comment, as [Block.Part] does
}

func (Assign) isStmt()  {}
func (If) isStmt()      {}
func (Switch) isStmt()  {}
func (Repeat) isStmt()  {}
func (Call) isStmt()    {}
func (Raise) isStmt()   {}
func (Comment) isStmt() {}

// Procs returns all procedures: Step, the setters, Rest, the entries, then the helpers.
func (p *Program) Procs() []*Proc {
	procs := []*Proc{p.Step}
	for _, s := range p.Setters {
		procs = append(procs, s.Proc)
	}
	procs = append(procs, p.Rest)
	for _, e := range p.Entries {
		procs = append(procs, e.Proc)
	}
	return append(procs, p.Helpers...)
}

// Field returns the field that a variable such as "e.soc" names, or nil.
func (p *Program) Field(variable string) *Field {
	if name, ok := strings.CutPrefix(variable, FieldPrefix); ok {
		return find(p.Fields, func(f *Field) bool { return f.Name == name })
	}
	return nil
}

// Axis returns the axis of that name, or nil.
func (p *Program) Axis(name string) *Axis {
	return find(p.Axes, func(a *Axis) bool { return a.Name == name })
}

// Array returns the array of that name, or nil.
func (p *Program) Array(name string) *Array {
	return find(p.Arrays, func(a *Array) bool { return a.Name == name })
}

func find[T any](items []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(items, match); i >= 0 {
		return items[i]
	}
	return nil
}

// IsLocal reports whether a variable is a local or a parameter.
func IsLocal(variable string) bool { return !strings.Contains(variable, ".") }

// KindOf returns the kind of an expression in a procedure. A number counts as Real,
// though it takes the kind of what it is assigned to, added to or compared with.
func (p *Program) KindOf(in *Proc, e algebra.Expr) Kind {
	switch e.Op() {
	case algebra.OpVar:
		if f := p.Field(e.Name()); f != nil {
			return f.Kind
		}
		if e == Group {
			return Count
		}
		return in.locals[e.Name()]
	case algebra.OpLess, algebra.OpLessEq, algebra.OpEqual, algebra.OpAnd, algebra.OpOr, algebra.OpNot:
		return Flag
	case algebra.OpApply:
		if p.Axis(e.Name()) != nil {
			return Index
		}
		if e.Name() == ToCountName || e.Name() == PositionName {
			return Count
		}
	case algebra.OpAdd, algebra.OpSub:
		if first := e.Arg(0); first.Op() != algebra.OpNum && p.KindOf(in, first) == Count {
			return Count
		}
		if second := e.Arg(1); second.Size() <= 2 && p.KindOf(in, second) == Count {
			return Count
		}
	}
	return Real
}

// FirstFreeOp is where a back end may start to number operations of its own.
const FirstFreeOp algebra.Op = 128

// IsTrig reports whether an operation is one of those that [algebra.TrigNames] lists.
func IsTrig(op algebra.Op) bool { return algebra.OpSin <= op && op <= algebra.OpAtanh }

// IsCall reports whether an operation takes a call of a mathematical function.
func IsCall(op algebra.Op) bool { return algebra.OpPow <= op && op <= algebra.OpTanh || IsTrig(op) }

// Clamp returns x limited to a range, either end of which may be infinite. NaN stays NaN.
func Clamp(x algebra.Expr, to algebra.Interval) algebra.Expr {
	if !math.IsInf(to.Lo, 0) {
		x = algebra.Max(x, algebra.Decimal(to.Lo))
	}
	if !math.IsInf(to.Hi, 0) {
		x = algebra.Min(x, algebra.Decimal(to.Hi))
	}
	return x
}

// Between is like [Clamp], for ends that are expressions.
func Between(x, low, high algebra.Expr) algebra.Expr { return algebra.Min(algebra.Max(x, low), high) }

// Square returns x times itself.
func Square(x algebra.Expr) algebra.Expr { return algebra.Mul(x, x) }

// OnBound returns the condition that x is on or beyond an end of a range. It is false unless both ends are finite.
func OnBound(x algebra.Expr, of algebra.Interval) algebra.Expr {
	if !of.Finite() {
		return False
	}
	return algebra.Or(algebra.LessEq(x, algebra.Decimal(of.Lo)), algebra.LessEq(algebra.Decimal(of.Hi), x))
}

// AsClamp takes apart min(max(x, lo), hi) with numbers lo < hi, which back ends print as one call.
func AsClamp(e algebra.Expr) (x, lo, hi algebra.Expr, ok bool) {
	if e.Op() != algebra.OpMin || e.Arg(0).Op() != algebra.OpMax {
		return x, lo, hi, false
	}
	x, lo, hi = e.Arg(0).Arg(0), e.Arg(0).Arg(1), e.Arg(1)
	return x, lo, hi, algebra.Less(lo, hi) == algebra.Int(1)
}
