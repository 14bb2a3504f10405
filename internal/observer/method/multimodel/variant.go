package multimodel

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/observer/kalman"
	"github.com/obsgen/obsgen/internal/observer/method"
	"github.com/obsgen/obsgen/internal/spec"
)

// A variant is one model of the bank.
type variant struct {
	number int // from 1
	prior  float64

	estimate []string
	set      map[string]float64      // initial values of unknowns, in place of the spec's
	laws     map[string]algebra.Expr // of states and outputs, likewise

	differences []string // from the spec, in words
	tuning      *kalman.Tuning
}

func (v variant) name() string { return fmt.Sprint("model", v.number) }

// variantsOf returns the models that the spec lists, or else a default bank.
func variantsOf(m *model.Model, iterations int) ([]variant, error) {
	listed, at := m.Observer.Get("models"), m.Pos
	var variants []variant
	if listed.Given() {
		at = listed.Pos()
	} else {
		variants = defaultBank(m)
	}
	for _, entry := range listed.Items() {
		v, err := readVariant(m, entry)
		if err != nil {
			return nil, err
		}
		variants = append(variants, v)
	}
	if len(variants) < 2 {
		return nil, method.Misfit(at, "list them under observer.models, or use method ekf", "multimodel needs two or more models")
	}
	normalisePriors(variants)
	for i := range variants {
		variants[i].number = i + 1
		if err := variants[i].tune(m, iterations); err != nil {
			return nil, err
		}
	}
	return variants, nil
}

// normalisePriors makes the priors sum to 1. The models that have none share what the
// others leave of 1 or, if they leave nothing, count as 1 each.
func normalisePriors(variants []variant) {
	const digits = 6
	given, open := 0.0, 0.0
	for _, v := range variants {
		if given += v.prior; v.prior == 0 {
			open++
		}
	}
	share := 1.0
	if given < 1 && open > 0 {
		share = (1 - given) / open
	}
	for i, v := range variants {
		variants[i].prior = num.Round(cmp.Or(v.prior, share)/(given+open*share), digits)
	}
}

func readVariant(m *model.Model, entry *spec.Node) (variant, error) {
	v := variant{
		prior: entry.Get("prior").Number().Value, estimate: entry.Get("estimate").Texts(),
		set: map[string]float64{}, laws: map[string]algebra.Expr{},
	}
	for _, n := range entry.Get("set").Items() {
		x, limits := n.Number().Value, m.Reach[n.Key()]
		if limits.Finite() && !limits.Contains(x) {
			return v, n.Pos().Errorf("%s is set to %g, outside its range %v", n.Key(), x, limits)
		}
		v.set[n.Key()], v.differences = x, append(v.differences, n.Key()+": "+n.Text())
	}
	for _, n := range slices.Concat(entry.Get("states").Items(), entry.Get("outputs").Items()) {
		if err := spec.CheckDomain(n.Expr(), m.Box(), n.Pos()); err != nil {
			return v, err
		}
		v.laws[n.Key()], v.differences = n.Expr(), append(v.differences, n.Key()+": "+n.Text())
	}
	return v, nil
}

func (v *variant) tune(base *model.Model, iterations int) error {
	fixed := map[string]float64{}
	for _, p := range base.Unknowns {
		_, set := v.set[p.Name]
		switch {
		case slices.Contains(v.estimate, p.Name):
		case !set && !p.Initial.Given && !p.Range.Finite():
			return method.Misfit(p.Pos, "add `initial`, or use method embedding, which needs no guess", "model %d needs a value for %s", v.number, p.Name)
		default:
			fixed[p.Name] = v.start(base, p)
		}
	}
	m, err := base.With(fixed, v.laws)
	if err != nil {
		return err
	}
	for i, p := range m.Unknowns {
		if x, set := v.set[p.Name]; set {
			m.Unknowns[i].Initial = spec.Optional{Value: x, Given: true}
		}
	}
	v.tuning, err = kalman.Tune(m, kalman.Options{Iterations: iterations, Adaptive: len(base.Unknowns) > 0})
	return err
}

// start returns the value at which the variant starts or keeps an unknown.
func (v variant) start(base *model.Model, p spec.Variable) float64 {
	if x, set := v.set[p.Name]; set {
		return x
	}
	return base.Start(p)
}

// fadedPrior is that of each faded capacity in the default bank. The spec's own is believed until
// the readings speak against it, since an even mean of the three would be wrong for a fresh cell.
const fadedPrior = 0.05

// defaultBank asks whether a store such as a cell has lost capacity: each model moves the
// state at another pace, as in Remark 2 of the paper. If an unknown already sets the pace,
// or there is no store, one model estimates the unknowns and one keeps them as given.
func defaultBank(m *model.Model) []variant {
	unknowns := spec.Names(m.Unknowns)
	i := slices.IndexFunc(m.States, func(v spec.Variable) bool {
		return !cell.Fades(m, v) && v.Expr.Uses(spec.Names(m.Inputs)...)
	})
	if i < 0 || m.States[i].Expr.Uses(unknowns...) {
		if len(unknowns) == 0 {
			return nil
		}
		return []variant{{estimate: unknowns}, {}}
	}
	store := m.States[i]
	bank := []variant{{estimate: unknowns}}
	for _, percent := range []int{90, 80} {
		capacity := algebra.Div(algebra.Int(percent), algebra.Int(100))
		law := algebra.Div(store.Expr, capacity)
		if store.Discrete {
			law = algebra.Add(algebra.Var(store.Name), algebra.Div(m.Change(store.Name), capacity))
		}
		bank = append(bank, variant{
			prior: fadedPrior, estimate: unknowns, laws: map[string]algebra.Expr{store.Name: law},
			differences: []string{fmt.Sprintf("%s moves as with %d %% of the capacity", store.Name, percent)},
		})
	}
	return bank
}
