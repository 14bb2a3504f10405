// Choose searches the constants of a fit on measured cells:
//
//	go run ./internal/lab/fit/choose DATA [CONSTANT...]
//
// DATA is the folder that docs/accuracy.md describes. Each constant is tried below and above
// its present value. For each value, each cell is fitted with some logs left out, and scored on
// those. Then whole cells are left out in turn: the best value on the others is scored on the one
// that had no part in the choice. A value deserves to replace the present one only if it wins there.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/internal/lab/fit/holdout"
)

// A knob is a constant, and the factor by which it is tried on either side.
type knob struct {
	name   string
	factor float64
	in     func(*fit.Constants) *float64
}

var knobs = []knob{
	{"SlowLevel", 3, func(c *fit.Constants) *float64 { return &c.SlowLevel }},
	{"GapLevel", 3, func(c *fit.Constants) *float64 { return &c.GapLevel }},
	{"Roughness", 2.5, func(c *fit.Constants) *float64 { return &c.Roughness }},
	{"LowestKnee", 4, func(c *fit.Constants) *float64 { return &c.LowestKnee }},
	{"SlowestTau", 2, func(c *fit.Constants) *float64 { return &c.SlowestTau }},
	{"RestWorth", 4, func(c *fit.Constants) *float64 { return &c.RestWorth }},
	{"FirstH", 2, func(c *fit.Constants) *float64 { return &c.FirstH }},
	{"Gain", 2, func(c *fit.Constants) *float64 { return &c.Gain }},
	{"TrustedDrop", 2, func(c *fit.Constants) *float64 { return &c.TrustedDrop }},
	{"ErrorMargin", 1.4, func(c *fit.Constants) *float64 { return &c.ErrorMargin }},
}

// A score is that of one cell's logs while they were left out. The errors are geometric means.
type score struct {
	field float64 // points of SoC
	bound float64 // volts; see [holdout.Bound]
	held  float64 // the mean share of the time for which model_error held
}

// loss weighs a relative gain in the estimate and one in the bound alike.
func (s score) loss() float64 { return math.Log(s.field*s.bound) / 2 }

func main() {
	if err := run(context.Background(), os.Stdout, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "choose:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, args []string) error {
	if len(args) == 0 {
		return errors.New("give the folder of measured data, and then any constants to try")
	}
	root, names := args[0], args[1:]
	for _, name := range names {
		if !slices.ContainsFunc(knobs, func(k knob) bool { return k.name == name }) {
			return fmt.Errorf("%s is no field of fit.Constants", name)
		}
	}
	present, err := scoreAll(ctx, root, fit.Chosen())
	if err != nil {
		return err
	}
	printScores(out, "as chosen", present)
	for _, k := range knobs {
		if len(names) > 0 && !slices.Contains(names, k.name) {
			continue
		}
		if err := k.try(ctx, out, root, present); err != nil {
			return err
		}
	}
	return nil
}

func (k knob) try(ctx context.Context, out io.Writer, root string, present []score) error {
	chosen := fit.Chosen()
	value := *k.in(&chosen)
	values := []float64{value, value / k.factor, value * k.factor}
	scores := [][]score{present}
	for _, v := range values[1:] {
		constants := chosen
		*k.in(&constants) = v
		s, err := scoreAll(ctx, root, constants)
		if err != nil {
			return fmt.Errorf("with %s at %.3g: %w", k.name, v, err)
		}
		printScores(out, fmt.Sprintf("%s %.3g", k.name, v), s)
		scores = append(scores, s)
	}
	for left, c := range cells {
		best := bestWithout(scores, left)
		change := math.Expm1(scores[best][left].loss() - present[left].loss())
		fmt.Fprintf(out, "  without %s the choice is %.3g, which changes its error by %+.0f %%\n", c.folder, values[best], 100*change)
	}
	return nil
}

// bestWithout returns the value with the least loss on all cells but one. A tie goes to the first.
func bestWithout(scores [][]score, left int) (best int) {
	losses := make([]float64, len(scores))
	for value, ofCells := range scores {
		for c, s := range ofCells {
			if c != left {
				losses[value] += s.loss()
			}
		}
	}
	return slices.Index(losses, slices.Min(losses))
}

func printScores(out io.Writer, title string, scores []score) {
	fmt.Fprintf(out, "%-20s", title)
	for i, s := range scores {
		fmt.Fprintf(out, " | %s %5.2f points", cells[i].folder, s.field)
		if !cells[i].oneClimate {
			fmt.Fprintf(out, ", %3.0f mV, held %5.1f %%", 1000*s.bound, 100*s.held)
		}
	}
	fmt.Fprintln(out)
}

func scoreAll(ctx context.Context, root string, constants fit.Constants) ([]score, error) {
	var scores []score
	for _, c := range cells {
		s, err := c.score(ctx, root, constants)
		if err != nil {
			return nil, err
		}
		scores = append(scores, s)
	}
	return scores, nil
}

func (c cell) score(ctx context.Context, root string, constants fit.Constants) (score, error) {
	var sum score
	share := 1 / float64(len(slices.Concat(c.folds...)))
	for left, fold := range c.folds {
		fitting := slices.Concat(c.always, slices.Concat(c.folds[:left]...), slices.Concat(c.folds[left+1:]...))
		data, err := holdout.Read(c.paths(root, c.slow), c.paths(root, slices.Concat(fitting, fold)))
		if err != nil {
			return sum, err
		}
		unseen := data.Logs[len(fitting):]
		data.Logs = data.Logs[:len(fitting)]
		result, err := fit.Fit(ctx, data, fit.Options{Constants: &constants})
		if err != nil {
			return sum, err
		}
		spec, err := holdout.Compile(ctx, result)
		if err != nil {
			return sum, err
		}
		for _, log := range unseen {
			points, err := spec.FieldError(ctx, log)
			if err != nil {
				return sum, err
			}
			sum.field += share * math.Log(points)
			if c.oneClimate {
				continue
			}
			bound := spec.Bound(log)
			sum.bound += share * math.Log(bound.Loss)
			sum.held += share * bound.Held
		}
	}
	return score{math.Exp(sum.field), math.Exp(sum.bound), sum.held}, nil
}
