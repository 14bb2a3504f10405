package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
	"github.com/obsgen/obsgen/templates/starter"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")
	namedFile = regexp.MustCompile(`^(?:#|//) (\S+\.(?:yaml|go|c))\n`)
	link      = regexp.MustCompile(`\]\(([^)#:]+)(#[^)]*)?\)`)
)

func docsPages(patterns ...string) (pages []string) {
	for _, pattern := range patterns {
		found, _ := filepath.Glob(testenv.Root(pattern))
		pages = append(pages, found...)
	}
	return pages
}

// TestDocs follows each page in an empty folder with a copy of specs/. It saves each block
// that starts with a file's name, and runs each sh block.
func TestDocs(t *testing.T) {
	t.Parallel()
	for _, page := range docsPages("README.md", "docs/*.md", "docs/methods/*.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			user, text := folder{t: t, dir: t.TempDir()}, modeltest.Text(t, page)
			for _, target := range link.FindAllStringSubmatch(text, -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), target[1])); err != nil {
					t.Errorf("a link to %s leads nowhere", target[1])
				}
			}
			if err := os.CopyFS(filepath.Join(user.dir, "specs"), os.DirFS(testenv.Root("specs"))); err != nil {
				t.Fatal(err)
			}
			for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
				if name := namedFile.FindStringSubmatch(block[2]); name != nil {
					user.write(name[1], block[2])
				} else if block[1] == "sh" {
					if strings.HasPrefix(block[2], "cc ") {
						testenv.Program(t, "cc")
					}
					user.run(testenv.Program(t, "sh"), "-ec", block[2])
				}
			}
		})
	}
}

func TestDocsNameEveryFlagAndKey(t *testing.T) {
	var all strings.Builder
	for _, page := range docsPages("docs/*.md", "docs/methods/*.md") {
		all.WriteString(modeltest.Text(t, page))
	}
	root := newRoot(newConsole())
	for _, cmd := range append(root.Commands(), root) {
		if cmd.Example == "" {
			t.Errorf("the help of %s has no example", cmd.Name())
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(all.String(), "--"+f.Name) {
				t.Errorf("no page names --%s of %s", f.Name, cmd.Name())
			}
		})
	}
	for _, m := range compile.Methods {
		for _, key := range m.Settings {
			if !strings.Contains(modeltest.Text(t, testenv.Root("docs", "methods", m.Name+".md")), "`"+key.Name) {
				t.Errorf("the page of %s does not name %s", m.Name, key.Name)
			}
		}
	}
}

// Each starter opens with commands to try.
func TestStarters(t *testing.T) {
	t.Parallel()
	for _, name := range compile.MethodNames() {
		if !slices.ContainsFunc(starter.All, func(s starter.Starter) bool { return s.Name == name }) {
			t.Errorf("the method %s has no starter", name)
		}
	}
	for _, s := range starter.All {
		user := folder{t: t, dir: t.TempDir()}
		user.run("obsgen", "init", s.Name)
		commands := regexp.MustCompile(`(?m)^#   (obsgen .*)$`).FindAllStringSubmatch(modeltest.Text(t, filepath.Join(user.dir, s.Name+".yaml")), -1)
		for _, command := range commands {
			if out := user.run(testenv.Program(t, "sh"), "-ec", command[1]); strings.Contains(out, "warning") {
				t.Errorf("%s:\n%s", command[1], out)
			}
		}
		if _, err := os.Stat(filepath.Join(user.dir, "generated", s.Name, "estimator_gen.go")); err != nil {
			t.Error(err)
		}
	}
}

func TestGeneratedIsFresh(t *testing.T) {
	t.Parallel()
	directives := modeltest.Text(t, testenv.Root("specs", "specs.go"))
	for _, path := range modeltest.Examples(t) {
		if !strings.Contains(directives, " "+filepath.Base(path)) {
			t.Errorf("specs/specs.go does not generate %s", filepath.Base(path))
		}
	}
	for line := range strings.Lines(directives) {
		if args, ok := strings.CutPrefix(line, "//go:generate go run ../cmd/"); ok {
			folder{t: t, dir: testenv.Root("specs")}.run(strings.Fields(args + "--check")...)
		}
	}
	folder{t: t, dir: testenv.Root("examples", "packmonitor", "cell")}.run("obsgen", "cell.yaml", "-o", ".", "--check")
}
