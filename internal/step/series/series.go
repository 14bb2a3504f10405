// Package series lifts the step program of one cell to a pack of groups in series.
//
// Each group of the lifted program computes, to rounding, what the cell's would on that group's
// readings. What is the same for all groups is kept once and worked out once. The
// package finds it as a partial evaluator finds what is static (N. Jones, C. Gomard and
// P. Sestoft, Partial Evaluation and Automatic Program Generation, 1993, chapter 4): a variable
// varies if it is assigned a value that varies, or under a condition that does. Since nothing
// that is shared depends on anything that varies, each procedure then splits into its shared
// statements, and one loop over the groups for the rest.
package series

import (
	"fmt"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// Options describe a pack.
type Options struct {
	Groups   int
	Readings []string // the ports of the sample that each group has for itself

	// OneGroup names setters and entries without results, such as SetSoC, and for each a new
	// entry that does the same to one group, such as SetGroupSoC. The other groups get NaN
	// for each parameter, which the procedure must ignore.
	OneGroup map[string]string
}

// Lift rewrites a program that has not been optimised. All its calls then act on every group,
// and the estimate and each record of results have a value for each group. An entry with one
// result gets a record. A helper that assigns to no shared field can still be called inside a [step.Each].
func Lift(p *step.Program, o Options) error {
	if o.Groups < 1 || o.Groups > step.MaxGroups || p.Groups > 0 {
		return fmt.Errorf("a pack has from 1 to %d groups, and is lifted once", step.MaxGroups)
	}
	p.Groups = o.Groups
	for _, name := range o.Readings {
		i := slices.IndexFunc(p.Sample, func(port step.Port) bool { return port.Name == name })
		if i < 0 {
			return fmt.Errorf("the sample has no reading named %s", name)
		}
		p.Sample[i].PerGroup = true
	}
	p.Estimate = perGroup(p.Estimate)
	for _, entry := range p.Entries {
		recordResults(p, entry)
	}
	for _, name := range slices.Sorted(maps.Keys(o.OneGroup)) {
		if err := addOneGroup(p, name, o.OneGroup[name]); err != nil {
			return err
		}
	}

	public := slices.DeleteFunc(p.Procs(), func(proc *step.Proc) bool { return slices.Contains(p.Helpers, proc) })
	flow := newFlow(p, public)
	mixed := map[*step.Proc]bool{}
	for _, helper := range p.Helpers { // each comes after those that it calls
		mixed[helper] = flow.mixed(helper)
		helper.WalkDeep(func(s step.Stmt) {
			call, _ := s.(step.Call)
			mixed[helper] = mixed[helper] || mixed[call.Proc]
		})
	}
	for _, proc := range public {
		proc.Body = inline(proc, proc.Body, func(helper *step.Proc) bool { return mixed[helper] })
	}
	flow = newFlow(p, public)
	for _, proc := range public {
		split(flow, proc)
	}
	return nil
}

func perGroup(ports []step.Port) []step.Port {
	ports = slices.Clone(ports)
	for i := range ports {
		ports[i].PerGroup = true
	}
	return ports
}

// recordResults gives an entry's results a value for each group, which only a record can hold.
func recordResults(p *step.Program, entry *step.Entry) {
	entry.Results = perGroup(entry.Results)
	if entry.Record != "" || len(entry.Results) == 0 {
		return
	}
	proc, result := entry.Proc, entry.Results[0]
	entry.Record, entry.RecordDoc = entry.Name+"Result", "holds a result for each group."
	member := proc.NewResult(result)
	proc.Body = renamed(proc.Body, map[string]algebra.Expr{proc.Results[0]: member})
	proc.Results = nil
}

func addOneGroup(p *step.Program, name, as string) error {
	i := slices.IndexFunc(p.Procs(), func(proc *step.Proc) bool { return proc.Name == name })
	if i < 0 {
		return fmt.Errorf("the estimator has no call named %s", name)
	}
	whole := p.Procs()[i]
	params := []step.Port{{Name: "group", Kind: step.Count, Doc: "counted from 0; any other number is ignored"}}
	if entry := p.EntryOf(whole); entry != nil {
		params = append(params, entry.Params...)
	} else {
		params = append(params, step.Port{Name: whole.Params[0]})
	}
	doc := "does for one group what " + name + " does for all."
	entry := p.AddEntry(step.Entry{Name: as, Doc: doc, Params: params}, func(b *step.Block, args, _ []algebra.Expr) {
		var chosen []algebra.Expr
		for _, arg := range args[1:] {
			chosen = append(chosen, algebra.If(algebra.Equal(step.Group, args[0]), arg, step.NaN))
		}
		b.Call(whole, chosen...)
	})
	for _, s := range p.Setters {
		if s.Proc == whole {
			entry.Guesses = s.Name
		}
	}
	entry.Proc.Body = inline(entry.Proc, entry.Proc.Body, func(proc *step.Proc) bool { return proc == whole })
	return nil
}
