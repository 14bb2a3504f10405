//go:build linux || darwin

package main

import (
	"fmt"
	"os"
	"runtime"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// cpuTime returns the CPU time that this process has used.
func cpuTime() time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &now); err != nil {
		panic(err) // POSIX requires this clock
	}
	return time.Duration(now.Nano())
}

// peakMemory returns the greatest resident size of a process that has ended.
func peakMemory(p *os.ProcessState) string {
	size := p.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "darwin" { // it counts bytes, and Linux KiB
		size >>= 10
	}
	return fmt.Sprint(size>>10, " MiB")
}
