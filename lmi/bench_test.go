package lmi_test

import (
	"bytes"
	"fmt"
	"os"
	"testing"

	"github.com/obsgen/obsgen/internal/testing/testenv"
	"github.com/obsgen/obsgen/lmi"
)

func BenchmarkSDPLIB(b *testing.B) {
	for _, known := range sdplib(b) {
		text, err := os.ReadFile(testenv.Shared(b, "data", "sdplib", known.name+".dat-s"))
		if err != nil {
			b.Fatal(err)
		}
		b.Run(known.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				p, err := lmi.ReadSDPA(bytes.NewReader(text))
				if err != nil {
					b.Fatal(err)
				}
				solve(b, p)
			}
		})
	}
}

// BenchmarkObserver states and solves a problem.
func BenchmarkObserver(b *testing.B) {
	for _, size := range []struct{ states, outputs int }{{3, 1}, {4, 2}, {6, 3}, {12, 2}, {12, 6}} {
		corners := 1 << size.outputs
		pl := slowPlant(seeded(1), size.states, size.outputs, corners)
		b.Run(fmt.Sprintf("states=%d/corners=%d", size.states, corners), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				solve(b, pl.widestMargin(1e-3))
			}
		})
	}
}
