// Bench measures obsgen beside its peers, and prints tables of ratios.
//
// Usage, from the top of the checkout:
//
//	go run ./bench [flags] [suite]...
//
// With no suite it runs them all. Each ratio compares two measurements from the
// same run. A suite whose peer or data is missing is skipped, with the reason.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"time"
)

// A suite measures one part of obsgen, and prints its tables to out.
type suite struct {
	name, about string
	run         func(ctx context.Context, out io.Writer) error
}

var suites = []suite{
	{"step", "generated code against hand-written code", benchStep},
	{"chips", "instructions on emulated Cortex-M chips, against a tuned peer", benchChips},
	{"estimates", "the costs that reports estimate, against those chips", benchEstimates},
	{"replay", "rows a second through obsgen run", benchReplay}, // before design, whose memory a child process would count as its own
	{"design", "the time to generate, and how it grows", benchDesign},
	{"sdp", "the SDP solver against CSDP", benchSDP},
	{"groebner", "Gröbner bases against Singular", benchGroebner},
}

var (
	sharedDir = flag.String("shared", filepath.Join("..", "shared"), "the `folder` of measured data")
	specsDir  = flag.String("specs", "specs", "the `folder` of example specs")
	budget    = flag.Duration("time", 300*time.Millisecond, "how long to repeat each measurement")
)

// errSkipped marks the error of a suite that lacks a peer or data.
var errSkipped = errors.New("skipped")

func main() {
	flag.Usage = usage
	chosen, err := parseArgs(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err = runSuites(ctx, os.Stdout, chosen)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func usage() {
	fmt.Fprintln(os.Stderr, "usage: go run ./bench [flags] [suite]...\n\nSuites:")
	for _, s := range suites {
		fmt.Fprintf(os.Stderr, "  %-10s%s\n", s.name, s.about)
	}
	fmt.Fprintln(os.Stderr, "\nFlags:")
	flag.PrintDefaults()
}

// parseArgs sets the flags, which may stand on either side of a suite's name, and
// returns the suites to run.
func parseArgs(args []string) (chosen []suite, err error) {
	for ; len(args) > 0; args = flag.Args()[1:] {
		if err := flag.CommandLine.Parse(args); err != nil {
			return nil, err
		}
		if flag.NArg() == 0 {
			break
		}
		i := slices.IndexFunc(suites, func(s suite) bool { return s.name == flag.Arg(0) })
		if i < 0 {
			return nil, fmt.Errorf("no suite is named %q", flag.Arg(0))
		}
		chosen = append(chosen, suites[i])
	}
	if len(chosen) == 0 {
		return suites, nil
	}
	return chosen, nil
}

func runSuites(ctx context.Context, out io.Writer, chosen []suite) error {
	fmt.Fprintf(out, "%s on %s/%s, %d CPUs\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	var failures []error
	for _, s := range chosen {
		if err := ctx.Err(); err != nil {
			return err
		}
		fmt.Fprintf(out, "\n## %s: %s\n\n", s.name, s.about)
		if err := s.run(ctx, out); errors.Is(err, errSkipped) {
			fmt.Fprintln(out, err)
		} else if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
		}
	}
	return errors.Join(failures...)
}

// findPeer returns the path of a peer program, or an error that skips the suite.
func findPeer(program, debianPackage string) (string, error) {
	path, err := exec.LookPath(program)
	if err != nil {
		return "", fmt.Errorf("%w: %s is not on PATH (Debian has it in %s)", errSkipped, program, debianPackage)
	}
	return path, nil
}

// findShared returns a path in the folder of measured data, or an error that skips the suite.
func findShared(elem ...string) (string, error) {
	path := filepath.Join(*sharedDir, filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("%w: %s is missing (see -shared)", errSkipped, path)
	}
	return path, nil
}
