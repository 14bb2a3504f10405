package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"

	"github.com/obsgen/obsgen/bench/baseline"
	"github.com/obsgen/obsgen/generated/panasonic"
	ekf "github.com/obsgen/obsgen/generated/panasonic-ekf"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/sim"
)

const stepMethod = `
Each estimator takes the same %d simulated samples of the Panasonic cell, and must end
within a point of the truth. Times are the least for one step.
`

func simulate(example string, o sim.Options) (*sim.Simulation, error) {
	s, err := compile.ReadFile(filepath.Join(*specsDir, example))
	if err != nil {
		return nil, err
	}
	m, err := model.New(s)
	if err != nil {
		return nil, err
	}
	return sim.New(m, o)
}

func benchStep(_ context.Context, out io.Writer) error {
	s, err := simulate("panasonic.yaml", sim.Options{Duration: 20_000})
	if err != nil {
		return err
	}
	var samples []panasonic.Sample
	var truth float64
	for s.Next() {
		samples, truth = append(samples, panasonic.Sample{Current: s.Sample[0], Voltage: s.Sample[1]}), s.Value("soc")
	}
	start := s.Options.True["soc"]

	// Each has its own loop, so that all calls are direct.
	entrants := []struct {
		name string
		run  func() (soc float64)
	}{
		{"generated hybrid", func() (soc float64) {
			var e panasonic.Estimator
			for _, x := range samples {
				soc = e.Step(x).SoC
			}
			return soc
		}},
		{"constant gain by hand", func() (soc float64) {
			e := baseline.Observer{SoC: start}
			for _, x := range samples {
				soc = e.Step(x.Current, x.Voltage)
			}
			return soc
		}},
		{"generated EKF", func() (soc float64) {
			var e ekf.Estimator
			for _, x := range samples {
				soc = e.Step(ekf.Sample{Current: x.Current, Voltage: x.Voltage}).SoC
			}
			return soc
		}},
		{"EKF unrolled by hand", func() (soc float64) {
			e := baseline.NewUnrolled(start)
			for _, x := range samples {
				soc = e.Step(x.Current, x.Voltage)
			}
			return soc
		}},
		{"EKF on gonum/mat", func() (soc float64) {
			e := baseline.NewDense(start)
			for _, x := range samples {
				soc = e.Step(x.Current, x.Voltage)
			}
			return soc
		}},
	}
	var trials []trial
	for _, e := range entrants {
		trials = append(trials, onTheClock(func() error {
			if soc := e.run(); !(math.Abs(soc-truth) < 0.01) {
				return fmt.Errorf("%s ends at %g, and the truth is %g", e.name, soc, truth)
			}
			return nil
		}))
	}
	times, err := fastest(trials...)
	if err != nil {
		return err
	}
	perStep := func(i int) string { return fmt.Sprintf("%.1f ns", float64(times[i])/float64(len(samples))) }
	t := newTable("obsgen", "Time", "Peer", "Time", "Peer / obsgen")
	for _, pair := range [][2]int{{0, 1}, {2, 3}, {2, 4}} {
		ours, theirs := pair[0], pair[1]
		t.add(entrants[ours].name, perStep(ours), entrants[theirs].name, perStep(theirs), formatRatio(float64(times[theirs])/float64(times[ours])))
	}
	t.print(out)
	fmt.Fprintf(out, stepMethod, len(samples))
	return nil
}
