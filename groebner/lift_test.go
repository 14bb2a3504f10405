package groebner

import (
	"errors"
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/bench/singular"
)

func testProblem(t *testing.T, ideal []*algebra.Poly, order Order) (*problem, *budget) {
	t.Helper()
	b := &budget{ctx: t.Context(), limit: math.MaxInt64, report: func(Progress) {}}
	p, err := newProblem(ideal, order, b)
	if err != nil {
		t.Fatal(err)
	}
	return p, b
}

func TestVerifyRefusesAWrongBasis(t *testing.T) {
	p, b := testProblem(t, singular.Katsura(4, 0), GRevLex())
	basis, coefs, err := p.overRationals(b)
	if err != nil {
		t.Fatal(err)
	}
	for i := range coefs {
		last := coefs[i][len(coefs[i])-1]
		last.Add(last, big.NewInt(1))
		if err := p.verify(basis, coefs, b, p.seededRandom()); !errors.Is(err, errUnlucky) {
			t.Errorf("with polynomial %d changed: %v", i, err)
		}
		last.Sub(last, big.NewInt(1))
		fewer := newReducers(basis.table, slices.Delete(slices.Clone(basis.polys), i, i+1))
		if err := p.verify(fewer, coefs, b, p.seededRandom()); !errors.Is(err, errUnlucky) {
			t.Errorf("with polynomial %d left out: %v", i, err)
		}
	}
}

func TestAnUnluckyPrimeIsFoundOut(t *testing.T) {
	ring := algebra.NewRing("x", "y")
	for _, texts := range [][2]string{
		{"x + y", "x + 32004*y + 1"},       // seems to have no solution
		{"x + y", "x + 32004*y"},           // seems to have a line of them
		{"x^2 + 32003*y", "y^2 - 1"},       // loses a term
		{"32003*x^2 + y", "x*y^2 + x + 1"}, // loses a leading term
	} {
		for _, order := range []Order{GRevLex(), Lex()} {
			p, b := testProblem(t, []*algebra.Poly{ring.MustParse(texts[0]), ring.MustParse(texts[1])}, order)
			if _, _, err := p.liftFrom(32003, b, p.seededRandom()); !errors.Is(err, errUnlucky) {
				t.Errorf("%v: %v", texts, err)
			}
		}
	}
}

// Whichever route would win the race, each must give the same basis, and a trace
// that gives it again modulo another prime.
func TestRoutesAgree(t *testing.T) {
	const first, second = 1<<61 - 1, 1<<31 - 1
	for _, ideal := range [][]*algebra.Poly{singular.Katsura(3, 0), singular.Katsura(3, 0)[:3], singular.Cyclic(4, 0), singular.Cyclic(3, 0)} {
		for _, order := range []Order{Lex(), Block([]string{"x2", "x0"}), Block([]string{"x2"}, []string{"x1"})} {
			p, b := testProblem(t, ideal, order)
			ring, _ := ideal[0].Ring().Mod(second)
			var bases [][]*algebra.Poly
			for _, route := range []route{(*problem).direct, (*problem).byGRevLex} {
				learning, again := p.start(first, b), p.start(second, b)
				learning.recording = true
				basis, err := route(p, learning)
				for _, s := range learning.trace {
					err = errors.Join(err, s.replay(again))
				}
				if err != nil {
					t.Fatal(err)
				}
				var polys []*algebra.Poly
				for _, q := range basis.polys {
					polys = append(polys, basis.write(ring, q.terms, bigInts(again.vectors[q.vector])))
				}
				bases = append(bases, polys)
			}
			if !slices.EqualFunc(bases[0], bases[1], (*algebra.Poly).Equal) {
				t.Errorf("%v in %v:\n%v\n%v", ideal, order, bases[0], bases[1])
			}
		}
	}
}
