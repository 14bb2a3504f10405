package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/bench/singular"
	"github.com/obsgen/obsgen/groebner"
)

var singularCap = flag.Duration("cap", 20*time.Second, "when to stop a run of Singular")

// singularCommands are Singular's ways to a basis. The last two need the rationals.
var singularCommands = []string{"std(I)", "slimgb(I)", "modStd(I)", "modStd(I, 0)"}

const groebnerMethod = `
The order is graded reverse lexicographic. Times are the least CPU time on all
threads and processes, so a second core gains neither side anything. obsgen's include
reducing the basis, verifying it and returning its polynomials. Singular's are those
of the one command, by its own clock; modStd(I, 0) leaves out its final verification.
Each basis that Singular found, once reduced, equals obsgen's.
`

func benchGroebner(ctx context.Context, out io.Writer) error {
	program, err := findPeer("Singular", "singular")
	if err != nil {
		return err
	}
	t := newTable(slices.Concat([]string{"System", "Field", "obsgen"}, singularCommands, []string{"Singular's best / obsgen"})...)
	for _, prime := range []uint64{32003, 0} {
		field, commands := fmt.Sprint("mod ", prime), singularCommands[:2]
		if prime == 0 {
			field, commands = "rationals", singularCommands
		}
		for _, system := range []struct {
			name       string
			generators []*algebra.Poly
		}{
			{"katsura-7", singular.Katsura(7, prime)},
			{"katsura-8", singular.Katsura(8, prime)},
			{"cyclic-6", singular.Cyclic(6, prime)},
			{"cyclic-7", singular.Cyclic(7, prime)},
		} {
			cells, err := compareBases(ctx, program, system.generators, commands)
			if err != nil {
				return fmt.Errorf("%s, %s: %w", system.name, field, err)
			}
			t.add(append([]string{system.name, field}, cells...)...)
		}
	}
	t.print(out)
	fmt.Fprint(out, groebnerMethod)
	return nil
}

// compareBases returns the cells of one system: each time, and the ratio.
func compareBases(ctx context.Context, program string, generators []*algebra.Poly, commands []string) ([]string, error) {
	var basis []*algebra.Poly
	ours, err := fastest(inProcess(func() error {
		b, err := groebner.Compute(ctx, generators, groebner.GRevLex())
		if err == nil {
			basis = b.Polys()
		}
		return err
	}))
	if err != nil {
		return nil, err
	}
	cells := make([]string, len(singularCommands))
	var finished []time.Duration
	for i, command := range commands {
		took, err := fastest(singularTrial(ctx, program, singular.Job{Generators: generators, Order: "dp", Command: command}, basis))
		switch {
		case errors.Is(err, context.DeadlineExceeded):
			cells[i] = "stopped at " + formatTime(*singularCap)
		case err != nil:
			return nil, fmt.Errorf("%s: %w", command, err)
		default:
			cells[i], finished = formatTime(took[0]), append(finished, took[0])
		}
	}
	if len(finished) == 0 {
		return nil, errors.New("no run of Singular finished, so there is nothing to compare; raise -cap")
	}
	ratio := formatRatio(float64(slices.Min(finished)) / float64(ours[0]))
	return slices.Concat([]string{formatTime(ours[0])}, cells, []string{ratio}), nil
}

// singularTrial times a job, whose result must be the given basis.
func singularTrial(ctx context.Context, program string, job singular.Job, basis []*algebra.Poly) trial {
	return func() (time.Duration, error) {
		ctx, cancel := context.WithTimeout(ctx, *singularCap)
		defer cancel()
		results, err := singular.Run(ctx, program, job)
		if err != nil {
			return 0, err
		}
		if !results[0].Equal(basis) {
			return 0, errors.New("the bases differ")
		}
		return results[0].CPU, nil
	}
}
