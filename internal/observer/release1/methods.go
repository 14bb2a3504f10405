package release1

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
)

func (f *fields) covariance(prefix string, names []string) {
	for i, name := range names {
		f.real(prefix+"d_"+name, "")
		for _, other := range names[i+1:] {
			f.real(prefix+"u_"+name+"_"+other, "")
		}
	}
}

// kalman adds one filter. With a prefix it had states of its own.
func (f *fields) kalman(m *model.Model, prefix string) {
	if prefix != "" {
		for _, v := range m.Estimated() {
			f.sum(prefix+v.Name, v.Unit)
		}
	}
	f.covariance(prefix, spec.Names(m.Estimated()))
	for _, v := range m.States {
		if settles(m, v) {
			f.real(prefix+v.Name+"_absorbed", v.Unit)
		}
	}
}

func (f *fields) geometric(m *model.Model) {
	f.real("haste", "")
	for _, p := range m.Unknowns {
		f.sum(corrected(m)+"_by_"+p.Name, "")
	}
	f.covariance("", spec.Names(m.Unknowns))
}

func (f *fields) sliding(m *model.Model) {
	f.real("haste", "")
	if len(m.Unknowns) == 0 {
		return
	}
	for _, name := range []string{"jumps", "evidence", "kept_residual", "kept_drop", "kept_load"} {
		f.real(name, "")
	}
	f.small("fresh")
}

// A variant is one model of a bank, as far as it bore on the fields.
type variant struct {
	estimate []string
	set      map[string]float64
	laws     map[string]algebra.Expr
}

func (f *fields) multimodel(m *model.Model) error {
	for i, v := range variants(m) {
		fixed := map[string]float64{}
		for _, p := range m.Unknowns {
			if slices.Contains(v.estimate, p.Name) {
				continue
			}
			fixed[p.Name] = m.Start(p)
			if x, set := v.set[p.Name]; set {
				fixed[p.Name] = x
			}
		}
		own, err := m.With(fixed, v.laws)
		if err != nil {
			return err
		}
		prefix := fmt.Sprint("model", i+1, "_")
		f.kalman(own, prefix)
		f.real(prefix+"evidence", "")
		f.real(prefix+"weight", "")
	}
	return nil
}

func variants(m *model.Model) (bank []variant) {
	listed := m.Observer.Get("models")
	if !listed.Given() {
		return defaultBank(m)
	}
	for _, entry := range listed.Items() {
		v := variant{entry.Get("estimate").Texts(), map[string]float64{}, map[string]algebra.Expr{}}
		for _, n := range entry.Get("set").Items() {
			v.set[n.Key()] = n.Number().Value
		}
		for _, n := range entry.Get("states").Items() {
			v.laws[n.Key()] = n.Expr()
		}
		bank = append(bank, v)
	}
	return bank
}

// defaultBank had three paces of a state that only accumulates, which all gave the same fields.
func defaultBank(m *model.Model) []variant {
	all := variant{estimate: spec.Names(m.Unknowns)}
	i := slices.IndexFunc(m.States, func(v spec.Variable) bool {
		return !settles(m, v) && !latches(m, v) && v.Expr.Uses(spec.Names(m.Inputs)...)
	})
	if i < 0 || m.States[i].Expr.Uses(all.estimate...) {
		return []variant{all, {}}
	}
	return []variant{all, all, all}
}
