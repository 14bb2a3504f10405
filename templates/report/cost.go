package report

import (
	"fmt"
	"strconv"

	"github.com/obsgen/obsgen/internal/design"
)

func kilobytes(bytes int) string { return fmt.Sprintf("%g kB", float64(bytes)/1000) }

func (s Subject) cost(p *page) {
	if s.Design.Footprint == nil {
		return
	}
	f, saved := s.Design.Footprint, counted(s.Program.Layout().Size, "byte")
	p.Facts = append(p.Facts, Fact{"instructions a step on a Cortex-M4F", fmt.Sprint("about ", f.M4F)}, Fact{"of saved state", saved})

	out := p.section("Cost")
	out.text("These figures are estimates for C in single precision, built with -Os. Instructions are those of the average step " +
		"in a simulation, guards included. Flash holds the step with its tables, and RAM one estimator.")
	out.table(design.Table{
		Head: []string{"Instructions, Cortex-M4F", "Instructions, Cortex-M0+", "Flash", "RAM", "Saved state"},
		Rows: [][]string{{strconv.Itoa(f.M4F), strconv.Itoa(f.M0), kilobytes(f.Flash), counted(f.RAM, "byte"), saved}},
	})

	c := s.Program.Cost()
	out.text(fmt.Sprintf("On its longest path, a start aside, a step takes %s.", counted(c.Total(), "operation")))
	t := design.Table{Head: []string{"Per", "Adds", "Multiplies", "Divides", "Compares", "Look-ups", "Math calls"}, Rows: [][]string{{"step"}}}
	for _, n := range []int{c.Adds, c.Multiplies, c.Divides, c.Compares, c.Lookups, c.Calls} {
		t.Rows[0] = append(t.Rows[0], strconv.Itoa(n))
	}
	out.table(t)
}
