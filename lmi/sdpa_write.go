package lmi

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
)

// WriteSDPA writes p in the sparse SDPA format, with one block for each constraint
// and every digit of every number; see [ReadSDPA].
//
// The format has no place for a constant in the objective, so one goes in a comment
// that only ReadSDPA heeds. Nor can it state a problem with no unknown or no
// constraint, which therefore gains an idle one.
func (p *Problem) WriteSDPA(w io.Writer) error {
	if err := p.check(); err != nil {
		return err
	}
	cost, offset := p.cost()
	if len(cost) == 0 {
		cost = []float64{0}
	}
	blocks := slices.DeleteFunc(slices.Clone(p.constraints), func(c constraint) bool { return c.size == 0 })
	if len(blocks) == 0 {
		blocks = []constraint{{size: 1, terms: []term{{coef: 1}}}}
	}
	sizes := make([]int, len(blocks))
	for k, c := range blocks {
		if sizes[k] = c.size; c.diagonal {
			sizes[k] = -c.size
		}
	}

	out := bufio.NewWriter(w)
	if offset != 0 {
		fmt.Fprintln(out, offsetComment, offset)
	}
	fmt.Fprintf(out, "%d\n%d\n%s\n%s\n", len(cost), len(blocks), spaced(sizes), spaced(cost))
	for k, c := range blocks {
		for _, t := range c.terms {
			if t.unknown == constant {
				t.coef = -t.coef
			}
			fmt.Fprintln(out, t.unknown, k+1, t.row+1, t.col+1, t.coef)
		}
	}
	if err := out.Flush(); err != nil {
		return fmt.Errorf("lmi: writing SDPA: %w", err)
	}
	return nil
}

func spaced[T int | float64](numbers []T) string { return strings.Trim(fmt.Sprint(numbers), "[]") }
