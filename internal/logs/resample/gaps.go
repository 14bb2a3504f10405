package resample

import (
	"fmt"
)

// gaps sums up the pauses in a log that began under load.
type gaps struct {
	count          int
	first, longest float64
}

func (g *gaps) add(from, seconds float64) {
	if g.count == 0 {
		g.first = from
	}
	g.count++
	g.longest = max(g.longest, seconds)
}

// warnings says what was done about them, in words that "it" or "each" completes.
func (g gaps) warnings(done string) []string {
	switch g.count {
	case 0:
		return nil
	case 1:
		return []string{fmt.Sprintf("a gap of %.6g s under load at %.8g s; %s it", g.longest, g.first, done)}
	}
	return []string{fmt.Sprintf("%d gaps under load, the first at %.8g s and the longest of %.6g s; %s each", g.count, g.first, g.longest, done)}
}
