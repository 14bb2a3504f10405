// Package singular runs the computer algebra system Singular as a peer of package
// groebner, and supplies the standard systems on which to compare the two.
package singular

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/obsgen/obsgen/algebra"
)

// A Job is a basis for Singular to compute.
type Job struct {
	Generators []*algebra.Poly
	Order      string // as Singular writes it: dp, lp, (dp(2),dp(3))
	Command    string // gives a Gröbner basis of the ideal I: std(I)
}

// A Result is the answer to a Job.
type Result struct {
	Basis     []*algebra.Poly // reduced and monic
	Dimension int
	Solutions int           // -1 if they are infinitely many
	CPU, Wall time.Duration // of the command alone, to the millisecond
}

// Equal reports whether the basis has the same polynomials as another, in any order.
func (r Result) Equal(basis []*algebra.Poly) bool {
	absent := func(p *algebra.Poly) bool { return !slices.ContainsFunc(basis, p.Equal) }
	return len(basis) == len(r.Basis) && !slices.ContainsFunc(r.Basis, absent)
}

const preamble = `LIB "modstd.lib"; LIB "elim.lib"; system("--ticks-per-sec", 1000);
int @cpu; int @wall; int @k;
`

// The basis is reduced only after the clocks stop.
const jobScript = `ring @r = %d, (%s), %s; short = 0; option(none); option(redTail); option(intStrategy);
ideal I = %s;
@cpu = timer; @wall = rtimer;
ideal @g = %s;
@cpu = timer - @cpu; @wall = rtimer - @wall;
option(redSB); @g = simplify(interred(@g), 3); attrib(@g, "isSB", 1);
print("result " + string(@cpu) + " " + string(@wall) + " " + string(dim(@g)) + " " + string(vdim(@g)));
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
		script += fmt.Sprintf(jobScript, ring.Prime(), strings.Join(ring.Names(), ","), j.Order, strings.Join(generators, ",\n"), j.Command)
	}
	cmd := exec.CommandContext(ctx, program, "--quiet", "--no-tty", "--no-rc", "--no-warn")
	cmd.Stdin = strings.NewReader(script + "quit;\n")
	// Asked to end rather than killed, Singular also ends the processes of modStd.
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	cmd.WaitDelay = 2 * time.Second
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
	if _, err := fmt.Sscan(header, &r.CPU, &r.Wall, &r.Dimension, &r.Solutions); err != nil {
		return r, err
	}
	r.CPU, r.Wall = r.CPU*time.Millisecond, r.Wall*time.Millisecond
	for line := range strings.Lines(polys) {
		p, err := ring.Parse(line)
		if err != nil {
			return r, err
		}
		r.Basis = append(r.Basis, p)
	}
	return r, nil
}
