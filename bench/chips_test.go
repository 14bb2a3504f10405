package main

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/obsgen/obsgen/bench/internal/chip"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

func needChips(t *testing.T) {
	testenv.Program(t, chip.Compiler)
	testenv.Program(t, chip.Emulator)
	setFlag(t, specsDir, testenv.Root("specs"))
}

// Instructions are counted and not timed, so they are the same on every machine with the same compiler.
func TestTheShippedEstimatorKeepsToItsBudget(t *testing.T) {
	const onM4F, onM0, worstStep, wholePack = 800, 22_000, 5, 10
	needChips(t)
	setFlag(t, sharedDir, testenv.Shared(t))
	d, err := readDrive(usualDrive)
	if err != nil {
		t.Fatal(err)
	}
	cell, _, err := firmware(t.Context(), shipped)
	if err != nil {
		t.Fatal(err)
	}
	m4f, m0, err := d.run(t.Context(), cell)
	if err != nil {
		t.Fatal(err)
	}
	for budget, step := range map[float64]chip.Count{onM4F: m4f.Step, onM0: m0.Step} {
		if t.Logf("%+.0f, with a budget of %g", step, budget); step.Mean > budget || step.Worst > worstStep*budget {
			t.Fail()
		}
	}

	pack, _, err := firmware(t.Context(), shipped, asPack)
	if err != nil {
		t.Fatal(err)
	}
	pack.Rows = d.rows
	all, err := chip.M4F.Run(t.Context(), pack)
	if err != nil {
		t.Fatal(err)
	}
	ratio := all.Step.Mean / m4f.Step.Mean
	if t.Logf("a pack of 14 costs %.2f cells", ratio); ratio > wholePack {
		t.Fail()
	}
}

func TestReportsEstimateWhatTheChipsTake(t *testing.T) {
	needChips(t)
	checkEstimate(t, "panasonic.yaml")
	checkEstimate(t, "lfp-force.yaml")
}

func TestReportsEstimateAFilterThatOutgrowsTheRegisters(t *testing.T) {
	needChips(t)
	setFlag(t, specsDir, t.TempDir())
	if err := os.WriteFile(filepath.Join(*specsDir, "large.yaml"), []byte(filter(12)), 0o600); err != nil {
		t.Fatal(err)
	}
	checkEstimate(t, "large.yaml")
}

func checkEstimate(t *testing.T, example string) {
	const tolerance = 0.2
	estimated, measured, err := estimateAndMeasure(t.Context(), example)
	if err != nil {
		t.Fatal(err)
	}
	near := func(a, b int) bool { return math.Abs(float64(a)/float64(b)-1) <= tolerance }
	if !near(estimated.M4F, measured.M4F) || !near(estimated.M0, measured.M0) || !near(estimated.Flash, measured.Flash) || estimated.RAM != measured.RAM {
		t.Errorf("%s: estimated %+v, and measured %+v", example, estimated, measured)
	}
}
