// Package testenv finds what some tests need beyond Go: the measured data in a
// folder named shared beside the checkout, and peer programs on PATH.
//
// A test that lacks one is skipped with the reason. With OBSGEN_REQUIRE_ALL set,
// as .ci/run sets it, the test fails instead.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

const requireAll = "OBSGEN_REQUIRE_ALL"

// Root returns a path inside the checkout.
func Root(elem ...string) string {
	return filepath.Join(append([]string{root}, elem...)...)
}

// root is found before any test can change the folder that go test starts it in.
var root = findRoot()

func findRoot() string {
	dir, _ := os.Getwd()
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}

// Shared returns a path inside the shared folder.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	path := Root(append([]string{"..", "shared"}, elem...)...)
	if _, err := os.Stat(path); err != nil {
		missing(t, filepath.Join(append([]string{"..", "shared"}, elem...)...))
	}
	return path
}

// Program returns the path of a peer program.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, name+" on PATH")
	}
	return path
}

func missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv(requireAll) != "" {
		t.Fatalf("needs %s, and %s is set", what, requireAll)
	}
	t.Skipf("needs %s", what)
}
