// Package singular runs the computer algebra system Singular as a peer of package
// groebner, and supplies the standard systems on which to compare the two.
package singular

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/obsgen/obsgen/algebra"
)

// A Job is a basis for Singular to compute.
type Job struct {
	Generators []*algebra.Poly
	Order      string // as Singular writes it: dp, lp, (dp(2),dp(3))
	Command    string // gives a Gröbner basis of the ideal I: std(I)

	// AtLeast is for how long to repeat the command. Singular's clock ticks only
	// every 10 ms.
	AtLeast time.Duration
}

// A Result is the answer to a Job.
type Result struct {
	Basis     []*algebra.Poly // reduced and monic
	Dimension int
	Solutions int           // -1 if they are infinitely many
	CPU       time.Duration // of the command alone, with the processes that it forks
}

// Equal reports whether the basis has the same polynomials as another, in any order.
func (r Result) Equal(basis []*algebra.Poly) bool {
	absent := func(p *algebra.Poly) bool { return !slices.ContainsFunc(basis, p.Equal) }
	return len(basis) == len(r.Basis) && !slices.ContainsFunc(r.Basis, absent)
}

const preamble = `LIB "modstd.lib"; LIB "elim.lib"; system("--ticks-per-sec", 1000);
int @cpu; int @runs; int @k;
`

// The basis is reduced only after the clocks stop.
const jobScript = `ring @r = %d, (%s), %s; short = 0; option(noredSB);
ideal I = %s;
ideal @g; @cpu = timer;
for (@runs = 0; @runs == 0 || timer - @cpu < %d; @runs++) { @g = %s; }
@cpu = timer - @cpu;
option(redSB); @g = simplify(interred(@g), 3); attrib(@g, "isSB", 1);
print("result " + string(@cpu) + " " + string(@runs) + " " + string(dim(@g)) + " " + string(vdim(@g)));
for (@k = 1; @k <= size(@g); @k++) { print(string(@g[@k])); }
kill @r;
`

// Run does some jobs in one process of the program, which it stops if ctx ends.
func Run(ctx context.Context, program string, jobs ...Job) ([]Result, error) {
	script := preamble
	for _, j := range jobs {
		ring := j.Generators[0].Ring()
		var generators []string
		for _, g := range j.Generators {
			generators = append(generators, g.String())
		}
		script += fmt.Sprintf(jobScript, ring.Prime(), strings.Join(ring.Names(), ","), j.Order,
			strings.Join(generators, ",\n"), j.AtLeast.Milliseconds(), j.Command)
	}
	cmd := exec.CommandContext(ctx, program, "--quiet", "--no-tty", "--no-rc", "--no-warn")
	cmd.Stdin = strings.NewReader(script + "quit;\n")
	stopAsGroup(cmd)
	out, err := cmd.Output()
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, fmt.Errorf("running Singular: %w", err)
	}
	answers := strings.Split(string(out), "result ")
	if len(answers) != len(jobs)+1 || answers[0] != "" {
		return nil, fmt.Errorf("unexpected output from Singular: %.300s", out)
	}
	results := make([]Result, len(jobs))
	for i, j := range jobs {
		if results[i], err = parse(j.Generators[0].Ring(), answers[i+1]); err != nil {
			return nil, fmt.Errorf("reading Singular's answer %.300q: %w", answers[i+1], err)
		}
	}
	return results, nil
}

func parse(ring *algebra.Ring, answer string) (r Result, err error) {
	header, polys, _ := strings.Cut(answer, "\n")
	var milliseconds, runs time.Duration
	if _, err := fmt.Sscan(header, &milliseconds, &runs, &r.Dimension, &r.Solutions); err != nil {
		return r, err
	}
	r.CPU = milliseconds * time.Millisecond / runs
	for line := range strings.Lines(polys) {
		p, err := ring.Parse(line)
		if err != nil {
			return r, err
		}
		r.Basis = append(r.Basis, p)
	}
	return r, nil
}
