// Obsgen turns a model of a battery into a state-of-charge estimator for firmware.
//
//	obsgen SPEC...           design an observer, and write it as Go or C
//	obsgen init [NAME]       write a starter spec, or list them
//	obsgen analyze SPEC      say what the sensors can reveal
//	obsgen sim SPEC          simulate a log
//	obsgen run SPEC LOG      replay a log through the estimator
//	obsgen compare SPEC LOG  score every method on the same logs
//	obsgen read LOG          turn a cycler's export into plain CSV
//	obsgen fit LOG...        fit a spec to a cell's logs
//
// "obsgen help COMMAND" has the flags and an example of each.
//
// This package holds flags, messages and exit codes. The work is done in the
// packages that docs/architecture.md lists.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"time"

	"github.com/spf13/cobra"
)

// An exitCode is also the error of a command that has already said what is wrong.
type exitCode int

const (
	exitDone exitCode = iota
	exitBadInput
	exitUsage
	exitInfeasible
	exitStale
)

func (c exitCode) Error() string { return fmt.Sprint("exit code ", int(c)) }

// A usageError is a mistake in the command line that a command found itself.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	// Long work stops by itself on Ctrl-C, and says what it has found. A blocked read would not.
	const grace = 2 * time.Second
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, func() {
		time.Sleep(grace)
		os.Exit(int(exitBadInput))
	})
	os.Exit(int(execute(ctx, newConsole(), os.Args[1:])))
}

func execute(ctx context.Context, c *console, args []string) exitCode {
	root := newRoot(c)
	root.SetArgs(args)
	parsed := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		parsed = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && (!parsed || errors.As(err, new(usageError))) {
		c.notef("obsgen: %v\nUsage: %s\nSee '%s --help'.", err, cmd.UseLine(), cmd.CommandPath())
		return exitUsage
	}
	return c.fail(err)
}
