package step

import (
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
)

// An Entry is a call of the generated API beyond Step, Rest and the setters. One that
// assigns to no field is a query, and takes a constant estimator in C.
type Entry struct {
	Name string // as in Go, such as TimeToEmpty
	Doc  string // continues a sentence that starts with its name

	// TakesSample puts a sample before the parameters, to be read as in Step.
	TakesSample bool
	Params      []Port

	// It returns nothing, an estimate with its status as Step does, one result, or a
	// record of results. Results start as zero.
	GivesEstimate bool
	Results       []Port
	Record        string // the name of the type of the results, which several entries may share
	RecordDoc     string // continues a sentence that starts with that name

	// Guesses names the state or unknown whose setter this is, for one group of a pack.
	Guesses string

	Proc *Proc // set by [Program.AddEntry]
}

// AddEntry adds a call to the generated API. Its body assigns to the variables of the results.
func (p *Program) AddEntry(entry Entry, build func(b *Block, params, results []algebra.Expr)) *Entry {
	proc := newProc(entry.Name, entry.Doc)
	params := proc.declare(&proc.Params, entry.Params)
	var results []algebra.Expr
	if entry.Record == "" {
		results = proc.declare(&proc.Results, entry.Results)
	} else {
		for _, port := range entry.Results {
			results = append(results, proc.NewResult(port))
		}
	}
	proc.Body = p.build(proc, func(b *Block) { build(b, params, results) })
	entry.Proc = proc
	p.Entries = append(p.Entries, &entry)
	return &entry
}

// NewResult returns the variable of a member of the record that the procedure gives.
func (p *Proc) NewResult(port Port) algebra.Expr {
	p.locals[EstimatePrefix+port.Name] = port.Kind
	return algebra.Var(EstimatePrefix + port.Name)
}

// AddFunction adds a helper with results, which start as zero. [Block.Call] returns them.
func (p *Program) AddFunction(name, doc string, params, results []Port, build func(b *Block, params, results []algebra.Expr)) *Proc {
	proc := newProc(p.claim(name), doc)
	in, out := proc.declare(&proc.Params, params), proc.declare(&proc.Results, results)
	proc.Body = p.build(proc, func(b *Block) { build(b, in, out) })
	p.Helpers = append(p.Helpers, proc)
	return proc
}

// Entry returns the entry of that name, or nil.
func (p *Program) Entry(name string) *Entry {
	return find(p.Entries, func(e *Entry) bool { return e.Name == name })
}

// EntryOf returns the entry whose body a procedure is, counting Step as one, or nil.
func (p *Program) EntryOf(proc *Proc) *Entry {
	if proc == p.Step {
		return &Entry{Name: "Step", TakesSample: true, GivesEstimate: true, Proc: proc}
	}
	return find(p.Entries, func(e *Entry) bool { return e.Proc == proc })
}

// Records returns the first entry that gives each type of record.
func (p *Program) Records() []*Entry {
	var first []*Entry
	for _, e := range p.Entries {
		if e.Record != "" && !slices.ContainsFunc(first, func(other *Entry) bool { return other.Record == e.Record }) {
			first = append(first, e)
		}
	}
	return first
}

// An Access says what a procedure touches beyond its locals, itself or through helpers.
type Access struct {
	ReadsFields, WritesFields bool
	Sample, Estimate          bool
}

// Access returns what a procedure touches. A helper may use the sample and the estimate of its caller.
func (p *Proc) Access() Access {
	var a Access
	p.WalkDeep(func(s Stmt) {
		switch s := s.(type) {
		case Assign:
			a.WritesFields = a.WritesFields || strings.HasPrefix(s.To, FieldPrefix)
		case Raise:
			a.Estimate = true
		}
		for _, name := range Touches(s) {
			a.ReadsFields = a.ReadsFields || strings.HasPrefix(name, FieldPrefix)
			a.Sample = a.Sample || strings.HasPrefix(name, SamplePrefix)
			a.Estimate = a.Estimate || strings.HasPrefix(name, EstimatePrefix)
		}
	})
	return a
}

// WalkDeep visits each statement of a procedure and, once, of each helper that it reaches.
func (p *Proc) WalkDeep(visit func(Stmt)) {
	reached := []*Proc{p}
	for i := 0; i < len(reached); i++ {
		Walk(reached[i].Body, func(s Stmt) {
			visit(s)
			if call, ok := s.(Call); ok && !slices.Contains(reached, call.Proc) {
				reached = append(reached, call.Proc)
			}
		})
	}
}
