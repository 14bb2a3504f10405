package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// layers lists the packages in the direction of the data. A package may import those of
// earlier layers, and those in folders below its own.
var layers = []string{
	"base",
	"algebra lmi",
	"groebner spec step logs",
	"model design step/optimise step/interp step/series",
	"model/cell",
	"model/sim",
	"analysis",
	"observer/frame observer/certify observer/release1",
	"observer/method observer/life",
	"observer/kalman observer/gauge",
	"observer/scalar observer/pack",
	"observer/method/hybrid observer/method/ekf observer/method/multimodel observer/method/geometric observer/method/sliding observer/method/embedding",
	"compile",
	"lab",
	"templates/internal/source",
	"templates/gocode templates/ccode templates/report templates/fitted templates/starter",
	"templates",
	"cmd/obsgen",
}

// only narrows that for the libraries, which know nothing of batteries, and for the
// back ends, which know nothing but the step program.
var only = map[string]string{
	"algebra":          "base",
	"groebner":         "algebra base",
	"lmi":              "",
	"step/interp":      "algebra base step",
	"step/optimise":    "algebra base step",
	"templates/gocode": "algebra base step templates/internal/source",
	"templates/ccode":  "algebra base step templates/internal/source",
}

// place returns the listed package that holds one, and its layer.
func place(path string) (string, int) {
	for ; path != ""; path = path[:max(strings.LastIndex(path, "/"), 0)] {
		if i := slices.IndexFunc(layers, func(layer string) bool { return slices.Contains(strings.Fields(layer), path) }); i >= 0 {
			return path, i
		}
	}
	return "", -1
}

func TestImportsFollowTheData(t *testing.T) {
	const module = "github.com/obsgen/obsgen/"
	listing := folder{t: t, dir: testenv.Root()}.run("go", "list", "-deps", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./cmd/obsgen")
	for line := range strings.Lines(listing) {
		var paths []string
		for _, path := range strings.Fields(line) {
			if name, ours := strings.CutPrefix(path, module); ours {
				paths = append(paths, strings.TrimPrefix(name, "internal/"))
			}
		}
		if paths == nil {
			continue
		}
		importer, layer := place(paths[0])
		if layer < 0 {
			t.Errorf("%s is in no layer", paths[0])
		}
		for _, path := range paths[1:] {
			allowed, narrowed := only[importer]
			if imported, below := place(path); imported != importer && (below >= layer || narrowed && !slices.Contains(strings.Fields(allowed), imported)) {
				t.Errorf("%s must not import %s", paths[0], path)
			}
		}
	}
}

func TestTheCompilerReadsNoLogs(t *testing.T) {
	listing := folder{t: t, dir: testenv.Root()}.run("go", "list", "-deps", "./internal/compile")
	if !strings.Contains(listing, "internal/spec\n") || strings.Contains(listing, "obsgen/internal/logs") {
		t.Errorf("the compiler should import the spec reader and not the log reader, but imports:\n%s", listing)
	}
}
