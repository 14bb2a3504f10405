// Package sensitivity tests whether a sampled model's outputs tell its values apart along one
// trajectory. It stacks the sensitivities of the outputs to the start,
//
//	∂y[k]/∂z[0] = H[k]·F[k−1]·…·F[0],   F = ∂z′/∂z,  H = ∂y/∂z,
//
// with z the states and unknowns, scales each column to unit length, and counts the
// singular values. Full rank makes the model locally observable: Theorem 1 and section 3.2
// of Fang et al., "Improved adaptive state-of-charge estimation for batteries using a
// multi-model approach", MERL TR2014-005.
//
// The test takes any model, tables and switches too, and also says how nearly it fails.
// It leaves out a state that forgets its start by itself, since that needs no output.
package sensitivity

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/spec"
)

const (
	// A singular value counts if it is above the part counted of the largest, and is weak below the part weak.
	counted, weak = 1e-11, 1e-4
	// involved is the entry of a unit null vector from which its value is named.
	involved = 1e-3
	// holdSwing is the part of its range, or else of its value, by which an input such as a temperature varies.
	holdSwing = 0.25
)

// A Trajectory is a start, by name, and the inputs at each sample.
type Trajectory struct {
	Start  map[string]float64
	Inputs [][]float64
}

// Sweep returns a trajectory that moves a state such as SoC through most of its
// range under a stepped load, while the inputs that hold their value vary slowly.
func Sweep(m *model.Model) (Trajectory, error) {
	const holdCycles = 3
	s, err := sim.New(m, sim.Options{Load: sim.Drive, Quiet: true})
	if err != nil {
		return Trajectory{}, err
	}
	t := Trajectory{Start: s.Options.True}
	for s.Next() {
		inputs := slices.Clone(s.Clean[:len(m.Inputs)])
		wave := holdSwing * math.Sin(2*math.Pi*holdCycles*s.Time/s.Options.Duration)
		for i, u := range m.Inputs {
			if u.Hold && u.Range.Finite() {
				inputs[i] += wave * u.Range.Width()
			} else if u.Hold {
				inputs[i] += wave * inputs[i]
			}
		}
		t.Inputs = append(t.Inputs, inputs)
	}
	return t, s.Err()
}

// A Result says which values a trajectory tells apart.
type Result struct {
	Names []string // the values that were tested
	Rank  int

	// Least is the least singular value that counts, as a part of the largest, to one digit.
	Least float64

	// Confused names the values that can change together with no effect on the outputs or,
	// at full rank, with little.
	Confused []string
}

// Full reports whether all values can be told apart.
func (r Result) Full() bool { return r.Rank == len(r.Names) }

// Fault says which values cannot be told apart, or barely can. It is "" if all is well.
func (r Result) Fault() string {
	names := strings.Join(r.Confused, ", ")
	switch {
	case len(r.Confused) == 0:
		return ""
	case r.Full():
		return fmt.Sprintf("%s can barely be told apart (least singular value %g)", names, r.Least)
	case len(r.Confused) == len(r.Names)-r.Rank:
		return fmt.Sprintf("no output reveals %s (rank %d of %d)", names, r.Rank, len(r.Names))
	}
	return fmt.Sprintf("%s cannot be told apart (rank %d of %d)", names, r.Rank, len(r.Names))
}

// Test runs the test along the model's own [Sweep].
func Test(m *model.Model) (Result, error) {
	t, err := Sweep(m)
	if err != nil {
		return Result{}, err
	}
	return Along(m, t)
}

// Warn warns in a design if the [Test] finds a fault. That is no reason to refuse a
// model that is observable in principle, since another load may reveal more.
func Warn(m *model.Model, d *design.Design) {
	if r, err := Test(m); err == nil && r.Fault() != "" {
		d.Warnf("under a typical load, %s, so some error of the start will last; make an unknown a constant, or add an output", r.Fault())
	}
}

// Along runs the test along a trajectory. It fails if the model is not finite on it.
func Along(m *model.Model, t Trajectory) (Result, error) {
	var r Result
	var tested []int
	for i, v := range m.Estimated() {
		if i >= len(m.States) || !cell.Fades(m, v) && m.Feeds(v.Name) {
			r.Names, tested = append(r.Names, v.Name), append(tested, i)
		}
	}
	if len(tested) == 0 {
		return r, nil
	}
	stack := sensitivities(m, t, tested)
	rows, _ := stack.Dims()
	for j := range tested {
		column := stack.Slice(0, rows, j, j+1).(*mat.Dense)
		length := column.Norm(2)
		if !(length <= math.MaxFloat64) {
			return r, fmt.Errorf("the slope of the outputs by %s is not finite", r.Names[j])
		}
		if length > 0 {
			column.Scale(1/length, column)
		}
	}
	var svd mat.SVD
	if !svd.Factorize(stack, mat.SVDThinV) {
		return r, errors.New("the singular values did not converge")
	}
	values, doubtful := svd.Values(nil), 0
	if r.Rank = svd.Rank(counted); r.Rank > 0 {
		r.Least = num.Round(values[r.Rank-1]/values[0], 1)
	}
	if doubtful = r.Rank; r.Full() {
		doubtful = svd.Rank(weak)
	}
	var v mat.Dense
	svd.VTo(&v)
	for i, name := range r.Names {
		if slices.ContainsFunc(v.RawRowView(i)[doubtful:], func(x float64) bool { return math.Abs(x) > involved }) {
			r.Confused = append(r.Confused, name)
		}
	}
	return r, nil
}

// sensitivities returns a row for each output at each sample, and a column for each tested value.
func sensitivities(m *model.Model, t Trajectory, tested []int) *mat.Dense {
	names := spec.Names(m.Estimated())
	n, outputs := len(names), len(m.Outputs)
	var nexts, slopes []algebra.Expr
	for _, name := range names {
		nexts = append(nexts, algebra.Add(algebra.Var(name), m.Change(name)))
	}
	laws := slices.Clone(nexts)
	for _, y := range m.Outputs {
		laws = append(laws, y.Expr)
	}
	for _, law := range laws {
		for _, name := range names {
			slopes = append(slopes, algebra.Diff(law, name))
		}
	}
	evaluate := algebra.Compile(spec.Names(m.Estimated(), m.Inputs), slices.Concat(nexts, slopes)...)
	point, results := make([]float64, n+len(m.Inputs)), make([]float64, n+len(slopes))
	for i, name := range names {
		point[i] = t.Start[name]
	}
	jacobian := mat.NewDense(n+outputs, n, results[n:]) // F above H

	carried, product := mat.NewDense(n, len(tested), nil), mat.NewDense(n+outputs, len(tested), nil)
	for j, i := range tested {
		carried.Set(i, j, 1)
	}
	stack := mat.NewDense(max(len(t.Inputs)*outputs, len(tested)), len(tested), nil)
	estimated := m.Estimated()
	for k, inputs := range t.Inputs {
		copy(point[n:], inputs)
		evaluate(results, point)
		product.Mul(jacobian, carried)
		carried.Copy(product)
		for i := range outputs {
			stack.SetRow(k*outputs+i, product.RawRowView(n+i))
		}
		for i, v := range estimated {
			point[i] = min(max(results[i], v.Range.Lo), v.Range.Hi)
		}
	}
	return stack
}
