package ccode

import (
	"fmt"
	"slices"

	"github.com/obsgen/obsgen/internal/step"
)

// declareResults returns the statements that start an estimate or a record at zero. They leave out
// what the procedure is sure to set, since a small chip clears memory one byte at a time.
func (p *printer) declareResults(entry *step.Entry) []string {
	ports := entry.Results
	var whole, grouped []string
	if entry.GivesEstimate {
		ports, whole = p.Estimate, []string{"r.status = 0u;"}
		if p.Groups > 0 {
			grouped = []string{"r.group_status[" + group + "] = 0u;"}
		}
	}
	set := map[string]bool{}
	p.setFirst(entry.Proc.Body, set, false)
	for _, port := range ports {
		name := step.EstimatePrefix + port.Name
		switch zero := p.variable(name) + " = " + p.expr(step.False, port.Kind) + ";"; {
		case set[name]:
		case port.PerGroup:
			grouped = append(grouped, zero)
		default:
			whole = append(whole, zero)
		}
	}
	if grouped != nil {
		grouped = braced(p.overGroups(), indented(grouped), "")
	}
	return slices.Concat([]string{p.resultType() + " r;"}, whole, grouped)
}

// setFirst notes, for each variable that a block touches, whether the first touch is sure to give it a value.
func (p *printer) setFirst(block []step.Stmt, set map[string]bool, doubtful bool) {
	for _, s := range block {
		a, _ := s.(step.Assign)
		for _, name := range step.Touches(s) {
			if _, seen := set[name]; !seen {
				set[name] = !doubtful && name == a.To && a.Mode == step.Replace && !a.Value.Uses(name)
			}
		}
		if call, ok := s.(step.Call); ok {
			p.setFirst(call.Proc.Body, set, doubtful)
		}
		each, isEach := s.(step.Each)
		_, blocks := step.Parts(s)
		p.setFirst(slices.Concat(blocks...), set, doubtful || !isEach || each.Only.Valid())
	}
}

func (p *printer) overGroups() string {
	return fmt.Sprintf("for (int32_t %s = 0; %[1]s < %s; %[1]s++)", group, p.macro("groups"))
}
