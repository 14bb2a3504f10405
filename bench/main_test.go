package main

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/testing/testenv"
)

func setFlag[T any](t *testing.T, flag *T, value T) {
	old := *flag
	*flag = value
	t.Cleanup(func() { *flag = old })
}

func TestSDPSuiteComparesAnswers(t *testing.T) {
	testenv.Program(t, "csdp")
	dir := t.TempDir()
	contradiction := "1\n1\n-2\n1\n0 1 1 1 1\n1 1 1 1 1\n1 1 2 2 -1\n" // x ≥ 1 and x ≤ 0
	if err := os.WriteFile(filepath.Join(dir, "never.dat-s"), []byte(contradiction), 0o600); err != nil {
		t.Fatal(err)
	}
	setFlag(t, sharedDir, dir)
	setFlag(t, sdpaDirs, dir)
	setFlag(t, budget, 0)
	setFlag(t, specsDir, testenv.Root("specs"))
	var out strings.Builder
	if err := benchSDP(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	if !regexp.MustCompile(`\| never +\| infeasible \| infeasible \|`).MatchString(out.String()) {
		t.Errorf("the table is\n%s", &out)
	}
}

func TestMissingPeerSkipsTheSuite(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if err := benchSDP(t.Context(), new(strings.Builder)); !errors.Is(err, errSkipped) || !strings.Contains(err.Error(), "csdp") {
		t.Errorf("error %v", err)
	}
}

func TestEveryEstimatorOfTheStepSuiteConverges(t *testing.T) {
	setFlag(t, budget, 0)
	setFlag(t, specsDir, testenv.Root("specs"))
	if err := benchStep(t.Context(), new(strings.Builder)); err != nil {
		t.Error(err)
	}
}
