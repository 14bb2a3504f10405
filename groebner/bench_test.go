package groebner_test

import (
	"fmt"
	"testing"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/bench/singular"
	"github.com/obsgen/obsgen/groebner"
)

// These are for profiles. "go run ./bench groebner" compares with Singular.

func BenchmarkGRevLex(b *testing.B) {
	for _, prime := range []uint64{32003, 1<<61 - 1, 0} {
		benchmark(b, "katsura-8", singular.Katsura(8, prime), groebner.GRevLex())
		benchmark(b, "cyclic-6", singular.Cyclic(6, prime), groebner.GRevLex())
		benchmark(b, "cyclic-7", singular.Cyclic(7, prime), groebner.GRevLex())
	}
}

func BenchmarkLex(b *testing.B) {
	for _, prime := range []uint64{32003, 0} {
		benchmark(b, "katsura-6", singular.Katsura(6, prime), groebner.Lex())
		benchmark(b, "cyclic-6", singular.Cyclic(6, prime), groebner.Lex())
		benchmark(b, "curve", singular.Katsura(5, prime)[:5], groebner.Lex())
	}
}

func BenchmarkBlock(b *testing.B) {
	for _, prime := range []uint64{32003, 0} {
		benchmark(b, "katsura-6", singular.Katsura(6, prime), groebner.Block([]string{"x0", "x1", "x2"}))
		benchmark(b, "curve", singular.Katsura(6, prime)[:6], groebner.Block([]string{"x0", "x1", "x2"}))
	}
}

func benchmark(b *testing.B, name string, ideal []*algebra.Poly, order groebner.Order) {
	b.Run(fmt.Sprintf("%s/%d", name, ideal[0].Ring().Prime()), func(b *testing.B) {
		for b.Loop() {
			compute(b, ideal, order)
		}
	})
}
