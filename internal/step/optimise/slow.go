package optimise

import (
	"fmt"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/step"
)

// keepSlowFactors keeps in fields the costly functions of a slow reading alone, such as Arrhenius
// factors. They are worked out again, all at once, when the reading has moved by its leeway.
// So each factor is always exact for one value that is within the leeway of the reading.
func keepSlowFactors(p *step.Program) {
	for _, name := range slices.Sorted(maps.Keys(p.Leeway.Stale)) {
		c := &cache{program: p, reading: name, carriers: carriers(p, name), subjects: map[algebra.Expr]subject{}}
		if c.collect(); c.factors == nil {
			continue
		}
		procs := p.Procs()
		c.addMembers(p.Leeway.Stale[name])
		for _, proc := range procs {
			c.proc, c.refreshes = proc, proc == p.Step || proc.Access().WritesFields
			proc.Body = c.block(proc.Body, map[string][]algebra.Expr{})
		}
	}
}

// A cache holds the factors of one reading.
type cache struct {
	program  *step.Program
	reading  string
	carriers map[carrier]bool
	subjects map[algebra.Expr]subject

	factors  []algebra.Expr // over argument
	fields   []algebra.Expr
	from, to algebra.Expr // the fields hold for readings strictly between these, so at first for none
	reach    algebra.Expr
	helper   *step.Proc // works out the factors

	proc      *step.Proc // at hand
	refreshes bool       // it is no query, so it may write to the fields
}

// argument stands for the reading in a factor.
var argument = algebra.Var("step.argument")

// A carrier is a variable to which the reading is copied. Only a local has a procedure.
type carrier struct {
	proc *step.Proc
	name string
}

func carrierIn(proc *step.Proc, name string) carrier {
	if !step.IsLocal(name) {
		proc = nil
	}
	return carrier{proc, name}
}

func carriers(p *step.Program, reading string) map[carrier]bool {
	found := map[carrier]bool{{name: step.SamplePrefix + reading}: true}
	for size := 0; size != len(found); {
		size = len(found)
		for _, proc := range p.Procs() {
			follow := func(value algebra.Expr, to carrier) {
				if value.Op() == algebra.OpVar && found[carrierIn(proc, value.Name())] {
					found[to] = true
				}
			}
			step.Walk(proc.Body, func(s step.Stmt) {
				switch s := s.(type) {
				case step.Assign:
					if s.Mode != step.Add {
						follow(s.Value, carrierIn(proc, s.To))
					}
				case step.Call:
					for i, arg := range s.Args {
						follow(arg, carrier{s.Proc, s.Proc.Params[i]})
					}
				}
			})
		}
	}
	return found
}

// A subject says what an expression depends on.
type subject struct {
	variable string // its only one, if it has just one
	several  bool
	costly   bool // it has a call or a look-up
}

func (c *cache) subjectOf(e algebra.Expr) subject {
	s, known := c.subjects[e]
	if known {
		return s
	}
	if e.Op() == algebra.OpVar {
		s.variable = e.Name()
	}
	s.costly = step.IsCall(e.Op()) || e.Op() == algebra.OpLookup
	for _, arg := range e.Args() {
		inner := c.subjectOf(arg)
		s.several = s.several || inner.several || s.variable != "" && inner.variable != "" && s.variable != inner.variable
		s.costly = s.costly || inner.costly
		s.variable = max(s.variable, inner.variable)
	}
	c.subjects[e] = s
	return s
}

// asFactor returns e over argument, and the variable in its place, if it is a costly function of the reading alone.
func (c *cache) asFactor(e algebra.Expr) (factor algebra.Expr, of string, ok bool) {
	s := c.subjectOf(e)
	if !s.costly || s.several || !c.carriers[carrierIn(c.proc, s.variable)] || c.program.KindOf(c.proc, e) != step.Real {
		return e, "", false
	}
	return algebra.Substitute(e, map[string]algebra.Expr{s.variable: argument}), s.variable, true
}

// collect lists the factors that a step can need. A mere look-up is worth keeping only if every step needs it.
func (c *cache) collect() {
	always := map[algebra.Expr]bool{}
	alwaysRun(c.program.Step.Body, func(e algebra.Expr) { always[e] = true })
	note := func(e algebra.Expr) algebra.Expr {
		factor, _, ok := c.asFactor(e)
		switch {
		case !c.subjectOf(e).costly:
		case !ok:
			return algebra.Expr{} // look within it
		case (always[e] || hasCall(e)) && !slices.Contains(c.factors, factor):
			c.factors = append(c.factors, factor)
		}
		return e
	}
	for _, c.proc = range inStep(c.program) {
		step.Walk(c.proc.Body, func(s step.Stmt) {
			exprs, _ := step.Parts(s)
			for _, e := range exprs {
				outermost(e, note)
			}
		})
	}
}

