package atomicfile

import (
	"go/build"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"
)

// OtherPackage looks among the user's own Go files in a folder for one that is not
// in the named package, beside which generated code would not build.
func OtherPackage(dir, name string) (other, path string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if built, _ := build.Default.MatchFile(dir, entry.Name()); !built || filepath.Ext(path) != ".go" {
			continue
		}
		data, _ := os.ReadFile(path)
		file, err := parser.ParseFile(token.NewFileSet(), path, data, parser.PackageClauseOnly)
		if err == nil && !generated(data) && strings.TrimSuffix(file.Name.Name, "_test") != name {
			return strings.TrimSuffix(file.Name.Name, "_test"), path
		}
	}
	return "", ""
}
