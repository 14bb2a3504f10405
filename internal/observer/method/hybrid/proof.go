package hybrid

import (
	"fmt"
	"slices"
	"strings"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/spec"
)

func polytopeOf(p certify.Polytope) design.Polytope {
	return design.Polytope{Vertices: p.Vertices, Radius: p.Radius}
}

// describeProof returns what the regions' certificates are about, or nil if no region has one.
func (p *plan) describeProof() *design.Proof {
	if p.dynamics == nil {
		return nil
	}
	proof := &design.Proof{
		States: spec.Names(p.proved), Linear: p.linear, Change: polytopeOf(*p.dynamics), Model: p.equations(),
		Domain: map[string][2]float64{}, Clamps: map[string][2]float64{},
	}
	box := p.domain(p.scope)
	for _, v := range p.Estimated() {
		if box[v.Name] != algebra.Everything() && (p.varyWith(v.Name) || p.limits(v) != algebra.Everything()) {
			proof.Domain[v.Name] = pair(box[v.Name])
		}
		if p.limits(v) != algebra.Everything() {
			proof.Clamps[v.Name] = pair(p.limits(v))
		}
	}
	return proof
}

func (p *plan) regionProof(r *region) *design.RegionProof {
	proof := &design.RegionProof{Lyapunov: r.certificate.Lyapunov, Predicted: r.proof().Predicted, Multipliers: r.proof().Multipliers}
	for _, i := range r.certificate.Projected {
		proof.Projected = append(proof.Projected, p.proved[i].Name)
	}
	for band, gain := range r.proof().Gains {
		g := design.ScheduledGain{Gain: gain.L, Slopes: polytopeOf(r.slopes()[band]), Multipliers: gain.Multipliers}
		if p.scope.bands != nil {
			g.When = map[string][2]float64{p.scope.scheduled: pair(p.scope.bands[band])}
		}
		proof.Gains = append(proof.Gains, g)
	}
	return proof
}

// equations writes out the sampled model. Each part that is used twice gets a name, or a Runge-Kutta step would fill pages.
func (s *system) equations() design.Equations {
	q := design.Equations{Tables: map[string]design.Lookup{}, Next: map[string]string{}, Outputs: map[string]string{}}
	roots := s.readings()
	for _, v := range s.States {
		roots = append(roots, s.Next[v.Name])
	}
	prefix := "t"
	for slices.ContainsFunc(spec.Names(s.Inputs, s.Estimated()), func(name string) bool { return strings.HasPrefix(name, prefix+"_") }) {
		prefix += "t"
	}
	parts, uses := partsOf(roots)
	written := map[algebra.Expr]algebra.Expr{}
	for _, part := range parts {
		args := part.Args()
		for k, arg := range args {
			args[k] = written[arg]
		}
		written[part] = part.With(args...)
		if table, _ := part.Table(); table != nil {
			q.Tables[table.Name()] = lookupOf(table, len(args))
		}
		if isCondition := algebra.OpLess <= part.Op() && part.Op() <= algebra.OpNot; uses[part] > 1 && len(args) > 0 && !isCondition {
			name := fmt.Sprintf("%s_%d", prefix, len(q.Let)+1)
			q.Let, written[part] = append(q.Let, name+" = "+written[part].String()), algebra.Var(name)
		}
	}
	for _, y := range s.Outputs {
		q.Outputs[y.Name] = written[y.Expr].String()
	}
	for _, v := range s.Estimated() {
		if q.Next[v.Name] = v.Name; s.Next[v.Name].Valid() {
			q.Next[v.Name] = written[s.Next[v.Name]].String()
		}
	}
	return q
}

// partsOf returns the distinct parts of some expressions, operands first, and how often each is an operand.
func partsOf(roots []algebra.Expr) (parts []algebra.Expr, uses map[algebra.Expr]int) {
	uses = map[algebra.Expr]int{}
	for _, root := range roots {
		algebra.Walk(root, func(part algebra.Expr) {
			if _, known := uses[part]; known {
				return
			}
			parts, uses[part] = append(parts, part), 0
			for _, arg := range part.Args() {
				uses[arg]++
			}
		})
	}
	return parts, uses
}

func lookupOf(t *algebra.Table, axes int) design.Lookup {
	var l design.Lookup
	points := [][]algebra.Expr{nil}
	for axis := range axes {
		l.At = append(l.At, t.Knots(axis))
		var longer [][]algebra.Expr
		for _, point := range points {
			for _, knot := range t.Knots(axis) {
				longer = append(longer, append(slices.Clone(point), algebra.Decimal(knot)))
			}
		}
		points = longer
	}
	for _, point := range points {
		l.Values = append(l.Values, tidy(algebra.Eval(algebra.Lookup(t, point...), nil)))
	}
	return l
}
