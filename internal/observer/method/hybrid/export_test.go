package hybrid

import (
	"context"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/certify"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

// weakened returns the method with a hole in its proof, made before the gains are found or after.
func weakened(before, after func(*plan)) method.Method {
	weak := Method
	weak.Design = func(ctx context.Context, m *model.Model, d *design.Design, _ method.Options) (*frame.Frame, error) {
		p, err := newPlan(ctx, m, readSettings(m))
		if err != nil {
			return nil, err
		}
		before(p)
		if p, err = p.solved(ctx); err != nil || !p.feasible() {
			return nil, err
		}
		p.describe(d)
		after(p)
		return p.program(), nil
	}
	return weak
}

// Weakened holds the method with each of some holes.
var Weakened = map[string]method.Method{
	"none":          weakened(func(*plan) {}, func(*plan) {}), // which spares the search for cures
	"a plain clamp": weakened(func(*plan) {}, func(p *plan) { p.regions[0].certificate.Projected = nil }),
	"slopes over half the range": weakened(func(p *plan) {
		p.regions[0].span.Lo = p.regions[0].span.Mid()
	}, func(*plan) {}),
	"dynamics taken as linear": weakened(func(p *plan) {
		origin, rows := map[string]algebra.Expr{}, p.changes(p.proved)
		for _, name := range spec.Names(p.Inputs, p.States) {
			origin[name] = algebra.Int(0)
		}
		for i, row := range rows {
			rows[i] = algebra.Int(0)
			for _, x := range spec.Names(p.proved) {
				rows[i] = algebra.Add(rows[i], algebra.Mul(algebra.Substitute(algebra.Diff(row, x), origin), algebra.Var(x)))
			}
		}
		p.change = certify.NewSlopes(rows, spec.Names(p.proved), nil)
	}, func(*plan) {}),
}
