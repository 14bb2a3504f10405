// Package pack makes the estimator of a pack from that of one cell.
//
// A pack is groups in series, which share one current and have a voltage each. A group is cells in
// parallel, which are taken to be alike, and so is one cell with its share of the current. Every
// group runs the whole estimator of a cell, and so keeps its certificate, guards and interval.
//
// Package series does the lifting, and keeps single whatever no voltage can reach. This package first
// cuts the few paths by which one group would reach what belongs to all (share.go), and afterwards
// adds what only a pack has (balance.go).
package pack

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/series"
)

// offsetName is that of the field, the report and the setter of the current sensor's offset, where it is learnt.
const offsetName = "current_offset"

// Make turns the assembled program of a cell into that of a pack.
func Make(p *step.Program, f *frame.Frame, c *cell.Cell, shape Shape) error {
	if shape == (Shape{1, 1}) {
		return nil
	}
	p.About = slices.Insert(p.About, 1, fmt.Sprintf("It is of a pack: %d in series, each of %d in parallel. "+
		"The current is the pack's, and the model below is of one cell.", shape.Series, shape.Parallel))
	divideCurrent(p, c, shape.Parallel)
	if shape.Series > 1 {
		if err := lift(p, f, c, shape.Series); err != nil {
			return err
		}
	}
	scaleOffset(p, shape.Parallel)
	return nil
}

func lift(p *step.Program, f *frame.Frame, c *cell.Cell, groups int) error {
	driven := drivenStates(c)
	s := newSharing(p, f, driven, groups)
	s.cut()

	options := series.Options{Groups: groups, Readings: spec.Names(c.Model.Outputs), OneGroup: map[string]string{}}
	common := append(driven, offsetName)
	for _, proc := range p.Procs() {
		for _, verb := range []string{"Set", "Know"} {
			what, found := strings.CutPrefix(proc.Name, verb)
			if found && !slices.ContainsFunc(common, func(name string) bool { return naming.Exported(name) == what }) {
				options.OneGroup[proc.Name] = verb + "Group" + what
			}
		}
	}
	if err := series.Lift(p, options); err != nil {
		return err
	}
	s.mend()
	return nil
}

// drivenStates lists the states that forget their known start, and follow the inputs alone.
func drivenStates(c *cell.Cell) []string {
	var driven []string
	for _, v := range slices.Concat(c.Pairs(), c.Latches()) {
		if v.Initial.Given {
			driven = append(driven, v.Name)
		}
	}
	for size := -1; size != len(driven); {
		size = len(driven)
		others := slices.DeleteFunc(spec.Names(c.Model.Estimated()), func(name string) bool { return slices.Contains(driven, name) })
		driven = slices.DeleteFunc(driven, func(name string) bool { return c.Model.Next[name].Uses(others...) })
	}
	return driven
}

// divideCurrent makes each call take the current of a group, and pass on that of a cell.
func divideCurrent(p *step.Program, c *cell.Cell, parallel int) {
	if parallel == 1 {
		return
	}
	divide := func(proc *step.Proc, variable string) {
		share := step.Assign{To: variable, Value: algebra.Div(algebra.Var(variable), algebra.Int(parallel))}
		proc.Body = slices.Insert(proc.Body, 0, step.Stmt(step.Comment{Text: "Each cell has its share of the current."}), step.Stmt(share))
	}
	for _, proc := range p.Procs() {
		entry := p.EntryOf(proc)
		switch {
		case proc.Name == "Set"+naming.Exported(offsetName):
			divide(proc, proc.Params[0])
		case entry == nil:
		case entry.TakesSample:
			divide(proc, step.SamplePrefix+c.Current.Name)
		default:
			if i := slices.IndexFunc(entry.Params, func(port step.Port) bool { return port.Name == c.Current.Name }); i >= 0 {
				divide(proc, proc.Params[i])
			}
		}
	}
	for i, port := range p.Sample {
		if port.Name == c.Current.Name && port.Doc != "" {
			p.Sample[i].Doc = fmt.Sprintf("of %d cells in parallel; the share of one is %s", parallel, port.Doc)
		}
	}
}

// learntOffset returns the field of the current sensor's offset, if the program learns one.
func learntOffset(p *step.Program) algebra.Expr {
	for _, f := range p.Fields {
		if naming.Snake(f.Name) == offsetName {
			return algebra.Var(step.FieldPrefix + f.Name)
		}
	}
	return algebra.Expr{}
}

// scaleOffset reports the offset of the pack's sensor, where the estimator knows a cell's share of it.
func scaleOffset(p *step.Program, parallel int) {
	if !learntOffset(p).Valid() || parallel == 1 {
		return
	}
	report := algebra.Var(step.EstimatePrefix + offsetName)
	afterEstimates(p, func(b *step.Block) { b.Set(report, algebra.Mul(algebra.Int(parallel), report)) })
}

// afterEstimates adds statements to the end of each call that gives an estimate.
func afterEstimates(p *step.Program, build func(*step.Block)) {
	for _, proc := range p.Procs() {
		if entry := p.EntryOf(proc); entry != nil && entry.GivesEstimate {
			p.Append(proc, build)
		}
	}
}
