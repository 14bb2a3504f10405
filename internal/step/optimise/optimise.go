// Package optimise makes a step program cheaper without changing what it computes,
// beyond rounding and the program's [step.Leeway]. After it, a program has no table look-ups but through axes and
// arrays, no operation on numbers alone, and no local that is never read, which is
// what the back ends expect.
package optimise

import (
	"fmt"
	"math"

	"github.com/golang/glog"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

var passes = []struct {
	name string
	run  func(*step.Program)
}{
	{"fold", fold},
	{"overflow", avoidOverflow},
	{"sides", liveSide},
	{"scale", scaleCalls},
	{"prune", prune},             // so that dead code leaves no factor behind
	{"slow", keepSlowFactors},    // before tables, while a look-up is one operation
	{"prune again", prune},       // and no table
	{"unswitch", unswitchRaises}, // after prune, which leaves such branches bare
	{"tables", lowerTables},
	{"horner", horner},
	{"regroup", regroup}, // after all that gathers terms, which would undo it
	{"limit", limitByBranch},
	{"share", share},             // after tables, so that a value and its slope share their segment
	{"segments", keepSegments},   // after share, which leaves one search to keep
	{"approximate", approximate}, // and one call
	{"compensate", compensate},   // last, since algebra would cancel its terms
}

// Program optimises p in place.
func Program(p *step.Program) error {
	if err := checked(p, "the method"); err != nil {
		return err
	}
	for _, pass := range passes {
		pass.run(p)
		if !glog.V(1) { // a check takes longer than most passes
			continue
		}
		if err := checked(p, pass.name); err != nil {
			return err
		}
	}
	if err := p.Check(); err != nil {
		return fmt.Errorf("internal error in a pass, which -v 1 will name; please report it: %w", err)
	}
	return checkNumbers(p)
}

func checked(p *step.Program, after string) error {
	if glog.V(1) {
		glog.Infof("step program after %s (%v):\n%v", after, p.Cost(), p)
	}
	if err := p.Check(); err != nil {
		return fmt.Errorf("internal error after %s, please report it: %w", after, err)
	}
	return nil
}

// fold works out constants, turns a division by one into a multiplication, and gathers like terms.
func fold(p *step.Program) {
	p.MapExprs(func(e algebra.Expr) algebra.Expr { return algebra.Constants(algebra.Simplify(algebra.Constants(e))) })
}

// checkNumbers refuses what has no literal in the program's precision.
func checkNumbers(p *step.Program) error {
	largest, precision := math.MaxFloat64, "float64"
	if p.Single {
		largest, precision = math.MaxFloat32, "float32"
	}
	var err error
	check := func(x float64) {
		if !(math.Abs(x) <= largest) {
			err = fmt.Errorf("the estimator needs the constant %g, which is beyond %s; rescale the model's units", x, precision)
		}
	}
	for _, proc := range p.Procs() {
		step.WalkExprs(proc.Body, func(e algebra.Expr) {
			if e.Op() == algebra.OpNum || len(e.Args()) > 0 && e.Size() <= 3 && e.Op() != algebra.OpApply && len(e.Vars()) == 0 {
				check(algebra.Eval(e, nil))
			} else if e.Op() == algebra.OpDiv && e.Arg(1).IsZero() {
				check(math.Inf(1))
			}
		})
	}
	for _, a := range p.Arrays {
		for _, x := range a.Values {
			check(x)
		}
	}
	return err
}
