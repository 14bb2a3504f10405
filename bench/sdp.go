package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/obsgen/obsgen/bench/csdp"
	"github.com/obsgen/obsgen/lmi"
)

var sdpaDirs = flag.String("sdpa", "", "more `folders` of *.dat-s files for the sdp suite, listed as in PATH")

const sdpMethod = `
Times are the least CPU time to read a file and solve it, at a tolerance of 1e-8 on
both sides. obsgen runs in this process. CSDP runs as a program, so its time on a
problem of one unknown (%s, its start-up) is taken off. A net time under a tenth
of that cannot be told from noise: such a row is left out of the mean.
`

// An sdpResult is what both solvers made of one file.
type sdpResult struct {
	ours               *lmi.Solution
	theirs             csdp.Result
	ourTime, theirTime time.Duration // the latter without startUp
	startUp            time.Duration
}

func benchSDP(ctx context.Context, out io.Writer) error {
	program, err := findPeer("csdp", "coinor-csdp")
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := exportExamples(ctx, dir); err != nil {
		return err
	}
	files, err := sdpaFiles(out, dir)
	if err != nil {
		return err
	}
	trivial := filepath.Join(dir, "trivial.dat-s")
	if err := os.WriteFile(trivial, []byte("1\n1\n1\n1\n1 1 1 1 1\n"), 0o600); err != nil {
		return err
	}

	t := newTable("Problem", "obsgen", "CSDP", "Objectives differ by", "obsgen time", "CSDP time", "CSDP / obsgen")
	var ratios []float64
	startUp := time.Duration(math.MaxInt64)
	for _, file := range files {
		r, err := compareSDP(ctx, program, file, trivial)
		if err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
		startUp = min(startUp, r.startUp)
		theirTime, ratio := "", ""
		if r.theirTime >= r.startUp/10 {
			ratios = append(ratios, float64(r.theirTime)/float64(r.ourTime))
			theirTime, ratio = formatTime(r.theirTime), formatRatio(ratios[len(ratios)-1])
		}
		t.add(strings.TrimSuffix(filepath.Base(file), ".dat-s"), r.ours.Status.String(), r.theirs.Status,
			r.difference(), formatTime(r.ourTime), theirTime, ratio)
	}
	t.add("geometric mean", "", "", "", "", "", formatRatio(geometricMean(ratios)))
	t.print(out)
	fmt.Fprintf(out, sdpMethod, formatTime(startUp))
	return nil
}

// sdpaFiles lists the problems of SDPLIB, of the examples, and of the folders given by -sdpa.
func sdpaFiles(out io.Writer, examples string) (files []string, err error) {
	dirs := append([]string{examples}, filepath.SplitList(*sdpaDirs)...)
	if sdplib, err := findShared("data", "sdplib"); err == nil {
		dirs = append([]string{sdplib}, dirs...)
	} else {
		fmt.Fprintf(out, "SDPLIB %v\n\n", err)
	}
	for _, dir := range dirs {
		found, err := filepath.Glob(filepath.Join(dir, "*.dat-s"))
		if err != nil || len(found) == 0 {
			return nil, fmt.Errorf("%s has no *.dat-s file", dir)
		}
		files = append(files, found...)
	}
	return files, nil
}

func compareSDP(ctx context.Context, program, file, trivial string) (r sdpResult, err error) {
	times, err := fastest(
		inProcess(func() (err error) {
			r.ours, err = solveFile(ctx, file)
			return err
		}),
		func() (_ time.Duration, err error) {
			r.theirs, err = csdp.Run(ctx, program, file)
			return r.theirs.Time, err
		},
		func() (time.Duration, error) {
			idle, err := csdp.Run(ctx, program, trivial)
			return idle.Time, err
		},
	)
	if err == nil {
		r.ourTime, r.theirTime, r.startUp = times[0], times[1]-times[2], times[2]
	}
	return r, err
}

func solveFile(ctx context.Context, path string) (*lmi.Solution, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	p, err := lmi.ReadSDPA(f)
	if err != nil {
		return nil, err
	}
	return lmi.Solve(ctx, p)
}

// difference gives the relative difference of the objectives, where both have one.
func (r sdpResult) difference() string {
	d := math.Abs(r.ours.Objective-r.theirs.Objective) / (1 + math.Abs(r.theirs.Objective))
	if math.IsNaN(d) || math.IsInf(d, 0) {
		return ""
	}
	return fmt.Sprintf("%.0e", d)
}
