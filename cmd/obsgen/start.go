package main

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
)

// knownShare is the error of a known value that is given none, as a part of its range, or else of itself.
const knownShare = 0.01

// startFlags say what an estimator is told before its first sample.
type startFlags struct{ guesses, known, errors map[string]float64 }

func (f *startFlags) add(cmd *cobra.Command) {
	f.guesses = addNumbersFlag(cmd, "init", "a starting guess for a state or an unknown, as `NAME=VALUE`; may repeat")
	f.known = addNumbersFlag(cmd, "known", "a starting value that is known to be right, as `NAME=VALUE`; may repeat")
	f.errors = addNumbersFlag(cmd, "within", "the error of a known value, as `NAME=ERROR` (default 1 % of its range)")
}

func (f *startFlags) check(m *model.Model, p *step.Program) error {
	if err := checkGuesses(m, f.guesses); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(f.known)) {
		if _, guessed := f.guesses[name]; guessed {
			return fmt.Errorf("%s has both --init and --known; keep one", name)
		}
		if learntSetter(m, p, name) {
			continue
		}
		if err := checkValue(m, "--known", name, f.known[name], 0); err != nil {
			return err
		}
		if p.Entry(frame.KnowEntry(name)) == nil {
			return fmt.Errorf("--known: %s soon forgets its start, so nothing is gained by knowing it; give it with --init", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(f.errors)) {
		if _, known := f.known[name]; !known || learntSetter(m, p, name) {
			return fmt.Errorf("--within: %s is no state or unknown that --known gives; add --known %[1]s=VALUE, or leave this out", name)
		}
		if f.errors[name] < 0 {
			return fmt.Errorf("--within: the error of %s is negative; give its size", name)
		}
	}
	return nil
}

// learntSetter reports whether a name is of something that a layer learns and can be given, such as health.
func learntSetter(m *model.Model, p *step.Program, name string) bool {
	settable := slices.ContainsFunc(p.Setters, func(s step.Setter) bool { return s.Name == name })
	return settable && !slices.Contains(spec.Names(m.Estimated()), name)
}

func (f *startFlags) apply(m *model.Model, e *interp.Estimator) error {
	for _, name := range slices.Sorted(maps.Keys(f.guesses)) {
		if err := e.Set(name, f.guesses[name]); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(f.known)) {
		i := slices.Index(spec.Names(m.Estimated()), name)
		if i >= 0 {
			e.Call(frame.KnowEntry(name), f.known[name], f.errorOf(m.Estimated()[i]))
		} else if err := e.Set(name, f.known[name]); err != nil {
			return err
		}
	}
	return nil
}

func (f *startFlags) errorOf(v spec.Variable) float64 {
	if within, given := f.errors[v.Name]; given {
		return within
	}
	if v.Range.Finite() {
		return knownShare * v.Range.Width()
	}
	return knownShare * math.Abs(f.known[v.Name])
}

// checkGuesses refuses what a setter would silently hold to its range, such as SoC in percent.
func checkGuesses(m *model.Model, guesses map[string]float64) error {
	const slack = 0.5 // a guess may be a little off
	for _, name := range slices.Sorted(maps.Keys(guesses)) {
		if err := checkValue(m, "--init", name, guesses[name], slack); err != nil {
			return err
		}
	}
	return nil
}

// checkValue requires a state or an unknown, and a value within a slack of its range, as a part of that.
func checkValue(m *model.Model, flag, name string, x, slack float64) error {
	names := spec.Names(m.Estimated())
	i := slices.Index(names, name)
	if i < 0 {
		return fmt.Errorf("%s: %s has no state or unknown %q%s", flag, m.Pos.Path(), name, spec.Suggest(name, names))
	}
	r, how := m.Estimated()[i].Range, "outside"
	allowed := r
	if slack > 0 {
		allowed.Lo, allowed.Hi, how = r.Lo-slack*r.Width(), r.Hi+slack*r.Width(), "far outside"
	}
	if !allowed.Contains(x) {
		return fmt.Errorf("%s: %s=%g is %s its range %v; give it in the spec's units", flag, name, x, how, r)
	}
	return nil
}
