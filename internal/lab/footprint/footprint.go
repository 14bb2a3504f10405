// Package footprint estimates what an estimator takes on a microcontroller, as C in single precision.
//
// Each operation has a price in instructions, read from what arm-none-eabi-gcc -Os makes of it.
// Which branches a step takes cannot be told from the program, so the interpreter runs it on a
// simulation of the model and adds up the prices. `go run ./bench estimates` holds the result against emulated chips.
package footprint

import (
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/step/interp"
)

// Of returns the footprint of an optimised program of a model.
func Of(m *model.Model, p *step.Program) design.Footprint {
	const mostSteps, mostOperations = 2000, 2_000_000 // to keep generation quick
	samples := Samples(m, p, min(mostSteps, 20+mostOperations/(1+p.Cost().Total())))
	estimator := interp.New(metered(p))
	for _, sample := range samples {
		estimator.Step(sample)
	}
	mean := func(c *chip) int {
		total, _ := estimator.Field(c.meter)
		return rounded(total / float64(len(samples)))
	}
	return design.Footprint{M4F: mean(m4f), M0: mean(m0), Flash: rounded(flash(p)), RAM: ram(p)}
}

// rounded keeps the two digits that an estimate deserves.
func rounded(x float64) int {
	unit := 1
	for x >= float64(100*unit) {
		unit *= 10
	}
	return unit * int(x/float64(unit)+0.5)
}

// Samples returns the start of a simulation, with the same readings for each group of a pack.
// Where the model cannot be simulated, they are zero.
func Samples(m *model.Model, p *step.Program, count int) (samples [][]float64) {
	readings := make([]float64, len(p.Sample))
	simulation, err := sim.New(m, sim.Options{})
	for range count {
		if err == nil && simulation.Next() {
			copy(readings, simulation.Sample)
		}
		var sample []float64
		for i, port := range p.Sample {
			sample = append(sample, slices.Repeat(readings[i:i+1], p.Width(port.PerGroup))...)
		}
		samples = append(samples, sample)
	}
	return samples
}

// metered returns a copy of a program, with Step alone, in which each block adds its price to a field for each chip.
func metered(p *step.Program) *step.Program {
	q := *p
	q.Fields = slices.Clone(p.Fields)
	for _, c := range chips {
		q.Fields = append(q.Fields, &step.Field{Name: c.meter, Kind: step.Count})
	}
	q.Setters, q.Entries, q.Helpers, q.Rest = nil, nil, nil, &step.Proc{}

	copies := map[*step.Proc]*step.Proc{}
	var meterProc func(proc *step.Proc) *step.Proc
	var meterBlock func(proc *step.Proc, block []step.Stmt) []step.Stmt
	meterProc = func(proc *step.Proc) *step.Proc {
		if copies[proc] == nil {
			copies[proc] = new(*proc)
			copies[proc].Body = meterBlock(proc, proc.Body)
			if proc != p.Step {
				q.Helpers = append(q.Helpers, copies[proc])
			}
		}
		return copies[proc]
	}
	meterBlock = func(proc *step.Proc, block []step.Stmt) (out []step.Stmt) {
		for _, c := range chips {
			out = append(out, c.charge(pricer{c, p, proc}.block(block)))
		}
		for _, s := range block {
			if call, ok := s.(step.Call); ok {
				call.Proc = meterProc(call.Proc)
				s = call
			}
			exprs, blocks := step.Parts(s)
			for i := range blocks {
				blocks[i] = meterBlock(proc, blocks[i])
			}
			out = append(out, step.WithParts(s, exprs, blocks))
		}
		return out
	}
	q.Step = meterProc(p.Step)
	for _, c := range chips {
		q.Step.Body = append(q.Step.Body, c.charge(c.entry+c.perResult*float64(len(p.Columns(p.Estimate)))))
	}
	return &q
}

func (c *chip) charge(price float64) step.Stmt {
	return step.Assign{To: step.FieldPrefix + c.meter, Value: algebra.Int(int(price + 0.5)), Mode: step.Add}
}
