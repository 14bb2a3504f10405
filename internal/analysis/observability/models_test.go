package observability_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/spec"
)

// read makes a spec of equations such as "x' = -a*x; y = x". A name with a + has a next
// value, one that starts with y is an output, and any other on the left is derived.
// The inputs are u and i, and all else is unknown.
func read(t testing.TB, equations string, more ...string) *spec.Spec {
	t.Helper()
	sections := map[string]string{}
	named := strings.Fields("exp ln log sqrt tanh abs sign min max if f g sin cos tan asin acos atan sinh cosh asinh atanh")
	for equation := range strings.SplitSeq(equations, ";") {
		left, right, _ := strings.Cut(equation, "=")
		left = strings.TrimSpace(left)
		name, right := strings.TrimRight(left, "'+"), strings.Join(strings.Fields(right), " ")
		switch named = append(named, name); {
		case strings.HasSuffix(left, "'"):
			sections["states"] += fmt.Sprintf("  %s: {rate: %q}\n", name, right)
		case strings.HasSuffix(left, "+"):
			sections["states"] += fmt.Sprintf("  %s: {next: %q}\n", name, right)
		case name[0] == 'y':
			sections["outputs"] += fmt.Sprintf("  %s: {model: %q}\n", name, right)
		default:
			sections["derived"] += fmt.Sprintf("  %s: %q\n", name, right)
		}
	}
	for _, name := range regexp.MustCompile(`\b[a-zA-Z]\w*`).FindAllString(equations, -1) {
		if !slices.Contains(named, name) {
			section := map[bool]string{true: "inputs", false: "unknowns"}[name == "u" || name == "i"]
			sections[section] += "  " + name + ": {}\n"
			named = append(named, name)
		}
	}
	text := "version: 1\n"
	for _, section := range []string{"inputs", "unknowns", "states", "outputs", "derived"} {
		text += section + ":\n" + sections[section]
	}
	s, err := spec.Read("test.yaml", []byte(text+strings.Join(more, "\n")), spec.Format{Methods: []spec.Method{{Name: "none"}}})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

const (
	onePairSloped = "z' = -i/Q; v1' = -v1/(R1*C1) + i/C1; y = 3 + m*z - v1 - R0*i; mq = m/Q; mz = m*z"
	twoPairs      = "z' = -i/Q; v1' = -v1/(R1*C1) + i/C1; v2' = -v2/(R2*C2) + i/C2; y = 3 + z - v1 - v2 - R0*i"
	onePair       = "z' = -i/Q; v1' = -v1/(R1*C1) + i/C1; y = 3 + z - v1 - R0*i"
	leadAcid      = "vp' = -leak*vp + source - elastance*i; y = vp - rb*i; voc = source/leak"
)

// published holds models with known verdicts. The first twelve are from the tests and
// benchmarks of StructuralIdentifiability.jl and SIAN. A name with no verdict here is observable.
var published = []struct {
	name, equations       string
	rank, dimension       int
	global, local, hidden string
}{
	{"two compartments", "x0' = -(a01 + a21)*x0 + a12*x1; x1' = a21*x0 - a12*x1; y = x0; p = a01*a12; s = a01+a12+a21",
		4, 5, "x0 p s", "", "x1 a01 a12 a21"},
	{"growing drain", "x1' = -(a01 + a21)*x1 + a12*x2 + u; x2' = a21*x1 - a12*x2 - x3/b; x3' = x3; y = x2",
		6, 7, "x2 a21", "x1 a01 a12", "x3 b"},
	{"chain", "x1' = -a1*x1 + a21*x2; x2' = -(a2 + a21)*x2 + u; y = x1", 5, 5, "a21", "a1 a2", ""},
	{"chain with no input", "x1' = -a1*x1 + a21*x2; x2' = -(a2 + a21)*x2; y = x1", 4, 5, "", "a1", "a2 a21 x2"},
	{"star", "x1' = -(a21 + a31 + a01)*x1 + a12*x2 + a13*x3 + u; x2' = a21*x1 - a12*x2; x3' = a31*x1 - a13*x3; y = x1; s = a21+a31",
		8, 8, "x1 s", "x2 x3 a12 a13 a21 a31", ""},
	{"Lotka-Volterra", "x1' = a*x1 - b*x1*x2; x2' = -c*x2 + d*x1*x2; y = x1 + u; p = b*x2", 5, 6, "x1 a c d", "", "x2 b"},
	{"Michaelis-Menten", "x' = -vm*x/(km + x) + k01*x; y = c*x; ck = c*km; cv = c*vm", 4, 5, "k01 ck cv", "", "c km vm x"},
	{"Goodwin", `x1' = -b*x1 + 1/(c + x4); x2' = alpha*x1 - beta*x2; x3' = gamma*x2 - delta*x3;
		x4' = sigma*x4*(gamma*x2 - delta*x3)/x3; y = x1`, 9, 11, "x1 x4 b c sigma", "beta delta", "x2 x3 alpha gamma"},
	{"SEIR", "S' = -b*S*J/M; E' = b*S*J/M - nu*E; J' = nu*E - a*J; y1 = J; y2 = M", 7, 7, "J b M", "S E a nu", ""},
	{"SIWR", `S' = mu - bi*S*J - bw*S*W - mu*S + a*R; J' = bw*S*W + bi*S*J - (gam + mu)*J;
		W' = xi*(J - W); R' = gam*J - (mu + a)*R; y = k*J`, 11, 11, "S J W R mu bi bw a gam xi k", "", ""},
	{"HIV", `x' = lm - d*x - beta*x*v; s' = beta*x*v - a*s; v' = k*s - r*v; w' = c*x*s*w - c*q*s*w - b*w;
		z' = c*q*s*w - h*z; y1 = w; y2 = z`, 13, 15, "w z a b d h r", "", "x s v beta c k lm q"},
	{"reaction network", `x1' = -k1*x1*x2 + k2*x4 + k4*x6; x2' = -k1*x1*x2 + (k2 + k3)*x4; x3' = k3*x4 + k5*x6 - k6*x3*x5;
		x4' = k1*x1*x2 - (k2 + k3)*x4; x5' = (k4 + k5)*x6 - k6*x3*x5; x6' = -(k4 + k5)*x6 + k6*x3*x5; y1 = x3; y2 = x2`,
		12, 12, "x1 x2 x3 x4 x5 x6 k1 k2 k3 k4 k5 k6", "", ""},
	{"slow-fast", "xA' = -k1*xA; xB' = k1*xA - k2*xB; xC' = k2*xB; y1 = xC; y2 = eA*xA + eB*xB + eC*xC; y3 = eA; y4 = eC",
		8, 8, "xC eA eC", "xA xB eB k1 k2", ""},
	{"one pair, unknown slope", onePairSloped, 6, 7, "", "", "z m Q"},
	{"one pair, unknown slope and offset", "z' = -i/Q; v1' = -v1/(R1*C1) + i/C1; y = o + m*z - v1 - R0*i; mq = m/Q; mz = m*z; ocv = o + m*z",
		6, 8, "", "", "z m Q o mz"},
	{"two pairs", twoPairs, 9, 9, "z Q R0", "v1 R1 C1 v2 R2 C2", ""},
	{"one pair", onePair, 6, 6, "", "", ""},
	{"one pair, flat", "z' = -i/Q; v1' = -v1/(R1*C1) + i/C1; y = 3 - v1 - R0*i", 4, 6, "", "", "z Q"},
	{"lead-acid", leadAcid, 5, 5, "vp leak source elastance rb voc", "", ""},
}
