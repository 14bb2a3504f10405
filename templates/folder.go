package templates

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/templates/internal/source"
)

// A folder may hold an estimator in both languages, but only one design.json and one report, and
// those depend on the precision. They are then the Go package's, in whichever order the two were written.

var singleSample = regexp.MustCompile(`type Sample struct {[^/}]*float32`)

// HasGoOfOtherPrecision reports whether a folder holds a generated Go package whose precision is not that of a result.
func HasGoOfOtherPrecision(dir string, r *compile.Result) bool {
	code, err := os.ReadFile(filepath.Join(dir, goFile))
	return err == nil && bytes.HasPrefix(code, []byte(source.Mark)) && singleSample.Match(code) != r.Program.Single
}

// CodeOnly returns files less design.json and the report.
func CodeOnly(files []atomicfile.File) []atomicfile.File {
	return slices.DeleteFunc(slices.Clone(files), func(f atomicfile.File) bool { return f.Name == designFile || f.Name == reportFile })
}
