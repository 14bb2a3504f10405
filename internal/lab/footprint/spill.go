package footprint

import (
	"slices"

	"github.com/obsgen/obsgen/internal/step"
)

// floatRegisters is the number of locals that a Cortex-M4F keeps at hand, beside what one statement needs.
const floatRegisters = 28

// spills counts the stores and loads of the locals of a block that do not fit in registers, as
// those of a large filter do not. The one that was used longest ago makes way.
func spills(block []step.Stmt) (moves int) {
	var held []string
	declared, stored := map[string]bool{}, map[string]bool{}
	for _, s := range block {
		for _, name := range step.Touches(s) {
			if !step.IsLocal(name) {
				continue
			}
			at := slices.Index(held, name)
			switch {
			case at >= 0:
				held = slices.Delete(held, at, at+1)
			case stored[name]:
				moves++
			case declared[name]:
				moves += 2
				stored[name] = true
			}
			declared[name] = true
			held = append(held[max(0, len(held)+1-floatRegisters):], name)
		}
	}
	return moves
}
