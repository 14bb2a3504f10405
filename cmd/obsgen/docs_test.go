package main

import (
	"cmp"
	"errors"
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
	promised  = regexp.MustCompile(`(?m)^# prints: (.*)$`)
	inClone   = regexp.MustCompile(`top\sof\s(?:a|the|your)\sclone`)
	link      = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInSlug = regexp.MustCompile(`[^\pL\pN _-]`)
)

func docsPages(patterns ...string) (pages []string) {
	for _, pattern := range patterns {
		found, _ := filepath.Glob(testenv.Root(pattern))
		pages = append(pages, found...)
	}
	return pages
}

// TestDocs follows each page as a reader would. It saves each block that starts with a file's
// name, and runs each sh block, which must print what its "# prints:" comments say.
func TestDocs(t *testing.T) {
	t.Parallel()
	for _, page := range docsPages("README.md", "docs/*.md", "docs/methods/*.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			text := modeltest.Text(t, page)
			user := readerOf(t, text)
			for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
				language, body := block[1], block[2]
				if name := namedFile.FindStringSubmatch(body); name != nil {
					user.write(name[1], body)
				} else if language == "sh" {
					user.follow(body)
				}
			}
		})
	}
}

// readerOf returns an empty folder beside a clone. It has the example specs only if the
// page tells its reader to work at the top of the clone.
func readerOf(t *testing.T, page string) folder {
	home := t.TempDir()
	user := folder{t: t, dir: filepath.Join(home, "reader")}
	err := errors.Join(os.Mkdir(user.dir, 0o777), os.Symlink(testenv.Root(), filepath.Join(home, "obsgen")))
	if err == nil && inClone.MatchString(page) {
		err = os.CopyFS(filepath.Join(user.dir, "specs"), os.DirFS(testenv.Root("specs")))
	}
	if err != nil {
		t.Fatal(err)
	}
	return user
}

func (f folder) follow(commands string) {
	f.t.Helper()
	if strings.HasPrefix(commands, "cc ") {
		testenv.Program(f.t, "cc")
	}
	out := f.run(testenv.Program(f.t, "sh"), "-ec", commands)
	for _, line := range promised.FindAllStringSubmatch(commands, -1) {
		if !strings.Contains(out, line[1]) {
			f.t.Errorf("%s\nprints instead:\n%s", commands, out)
		}
	}
}

func TestDocsLinksLeadSomewhere(t *testing.T) {
	for _, page := range docsPages("*.md", "docs/*.md", "docs/methods/*.md") {
		for _, target := range link.FindAllStringSubmatch(prose(t, page), -1) {
			path, anchor := filepath.Join(filepath.Dir(page), cmp.Or(target[1], filepath.Base(page))), target[2]
			if _, err := os.Stat(path); err != nil {
				t.Errorf("%s: a link to %s leads nowhere", page, target[1])
			} else if anchor != "" && !slices.Contains(anchors(prose(t, path)), anchor) {
				t.Errorf("%s: %s has no heading #%s", page, filepath.Base(path), anchor)
			}
		}
	}
}

// prose returns a page without its blocks of code.
func prose(t *testing.T, page string) string {
	return codeBlock.ReplaceAllString(modeltest.Text(t, page), "")
}

// anchors returns the names by which links reach a page's headings.
func anchors(text string) (names []string) {
	for _, h := range heading.FindAllStringSubmatch(text, -1) {
		words := notInSlug.ReplaceAllString(strings.ToLower(h[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestTheArchitectureNamesEveryFolder(t *testing.T) {
	page := modeltest.Text(t, testenv.Root("docs", "architecture.md"))
	for _, dir := range docsPages("internal/*", "internal/observer/*", "internal/step/*", "internal/model/*") {
		name, _ := filepath.Rel(testenv.Root("internal"), dir)
		if filepath.Ext(name) == "" && !strings.Contains(page, "`"+filepath.ToSlash(name)) {
			t.Errorf("docs/architecture.md does not name %s", name)
		}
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
