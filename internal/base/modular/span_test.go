package modular_test

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/obsgen/obsgen/internal/base/modular"
)

func TestSpanOfAPlantedRank(t *testing.T) {
	const rank, length = 4, 7
	random := rand.New(rand.NewPCG(1, 2))
	f := modular.RandomField(random)
	basis := make([][]uint64, rank)
	for i := range basis {
		for range length - i { // with trailing zeros left out
			basis[i] = append(basis[i], f.Random(random))
		}
	}
	s := &modular.Span{Field: f}
	for i := range 2 * rank {
		row, before := make([]uint64, length), s.Clone()
		for _, b := range basis {
			f.AddScaled(row, b, f.Random(random))
		}
		if grew := s.Add(row); grew != (i < rank) || grew == before.Contains(row) {
			t.Errorf("row %d: grew is %t", i, grew)
		}
	}
	kernel := s.Kernel(length)
	if len(kernel) != length-rank {
		t.Fatalf("the kernel has %d vectors", len(kernel))
	}
	for _, b := range basis {
		for _, v := range kernel {
			if !s.Contains(b) || f.Dot(b, v) != 0 {
				t.Errorf("%v is outside the span, or not orthogonal to %v", b, v)
			}
		}
	}
}

func TestFraction(t *testing.T) {
	f := modular.Field(1<<61 - 1)
	if got, ok := f.Fraction(f.Neg(f.Mul(22, f.Inv(7))), 100); !ok || got.Cmp(big.NewRat(-22, 7)) != 0 {
		t.Errorf("got %v, %t", got, ok)
	}
	if got, ok := f.Fraction(f.Inv(101), 100); ok {
		t.Errorf("got %v for 1/101", got)
	}
}
