//go:build !linux && !darwin

package main

import (
	"os"
	"time"
)

var started = time.Now()

// cpuTime falls back on the wall clock where there is no fine clock of CPU time.
func cpuTime() time.Duration { return time.Since(started) }

func peakMemory(*os.ProcessState) string { return "" }
