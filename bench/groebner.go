package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"regexp"
	"slices"
	"time"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/bench/singular"
	"github.com/obsgen/obsgen/groebner"
)

var (
	singularCap = flag.Duration("cap", 40*time.Second, "when to stop a run of Singular, by the wall clock")
	onlySystems = flag.String("systems", "", "a `regexp` that picks rows of the groebner suite, such as 'cyclic-7 rationals'")
)

// singularCommands are Singular's ways to a basis. The last two need the rationals.
var singularCommands = []string{"std(I)", "slimgb(I)", "modStd(I)", "modStd(I, 0)"}

var standardSystems = []struct {
	name       string
	generators func(size int, prime uint64) []*algebra.Poly
	size       int
}{
	{"katsura-7", singular.Katsura, 7},
	{"katsura-8", singular.Katsura, 8},
	{"cyclic-6", singular.Cyclic, 6},
	{"cyclic-7", singular.Cyclic, 7},
}

const groebnerMethod = `
The order is graded reverse lexicographic. Times are CPU time on all threads and
processes, so a second core gains neither side anything. obsgen's is the least of its
runs, and includes reducing the basis, verifying it and returning its polynomials.
Singular's is of the one command, by its own clock, and is a mean of repeats where it
is short; modStd(I, 0) leaves out the final verification.
Each basis that Singular found, once reduced, equals obsgen's.
`

func benchGroebner(ctx context.Context, out io.Writer) error {
	program, err := findPeer("Singular", "singular")
	if err != nil {
		return err
	}
	chosen, err := regexp.Compile(*onlySystems)
	if err != nil {
		return fmt.Errorf("-systems: %w", err)
	}
	t := newTable(slices.Concat([]string{"System", "Field", "obsgen"}, singularCommands, []string{"Singular's best / obsgen"})...)
	var failures []error
	for _, prime := range []uint64{32003, 0} {
		field, commands := fmt.Sprint("mod ", prime), singularCommands[:2]
		if prime == 0 {
			field, commands = "rationals", singularCommands
		}
		for _, system := range standardSystems {
			label := system.name + " " + field
			if !chosen.MatchString(label) {
				continue
			}
			cells, err := compareBases(ctx, program, system.generators(system.size, prime), commands)
			if ctx.Err() != nil {
				return ctx.Err()
			} else if err != nil {
				failures = append(failures, fmt.Errorf("%s: %w", label, err))
				continue
			}
			t.add(append([]string{system.name, field}, cells...)...)
		}
	}
	t.print(out)
	fmt.Fprint(out, groebnerMethod)
	return errors.Join(failures...)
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
		job := singular.Job{Generators: generators, Order: "dp", Command: command, AtLeast: *budget}
		took, err := fastest(singularTrial(ctx, program, job, basis))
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
