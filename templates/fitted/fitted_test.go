package fitted

import "testing"

// The text of a spec is tested by compiling it, in internal/lab/fit.
func TestAnyFileNameGivesAPackage(t *testing.T) {
	for path, want := range map[string]string{
		"out/LG-HG2.yaml": "lghg2", "18650 pf.yml": "pf", "my_test.yaml": "mytest",
		"18650.yaml": "cell", "type.yaml": "cell", "main.yaml": "cell", "电池.yaml": "cell",
	} {
		if got := Package(path); got != want {
			t.Errorf("%s: %s, want %s", path, got, want)
		}
	}
}
