package spec

import "strings"

// Limits on a spec, well above real use. docs/spec.md lists them.
const (
	maxFileSize    = 256 << 10
	maxNesting     = 32
	maxKeys        = 5000
	maxEntries     = 25_000  // of lists and maps, as written
	maxNodes       = 100_000 // with aliases expanded
	maxAliases     = 1000    // and as many anchors
	maxNameLength  = 64
	maxDefinitions = 1000 // in each of constants, functions and let
	maxParameters  = 8
	maxChain       = 200     // definitions that wait on each other
	maxInlined     = 200_000 // terms that all calls of functions may copy together
	maxSensors     = 12      // inputs, and as many outputs
	maxStates      = 32      // and as many unknowns, and as many derived values
	maxKnots       = 12_000  // along one axis
	maxTableSize   = 16384
	maxErrors      = 50

	minPeriod = 1e-9
	maxPeriod = 1e7
)

// tooLarge refuses a text past a limit before the YAML parser sees it, whose time grows
// with the square of each of these counts.
func (r *reader) tooLarge() bool {
	var brackets, keys, entries, anchors int
	for i, line := range r.file.lines {
		line, _, _ = strings.Cut(" "+line, " #")
		deepest := brackets
		for _, c := range line {
			switch c {
			case '[', '{':
				brackets++
				deepest = max(deepest, brackets)
			case ']', '}':
				brackets = max(brackets-1, 0)
			case ':':
				keys++
			case ',':
				entries++
			case '&', '!':
				anchors++
			}
		}
		indent := line[:len(line)-len(strings.TrimLeft(line, " -?"))]
		marks := strings.Count(indent, "- ") + strings.Count(indent, "? ")
		if strings.Contains(indent, "-") {
			entries++
		}
		at := Pos{r.file, i + 1, 1}
		switch {
		case deepest+marks > maxNesting || len(indent) > 8*maxNesting && len(indent) < len(line) && line[1] != '-':
			r.errorf(at, "nested more than %d deep, which is the limit", maxNesting)
		case keys > maxKeys:
			r.errorf(at, "the spec has more than %d keys, which is the limit", maxKeys)
		case entries > maxEntries:
			r.errorf(at, "the spec has more than %d values in lists, which is the limit; thin out its tables", maxEntries)
		case anchors > maxAliases:
			r.errorf(at, "the spec has more than %d anchors and tags, which is the limit", maxAliases)
		default:
			continue
		}
		return true
	}
	return false
}
