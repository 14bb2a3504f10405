package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/templates/starter"
)

type initFlags struct {
	path   string
	schema bool
}

func newInit(c *console) *cobra.Command {
	var f initFlags
	var names []string
	for _, s := range starter.All {
		names = append(names, s.Name)
	}
	cmd := &cobra.Command{
		Use:   "init [NAME]",
		Short: "Write a commented spec to start from, or list them",
		Long:  "Init writes the named starter spec as NAME.yaml, and never in place of a file. With no name it lists them.",
		Example: `  obsgen init
  obsgen init hybrid -o cell.yaml --schema`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp),
		RunE: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) == 0 && f != initFlags{}:
				return usagef("NAME is missing%s", spec.Suggest("", names))
			case len(args) == 0:
				for _, s := range starter.All {
					fmt.Fprintf(c.out, "%-11s %s\n", s.Name, s.Summary)
				}
				c.notef("\nWrite one with: obsgen init NAME")
				return nil
			case !slices.Contains(names, args[0]):
				return usagef("there is no starter %q%s", args[0], spec.Suggest(args[0], names))
			}
			return f.write(c, args[0])
		},
	}
	cmd.Flags().StringVarP(&f.path, "output", "o", "", "write the `SPEC` here, or with - to standard output (default NAME.yaml)")
	cmd.Flags().BoolVar(&f.schema, "schema", false, "also write "+schemaFile+" beside it, which gives editors completion")
	return cmd
}

const schemaFile = "obsgen.schema.json"

func (f initFlags) write(c *console, name string) error {
	text, err := starter.Spec(name)
	if err != nil {
		return err
	}
	path := cmp.Or(f.path, name+".yaml")
	if _, err := os.Lstat(path); err == nil && path != "-" {
		return fmt.Errorf("%s exists; choose another name with -o", path)
	}
	text = renamed(text, name+".yaml", path)
	if f.schema {
		text = append([]byte("# yaml-language-server: $schema="+schemaFile+"\n"), text...)
		if _, err := atomicfile.Update(filepath.Dir(path), atomicfile.File{Name: schemaFile, Data: compile.Schema()}); err != nil {
			return err
		}
	}
	if path == "-" {
		_, err := c.out.Write(text)
		return err
	}
	if err := atomicfile.WriteFile(path, text); err != nil {
		return err
	}
	_, err = fmt.Fprintf(c.out, "%s is written; generate its estimator with: obsgen %[1]s\n", path)
	return err
}

// renamed makes the commands in a starter's comments name the file that it is written to.
func renamed(text []byte, usual, path string) []byte {
	if path == "-" {
		return text
	}
	name := filepath.Base(path)
	if strings.ContainsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) }) {
		name = strconv.Quote(name)
	}
	return bytes.ReplaceAll(text, []byte(usual), []byte(name))
}
