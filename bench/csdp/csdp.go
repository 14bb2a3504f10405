// Package csdp runs Borchers's CSDP, the peer against which tests and benchmarks
// hold the solver of package lmi.
package csdp

import (
	"context"
	"fmt"
	"math"
	"os/exec"
	"regexp"
	"strconv"
	"time"
)

// A Result is CSDP's answer, in the terms of package lmi, whose primal problem is
// CSDP's dual.
type Result struct {
	Status    string        // as an lmi.Status prints
	Objective float64       // to 8 digits, or NaN if CSDP gave none
	Time      time.Duration // of the CPU, start-up included
}

// statuses is indexed by exit code. The codes from 3 on are the ways of giving up.
var statuses = [...]string{"optimal", "unbounded", "infeasible"}

const lastVerdictCode = 9

var objectiveLine = regexp.MustCompile(`Dual objective value: *(\S+)`)

// Run solves the SDPA file with the given csdp program.
func Run(ctx context.Context, program, file string) (Result, error) {
	cmd := exec.CommandContext(ctx, program, file)
	out, err := cmd.Output()
	code := cmd.ProcessState.ExitCode()
	if code < 0 || code > lastVerdictCode {
		return Result{}, fmt.Errorf("csdp: %w: %s", err, out)
	}
	r := Result{"inaccurate", math.NaN(), cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}
	if code < len(statuses) {
		r.Status = statuses[code]
	}
	if match := objectiveLine.FindSubmatch(out); match != nil {
		if v, err := strconv.ParseFloat(string(match[1]), 64); err == nil {
			r.Objective = v
		}
	}
	return r, nil
}
