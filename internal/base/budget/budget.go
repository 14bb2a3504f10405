// Package budget bounds the time and the memory of an elimination, and reports on it while it runs.
package budget

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	defaultBudget = 10 * time.Second
	defaultMemory = 1024 << 20
)

// Limits come from the command line.
type Limits struct {
	// Budget and Memory bound an elimination, in time and in bytes. Zero means the default.
	Budget time.Duration
	Memory int64

	// Progress, if set, is told what long work is doing.
	Progress func(doing string)
}

// TimeBudget returns the time that an elimination may take.
func (l Limits) TimeBudget() time.Duration { return cmp.Or(l.Budget, defaultBudget) }

// MemoryBudget returns the bytes that an elimination may take.
func (l Limits) MemoryBudget() int64 { return cmp.Or(l.Memory, defaultMemory) }

// RanOut says why an elimination stopped early, to follow the words that name it.
func (l Limits) RanOut(err error) string {
	switch {
	case errors.Is(err, context.Canceled):
		return "was interrupted"
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Sprintf("ran out of its budget of %v (--budget)", l.TimeBudget())
	}
	return fmt.Sprintf("ran out of its budget of %d MB (--memory)", l.MemoryBudget()>>20)
}
