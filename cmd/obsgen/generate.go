package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/templates"
	"github.com/obsgen/obsgen/templates/report"
)

type generateFlags struct {
	compile         compile.Options
	dir, lang, sdpa string
	check, json     bool
}

func newGenerate(c *console) *cobra.Command {
	f := generateFlags{lang: templates.Go}
	cmd := &cobra.Command{
		Use: "obsgen SPEC...",
		Long: `obsgen turns a model of a battery into a state-of-charge estimator for firmware.

Given a spec, it designs an observer and writes the code, design.json and
report.html. Where no observer exists, it says why and what to change.

Exit codes: 0 done, 1 bad input or I/O, 2 usage, 3 infeasible or unobservable,
4 stale.`,
		Example: `  obsgen init hybrid                  write hybrid.yaml, a spec to start from
  obsgen cell.yaml                    write generated/<package>/
  obsgen cell.yaml --lang c --float32 the same in C, for a microcontroller
  obsgen cell.yaml -o . --check       fail if the checked-in code is stale

  //go:generate go tool obsgen cell.yaml -o .`,
		Args:              cobra.MatchAll(arguments("SPEC..."), noMistypedCommand),
		ValidArgsFunction: cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE:              func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), c, args) },
	}
	cmd.Flags().StringVarP(&f.dir, "output", "o", "", "write into `DIR`, or with several specs into DIR/<package> (default generated/<package>)")
	cmd.Flags().BoolVar(&f.check, "check", false, "write nothing; show a diff and exit 4 if the files are stale")
	cmd.Flags().BoolVar(&f.json, "json", false, "print design.json, also when the design is infeasible")
	addChoiceFlag(cmd, &f.lang, "lang", "the language to write, `go|c` (default go)", templates.Go, templates.C)
	cmd.Flags().StringVar(&f.sdpa, "sdpa", "", "also export each semidefinite program into `DIR`, for another solver")
	addCompileFlags(cmd, &f.compile)
	return cmd
}

func noMistypedCommand(cmd *cobra.Command, args []string) error {
	cmd.SuggestionsMinimumDistance = 2
	if _, err := os.Stat(args[0]); err != nil && !strings.ContainsAny(args[0], `./\`) {
		if near := cmd.SuggestionsFor(args[0]); near != nil {
			return fmt.Errorf("%s is neither a file nor a command; did you mean %s?", args[0], near[0])
		}
	}
	return nil
}

// A job is one spec on its way to a folder.
type job struct {
	path     string
	result   *compile.Result
	files    []atomicfile.File
	problems []atomicfile.File // for --sdpa
	err      error
}

// run designs all specs at once, then writes and reports them in order.
func (f *generateFlags) run(ctx context.Context, c *console, paths []string) error {
	jobs := make([]job, len(paths))
	show, done := c.progress()
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, path := range paths {
		group.Go(func() error {
			jobs[i].path = path
			jobs[i].err = f.build(ctx, &jobs[i], show)
			return nil
		})
	}
	group.Wait()
	if done(); ctx.Err() != nil && len(jobs) > 1 {
		return ctx.Err()
	}

	worst := exitDone
	owners := map[string]string{}
	for _, j := range jobs {
		if j.err == nil {
			name := j.result.Design.Package
			if owner, taken := owners[name]; taken {
				j.err = fmt.Errorf("%s and %s both have package %s; rename one", owner, j.path, name)
			} else {
				owners[name], j.err = j.path, f.deliver(c, j, len(jobs) > 1)
			}
		}
		// The lower the code, the more basic the fault.
		if code := c.fail(j.err); worst == exitDone || code != exitDone && code < worst {
			worst = code
		}
	}
	if worst == exitDone {
		return nil
	}
	return worst
}

func (f *generateFlags) build(ctx context.Context, j *job, progress func(string)) error {
	s, err := compile.ReadFile(j.path)
	if err != nil {
		return err
	}
	if s.Package == "" {
		return s.Pos.Errorf("the generated code needs a name; add one, as in `package: cell`")
	}
	o := f.compile
	o.Progress, o.Explain = progress, true
	if f.sdpa != "" {
		var mu sync.Mutex
		o.Export = func(name string, sdpa []byte) {
			mu.Lock()
			defer mu.Unlock()
			j.problems = append(j.problems, templates.Problem(s.Package, name, sdpa))
		}
	}
	if j.result, err = compile.Spec(ctx, s, o); err != nil {
		return err
	}
	j.files, err = templates.Files(j.result, f.lang)
	return err
}

func (f *generateFlags) folder(name string, several bool) string {
	switch {
	case f.dir == "":
		return filepath.Join("generated", name)
	case several:
		return filepath.Join(f.dir, name)
	}
	return f.dir
}

func (f *generateFlags) deliver(c *console, j job, several bool) error {
	d := j.result.Design
	dir, text := f.folder(d.Package, several), c.out
	if f.json {
		data, err := d.JSON()
		if err == nil {
			_, err = c.out.Write(data)
		}
		if text = c.err; err != nil {
			return err
		}
	}
	if len(j.problems) > 0 {
		if _, err := atomicfile.Update(f.sdpa, j.problems...); err != nil {
			return err
		}
	}
	if j.result.Program == nil {
		fmt.Fprint(text, report.Text(j.path, d, colours(text)))
		return f.deliverFailure(c, j, dir)
	}
	c.warn(d.Warnings...)
	if f.lang == templates.C && templates.HasGoOfOtherPrecision(dir, j.result) {
		j.files = templates.CodeOnly(j.files)
		c.notef("obsgen: design.json and report.html in %s describe the Go package there, which has the other precision", dir)
	}

	outcome := "up to date"
	if f.check {
		diff, err := atomicfile.Diff(dir, j.files...)
		if err != nil {
			return err
		}
		if diff != "" {
			fmt.Fprint(text, diff)
			c.notef("obsgen: %s is stale; generate it again from %s", dir, j.path)
			return exitStale
		}
	} else if changed, err := f.write(dir, j); err != nil {
		return err
	} else if changed > 0 {
		outcome = "written"
	}
	fmt.Fprintf(text, "%s: %s; %s is %s\n", j.path, report.Summary(d), dir+string(filepath.Separator), outcome)
	return nil
}

func (f *generateFlags) write(dir string, j job) (changed int, err error) {
	if f.lang == templates.Go {
		if other, file := atomicfile.OtherPackage(dir, j.result.Design.Package); other != "" {
			return 0, fmt.Errorf("%s is in package %s; write `package: %[2]s` in %s, or choose another folder with -o", file, other, j.path)
		}
	}
	if changed, err = atomicfile.Update(dir, j.files...); err != nil {
		return 0, err
	}
	return changed, atomicfile.Remove(filepath.Join(dir, templates.FailurePage))
}

func (f *generateFlags) deliverFailure(c *console, j job, dir string) error {
	if f.check {
		c.notef("obsgen: %s is %s", j.path, j.result.Design.Verdict)
	} else if _, err := atomicfile.Update(dir, j.files...); err != nil {
		c.notef("obsgen: %v", err)
	} else {
		c.notef("obsgen: %s is %s, so no code was written; the report is %s", j.path, j.result.Design.Verdict, filepath.Join(dir, templates.FailurePage))
	}
	return exitInfeasible
}
