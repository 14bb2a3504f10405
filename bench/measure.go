package main

import (
	"math"
	"time"
)

// A trial does some work once, and returns the time that it took.
type trial func() (time.Duration, error)

// fastest returns the least time of each trial. It runs them in turn, so that a
// busy spell of the machine falls on all alike, until the time set by -time is up.
func fastest(trials ...trial) ([]time.Duration, error) {
	least := make([]time.Duration, len(trials))
	for start, round := time.Now(), 0; round == 0 || time.Since(start) < *budget; round++ {
		for i, try := range trials {
			took, err := try()
			if err != nil {
				return nil, err
			}
			if round == 0 || took < least[i] {
				least[i] = took
			}
		}
	}
	return least, nil
}

// inProcess times work by the CPU time of this process, on all its threads.
func inProcess(work func() error) trial {
	return func() (time.Duration, error) {
		start := cpuTime()
		err := work()
		return cpuTime() - start, err
	}
}

// onTheClock times work as its user would.
func onTheClock(work func() error) trial {
	return func() (time.Duration, error) {
		start := time.Now()
		err := work()
		return time.Since(start), err
	}
}

func geometricMean(ratios []float64) float64 {
	var sum float64
	for _, r := range ratios {
		sum += math.Log(r)
	}
	return math.Exp(sum / float64(len(ratios)))
}
