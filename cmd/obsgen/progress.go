package main

import (
	"time"

	"github.com/schollz/progressbar/v3"
)

// progressBar shows what long work is doing and the share of it that is done, on a terminal only.
// Call done before printing anything.
func (c *console) progressBar() (show func(doing string, share float64), done func()) {
	const (
		patience = 300 * time.Millisecond // shorter work shows nothing
		steps    = 1000
	)
	if !isTerminal(c.err) {
		return func(string, float64) {}, func() {}
	}
	start := time.Now()
	var bar *progressbar.ProgressBar
	show = func(doing string, share float64) {
		if time.Since(start) < patience {
			return
		}
		if bar == nil {
			bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(c.err), progressbar.OptionClearOnFinish(),
				progressbar.OptionSetPredictTime(false), progressbar.OptionSetWidth(20), progressbar.OptionShowDescriptionAtLineEnd(),
				progressbar.OptionThrottle(patience/3))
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
