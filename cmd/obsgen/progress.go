package main

import (
	"time"

	"github.com/schollz/progressbar/v3"
)

// quietTime is how long work may take before its progress is shown.
const quietTime = 300 * time.Millisecond

// progressBar shows what long work is doing and the share of it that is done, on a terminal only.
// Call done before printing anything.
func (c *console) progressBar() (show func(doing string, share float64), done func()) {
	const steps = 1000
	if !isTerminal(c.err) {
		return func(string, float64) {}, func() {}
	}
	start := time.Now()
	var bar *progressbar.ProgressBar
	show = func(doing string, share float64) {
		if time.Since(start) < quietTime {
			return
		}
		if bar == nil {
			bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(c.err), progressbar.OptionClearOnFinish(),
				progressbar.OptionSetPredictTime(false), progressbar.OptionSetWidth(20), progressbar.OptionShowDescriptionAtLineEnd(),
				progressbar.OptionThrottle(quietTime/3))
		}
		bar.Describe(doing)
		bar.Set(min(int(share*steps), steps-1))
	}
	done = func() {
		if bar != nil {
			bar.Finish()
		}
	}
	return show, done
}

// progress is like progressBar, for work whose length nobody knows.
func (c *console) progress() (show func(doing string), done func()) {
	if !isTerminal(c.err) {
		return func(string) {}, func() {}
	}
	start := time.Now()
	bar := progressbar.NewOptions(-1, progressbar.OptionSetWriter(c.err), progressbar.OptionClearOnFinish(),
		progressbar.OptionThrottle(quietTime/3), progressbar.OptionSetSpinnerChangeInterval(0))
	show = func(doing string) {
		if time.Since(start) > quietTime {
			bar.Describe(doing)
		}
	}
	return show, func() { bar.Finish() }
}
