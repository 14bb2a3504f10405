package modeltest

import (
	"path/filepath"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// Examples returns the paths of the example specs.
func Examples(t testing.TB) []string {
	t.Helper()
	paths, _ := filepath.Glob(testenv.Root("specs", "*.yaml"))
	if len(paths) == 0 {
		t.Fatal("there are no example specs")
	}
	return paths
}

// ForEachExample runs a test on each example spec in both precisions, in parallel.
func ForEachExample(t *testing.T, test func(*testing.T, *compile.Result)) {
	for _, path := range Examples(t) {
		for precision, single := range map[string]bool{"float64": false, "float32": true} {
			t.Run(filepath.Base(path)+"/"+precision, func(t *testing.T) {
				t.Parallel()
				test(t, Compile(t, Text(t, path), compile.Options{Single: single}))
			})
		}
	}
}
