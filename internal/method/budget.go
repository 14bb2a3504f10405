package method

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

// TimeBudget returns the time that an elimination may take.
func (o Options) TimeBudget() time.Duration { return cmp.Or(o.Budget, defaultBudget) }

// MemoryBudget returns the bytes that an elimination may take.
func (o Options) MemoryBudget() int64 { return cmp.Or(o.Memory, defaultMemory) }

// RanOut says why an elimination stopped early, to follow the words that name it.
func (o Options) RanOut(err error) string {
	switch {
	case errors.Is(err, context.Canceled):
		return "was interrupted"
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Sprintf("ran out of its budget of %v (--budget)", o.TimeBudget())
	}
	return fmt.Sprintf("ran out of its budget of %d MB (--memory)", o.MemoryBudget()>>20)
}
