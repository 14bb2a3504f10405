package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/term"

	"github.com/obsgen/obsgen/internal/base/atomicfile"
	"github.com/obsgen/obsgen/internal/spec"
)

// A console takes results on out, and messages and progress on err.
type console struct{ out, err io.Writer }

func newConsole() *console { return &console{os.Stdout, os.Stderr} }

func isTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
}

// colours reports whether text for w may be coloured. See https://no-color.org.
func colours(w io.Writer) bool { return isTerminal(w) && os.Getenv("NO_COLOR") == "" }

// notef prints one message.
func (c *console) notef(format string, args ...any) { fmt.Fprintf(c.err, format+"\n", args...) }

func (c *console) warn(warnings ...string) {
	for _, w := range warnings {
		c.notef("warning: %s", w)
	}
}

// fail prints an error, if there is one, and returns its exit code.
func (c *console) fail(err error) exitCode {
	code := exitBadInput
	switch {
	case err == nil:
		return exitDone
	case errors.As(err, &code):
	case err == context.Canceled:
		c.notef("obsgen: interrupted")
	case errors.As(err, new(*spec.Error)): // editors look for the place at the start of the line
		c.notef("%v", err)
	default:
		c.notef("obsgen: %v", err)
	}
	return code
}

// stream gives write the file that -o names, or standard output if that is "" or "-".
// The file appears only if write succeeds, and never in place of an input.
func (c *console) stream(path string, inputs []string, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return write(c.out)
	}
	draft, err := atomicfile.Create(path, inputs...)
	if err != nil {
		return err
	}
	defer draft.Discard()
	if err := write(draft); err != nil {
		return err
	}
	return atomicfile.Commit(draft)
}