func hasCall(e algebra.Expr) (found bool) {
	algebra.Walk(e, func(part algebra.Expr) { found = found || step.IsCall(part.Op()) })
	return found
}

func (c *cache) addMembers(leeway float64) {
	// A little short of the leeway, so that neither rounding nor a sensor whose steps are just that size decides.
	const share = 0.99
	c.reach = algebra.Mul(algebra.Decimal(share), algebra.Decimal(leeway))

	p := c.program
	field := func(name, doc string) algebra.Expr {
		return p.AddField(step.Field{Name: c.reading + name, Doc: doc, Tuned: true})
	}
	c.from = field("_from", "above this "+c.reading+" the factors hold")
	c.to = field("_to", "and below this")
	var results []step.Port
	for i := range c.factors {
		c.fields = append(c.fields, field(fmt.Sprint("_factor", i+1), "a term of the model that depends on "+c.reading+" alone"))
		results = append(results, step.Port{Name: fmt.Sprint("factor", i+1)})
	}
	doc := "works out the terms of the model that depend on " + c.reading + " alone."
	c.helper = p.AddFunction(c.reading+"_factors", doc, []step.Port{{Name: c.reading}}, results, func(b *step.Block, params, results []algebra.Expr) {
		for i, factor := range c.factors {
			b.Set(results[i], algebra.Substitute(factor, map[string]algebra.Expr{argument.Name(): params[0]}))
		}
	})
}

// block has statements take their factors from locals. Those at hand are listed by the variable that they are of.
func (c *cache) block(block []step.Stmt, atHand map[string][]algebra.Expr) (out []step.Stmt) {
	for _, s := range block {
		exprs, blocks := step.Parts(s)
		for i := range exprs {
			exprs[i] = outermost(exprs[i], func(e algebra.Expr) algebra.Expr {
				if !c.subjectOf(e).costly {
					return e
				}
				factor, of, ok := c.asFactor(e)
				which := slices.Index(c.factors, factor)
				if !ok || which < 0 {
					return algebra.Expr{}
				}
				if atHand[of] == nil {
					atHand[of] = c.fetch(algebra.Var(of), &out)
				}
				return atHand[of][which]
			})
		}
		before, changed := maps.Clone(atHand), assigned(s)
		maps.DeleteFunc(atHand, func(of string, _ []algebra.Expr) bool { return changed[of] })
		if step.IsLoop(s) {
			before = atHand
		}
		for i := range blocks {
			blocks[i] = c.block(blocks[i], maps.Clone(before))
		}
		out = append(out, step.WithParts(s, exprs, blocks))
	}
	return out
}

// fetch adds the statements that give each factor of x a local.
func (c *cache) fetch(x algebra.Expr, out *[]step.Stmt) (locals []algebra.Expr) {
	call := step.Call{Proc: c.helper, Args: []algebra.Expr{x}}
	var take, keep []step.Stmt
	size := zero
	*out = append(*out, step.Comment{Text: "The factors are worked out only when " + c.reading + " has moved."})
	for i, field := range c.fields {
		local := c.proc.NewLocal(bare(field.Name()), step.Real)
		fresh := c.proc.NewLocal(fmt.Sprint("fresh_factor", i+1), step.Real)
		*out = append(*out, declare(local, field))
		locals = append(locals, local)
		call.Results = append(call.Results, fresh.Name())
		take = append(take, set(local, fresh))
		keep = append(keep, set(field, fresh))
		size = algebra.Add(size, algebra.Abs(fresh))
	}
	miss := append([]step.Stmt{call}, take...)
	if c.refreshes {
		const largest = 1e36 // no field may hold what is not finite
		keep = append(keep, set(c.from, algebra.Sub(x, c.reach)), set(c.to, algebra.Add(x, c.reach)))
		miss = append(miss, step.If{Cond: algebra.Less(algebra.Add(size, algebra.Abs(x)), algebra.Decimal(largest)), Then: keep})
	}
	*out = append(*out, step.If{Cond: algebra.Not(algebra.And(algebra.Less(c.from, x), algebra.Less(x, c.to))), Then: miss})
	return locals
}
