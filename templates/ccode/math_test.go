package ccode

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// A peer is a function of math.tmpl, with the units in the last place by which it may differ from
// the C library's in long double.
type peer struct {
	name string
	ulps float64
}

var peers = []peer{
	{"sqrt", 0.5}, {"exp", 2}, {"log", 3}, {"tanh", 5}, {"sinh", 5}, {"cosh", 3}, {"asinh", 5}, {"atanh", 5}, {"asin", 5}, {"acos", 4},
}

func arguments(single bool) []float64 {
	xs := []float64{0, 1, -1, 2, 0.35, -0.35, 0.42, math.Sqrt2, 1e-40, 88, -103, 100, 1e38, math.Inf(1), math.Inf(-1), math.NaN()}
	if !single {
		xs = append(xs, 5e-324, 1e-310, 709, -744, 1000, math.MaxFloat64)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		xs = append(xs, 2*random.Float64()-1, 8*random.NormFloat64(), math.Copysign(math.Pow(10, 60*random.Float64()-30), random.NormFloat64()))
	}
	return xs
}

// evaluate returns, for each pair of arguments, the value of each of some C expressions over x and y.
func evaluate(t *testing.T, p *printer, exprs []string, pairs [][2]float64) (rows [][]float64) {
	functions, err := p.functions()
	if err != nil {
		t.Fatal(err)
	}
	source := "#include <float.h>\n#include <math.h>\n#include <stdbool.h>\n#include <stdint.h>\n#include <stdio.h>\n#include <string.h>\n" +
		"#undef __SSE2__\n#undef __ARM_FP\n" + lines(functions) + // so that the square root is the one without hardware
		"\nint main(void) { double a, b; while (scanf(\"%lf %lf\", &a, &b) == 2) { " + p.typeOf(step.Real) + " x = a, y = b;\n"
	for _, e := range exprs {
		source += `printf("%.17g ", (double)(` + e + "));\n"
	}
	program := filepath.Join(t.TempDir(), "math")
	build := exec.Command(testenv.Program(t, "gcc"), "-fsanitize=undefined,float-cast-overflow", "-fno-sanitize-recover=all", "-xc", "-", "-lm", "-o", program)
	build.Stdin = strings.NewReader(source + "puts(\"\"); } }\n")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	run := exec.Command(program)
	run.Stdin = strings.NewReader(strings.NewReplacer("[", " ", "]", " ").Replace(fmt.Sprint(pairs)))
	out, err := run.Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(strings.ReplaceAll(string(out), "-nan", "nan")) {
		var row []float64
		for _, word := range strings.Fields(line) {
			x, _ := strconv.ParseFloat(word, 64)
			row = append(row, x)
		}
		rows = append(rows, row)
	}
	if len(rows) != len(pairs) {
		t.Fatalf("%d rows for %d arguments", len(rows), len(pairs))
	}
	return rows
}

func ulpsApart(got, want float64, single bool) float64 {
	if got == want || math.IsNaN(got) && math.IsNaN(want) {
		return 0
	}
	size := math.Abs(want)
	if single {
		return math.Abs(got-want) / (float64(math.Nextafter32(float32(size), float32(math.Inf(1)))) - size)
	}
	return math.Abs(got-want) / (math.Nextafter(size, math.Inf(1)) - size)
}

func TestOwnFunctionsMatchTheLibrary(t *testing.T) {
	for _, single := range []bool{false, true} {
		p := newPrinter(&step.Program{Package: "own", Single: single})
		var exprs []string
		for _, f := range peers {
			exact := "(" + p.typeOf(step.Real) + ")" + f.name + "l(x)"
			if f.name == "sqrt" { // rounding twice could be wrong
				exact = "sqrt" + p.suffix() + "(x)"
			}
			exprs = append(exprs, p.use(f.name)+"(x)", exact)
		}
		exprs = append(exprs, p.use("pow")+"(x, y)", "("+p.typeOf(step.Real)+")powl(x, y)")
		var pairs [][2]float64
		for i, x := range arguments(single) {
			pairs = append(pairs, [2]float64{x, []float64{0.5, 3, -2, 0, -1.3}[i%5]})
		}
		for i, row := range evaluate(t, p, exprs, pairs) {
			x, y := pairs[i][0], pairs[i][1]
			power := peer{"pow", 3 + 4*math.Abs(y*math.Log(math.Abs(x)))} // the exponential magnifies the error of the logarithm
			for j, f := range slices.Concat(peers, []peer{power}) {
				if apart := ulpsApart(row[2*j], row[2*j+1], single); apart != 0 && !(apart <= f.ulps) {
					t.Errorf("single %v: %s at %v is %g, want %g: %g units apart", single, f.name, pairs[i], row[2*j], row[2*j+1], apart)
				}
			}
		}
	}
}
