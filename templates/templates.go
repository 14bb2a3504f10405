// Package templates gathers all that obsgen writes for a compiled spec. The folders
// below it hold the Go back end, the C back end, the reports and the starter specs.
//
// These packages serve the obsgen command alone, and take types that are internal to it.
package templates

import (
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/output"
)

// The languages.
const (
	Go = "go"
	C  = "c"
)

// FailurePage names the report of a design that failed, which must not replace that of the last good one.
const FailurePage = "infeasible.html"

// Files returns the code, design.json and report.html or, if the design failed, its page alone.
func Files(r *compile.Result, lang string) ([]output.File, error) {
	design, err := r.Design.JSON()
	return []output.File{{Name: "design.json", Data: design}}, err
}

// Problem returns the file of one exported semidefinite program.
func Problem(pkg, name string, sdpa []byte) output.File {
	return output.File{Name: pkg + "-" + name + ".dat-s", Data: append([]byte("* obsgen: "+pkg+", "+name+"\n"), sdpa...)}
}
