// Package fitted writes the spec of a fitted cell, laid out and commented for a person to edit.
package fitted

import (
	"fmt"
	"go/token"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/lab/fit"
	"github.com/obsgen/obsgen/templates/internal/source"
)

const width = 100

var notInName = regexp.MustCompile(`^[^a-z]+|[^a-z0-9]`)

// Package returns the name of the package for a spec at a path: cell for cell.yaml.
func Package(path string) string {
	const longest = 32
	stem := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	name := notInName.ReplaceAllString(strings.ToLower(stem), "")
	if name == "" || name == "main" || len(name) > longest || token.IsKeyword(name) || naming.Reserved(name) {
		return "cell"
	}
	return name
}

type writer struct {
	strings.Builder
	fit.Cell
}

// Options are what a spec holds beside the fit.
type Options struct {
	Package          string
	Command          []string // the words that repeat the fit
	Series, Parallel int      // of a pack; 0 counts as 1
}

// Spec returns the spec of a fit.
func Spec(r *fit.Result, o Options) []byte {
	w := &writer{Cell: r.Cell}
	w.header(r, o.Command)
	w.linef("version: 1\npackage: %s\nperiod: %s", o.Package, number(r.Observer.Period))
	w.constants()
	w.functions()
	w.let()
	w.variables()
	w.observer(r.Observer)
	w.limits()
	w.life()
	w.gauge(o)
	return []byte(w.String())
}

func (w *writer) linef(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }

// comment writes text after a prefix, and indents the lines that run over.
func (w *writer) comment(prefix, text string) {
	for _, line := range source.Wrap(source.Line(text), width-len(prefix)) {
		w.linef("%s%s", prefix, line)
		prefix = strings.Replace(prefix, "-", " ", 1)
	}
}

func number(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func (w *writer) header(r *fit.Result, command []string) {
	w.linef("# A cell of %s Ah. This command fitted it, and would replace any edits:", number(w.Capacity))
	w.comment("#   ", strings.Join(command, " "))
	w.linef("# What the data do not pin down:")
	for _, line := range r.Loose {
		w.comment("# - ", line)
	}
}
