// Package naming spells a spec's names as Go and C spell theirs.
package naming

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// initialisms are the words that engineers write with more than one capital.
var initialisms = map[string]string{"soc": "SoC", "soh": "SoH", "ocv": "OCV"}

// Joined drops the underscores of a name and keeps its first letter: r_1 is r1, and cell_soc is cellSoC.
func Joined(name string) string {
	first, rest, _ := strings.Cut(name, "_")
	return first + Exported(rest)
}

// Exported returns the name of a Go field: v1 is V1, and soc is SoC.
func Exported(name string) string {
	var b strings.Builder
	for word := range strings.SplitSeq(name, "_") {
		if spelled, ok := initialisms[word]; ok {
			b.WriteString(spelled)
		} else if word != "" {
			b.WriteString(strings.ToUpper(word[:1]) + word[1:])
		}
	}
	return b.String()
}

// Unexported returns the name of a Go variable: cell_soc is cellSoC, and SoC is soc.
func Unexported(name string) string {
	first, rest, _ := strings.Cut(Snake(strings.TrimLeft(name, "_")), "_")
	return first + Exported(rest)
}

// Snake returns the name in C: lastVoltage is last_voltage, and SetSoC is set_soc.
func Snake(name string) string {
	for word, spelled := range initialisms {
		name = strings.ReplaceAll(name, spelled, strings.ToUpper(word[:1])+word[1:])
	}
	var b strings.Builder
	for i, r := range name {
		if i > 0 && unicode.IsUpper(r) && name[i-1] != '_' && !unicode.IsUpper(rune(name[i-1])) {
			b.WriteByte('_')
		}
		b.WriteRune(unicode.ToLower(r))
	}
	return b.String()
}

// reserved holds what Go, C and the code around a step program have taken. Saved state
// knows a field by its name, so a word that is added here would lose a user's field of that name.
var reserved = strings.Fields(`
	break case chan const continue default defer else fallthrough for func go goto if import
	interface map package range return select struct switch type var
	append bool byte error false float32 float64 int int32 len max min nil string true uint uint32
	auto char do double enum extern float inline long register restrict short signed sizeof
	static typedef union unsigned void volatile while asm typeof linux unix
	exp expf log logf pow powf sqrt sqrtf tanh tanhf fabs fabsf
	binary errors math time e s r i j k d clamp_real min_real max_real abs_real sign_real if_real`)

// Reserved reports whether a generated variable must not have this name, in Go or in C.
func Reserved(name string) bool { return slices.Contains(reserved, Snake(name)) }

// A Set hands out names that differ from each other in Go and in C.
type Set map[string]bool

// Claim returns the name as a Go variable, numbered if it is taken or reserved.
func (s Set) Claim(name string) string {
	base := Unexported(name)
	stem := base
	if unicode.IsDigit(rune(base[len(base)-1])) {
		stem += "n"
	}
	name = base
	for n := 2; s[Snake(name)] || Reserved(name); n++ {
		name = stem + strconv.Itoa(n)
	}
	s[Snake(name)] = true
	return name
}
