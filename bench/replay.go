package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/obsgen/obsgen/internal/model/sim"
)

const replayMethod = `
Times are the least CPU time of obsgen run with the Panasonic example, from a CSV
file to the null device, design included. Memory is the greatest resident size.
`

func benchReplay(ctx context.Context, out io.Writer) error {
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	obsgen, log := filepath.Join(dir, "obsgen.exe"), filepath.Join(dir, "log.csv")
	if text, err := exec.CommandContext(ctx, "go", "build", "-o", obsgen, "github.com/obsgen/obsgen/cmd/obsgen").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, text)
	}
	t := newTable("Rows", "Time", "Rows a second", "Memory")
	for _, rows := range []float64{1e6, 1e7} {
		if err := writeLog(log, rows); err != nil {
			return err
		}
		var run *exec.Cmd
		times, err := fastest(func() (time.Duration, error) {
			run = exec.CommandContext(ctx, obsgen, "run", filepath.Join(*specsDir, "panasonic.yaml"), log)
			if err := run.Run(); err != nil {
				return 0, err
			}
			return run.ProcessState.UserTime() + run.ProcessState.SystemTime(), nil
		})
		if err != nil {
			return err
		}
		t.add(fmt.Sprintf("%g million", rows/1e6), formatTime(times[0]), fmt.Sprintf("%.2f million", rows/1e6/times[0].Seconds()), peakMemory(run.ProcessState))
	}
	t.print(out)
	fmt.Fprint(out, replayMethod)
	return nil
}

// writeLog writes as many digits as a cycler does.
func writeLog(path string, rows float64) error {
	s, err := simulate("panasonic.yaml", sim.Options{Load: sim.PRBS, Amplitude: 0.005, Cycle: 1270, Duration: rows, True: map[string]float64{"soc": 0.6}})
	if err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriter(file)
	fmt.Fprintln(w, "time_s,discharge_current_a,voltage_v")
	for s.Next() {
		fmt.Fprintf(w, "%.0f,%.4f,%.5f\n", s.Time, s.Sample[0], s.Sample[1])
	}
	return cmp.Or(s.Err(), w.Flush(), file.Close())
}
