package groebner

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
)

var (
	// ErrMemory is the error for a computation that outgrew its memory budget.
	ErrMemory = errors.New("groebner: the memory budget ran out")

	// ErrOverflow is the error for a monomial, given or met on the way, whose
	// degree in one block of the order passes 32767.
	ErrOverflow = errors.New("groebner: a degree passed 32767")
)

// An Option adjusts a computation.
type Option func(*settings)

type settings struct {
	memory   int64
	progress func(Progress)
}

const defaultMemory = 4 << 30

// WithMemory limits a computation's tables, matrices and coefficients to about
// so many bytes; past that it returns [ErrMemory]. The default is 4 GiB. Garbage
// not yet collected comes on top. Two routes that race have half each.
func WithMemory(bytes int64) Option { return func(s *settings) { s.memory = bytes } }

// WithProgress has report called before each matrix and after each round of
// primes. The calls may come from any goroutine, but one at a time, and none
// after the computation has returned.
func WithProgress(report func(Progress)) Option { return func(s *settings) { s.progress = report } }

// Progress says how far a computation has come.
type Progress struct {
	Stage  Stage
	Basis  int // polynomials in the basis so far
	Degree int // of the pairs in hand, while Reducing
	Pairs  int // in hand or waiting, while Reducing
	Primes int // used so far, while Lifting and Verifying
}

// A Stage is a part of a computation.
type Stage string

// The stages, in order. Modulo a prime there is only the first.
const (
	Reducing  Stage = "reducing"  // finding the basis modulo one prime
	Lifting   Stage = "lifting"   // finding its rational coefficients
	Verifying Stage = "verifying" // checking it in exact arithmetic
)

// A budget tells a computation when to stop.
type budget struct {
	ctx    context.Context
	limit  int64
	used   atomic.Int64
	report func(Progress)
}

// within runs work under the options. If ctx ends it returns at once, even from the
// middle of one long sort or allocation, and work stops when it next asks its budget.
func within[T any](ctx context.Context, options []Option, work func(*budget) (T, error)) (T, error) {
	s := settings{memory: defaultMemory}
	for _, apply := range options {
		apply(&s)
	}
	var reporting sync.Mutex
	b := &budget{ctx: ctx, limit: s.memory, report: func(p Progress) {
		reporting.Lock()
		defer reporting.Unlock()
		if s.progress != nil && ctx.Err() == nil {
			s.progress(p)
		}
	}}
	var (
		result, none T
		err          error
		done         = make(chan struct{})
	)
	go func() {
		defer close(done)
		result, err = work(b)
	}()
	select {
	case <-done:
		return result, err
	case <-ctx.Done():
		reporting.Lock() // waits for a report under way
		defer reporting.Unlock()
		return none, ctx.Err()
	}
}

// share returns a budget with one of n equal parts of the memory that is left.
func (b *budget) share(ctx context.Context, n int) *budget {
	return &budget{ctx: ctx, limit: (b.limit - b.used.Load()) / int64(n), report: b.report}
}

// spend counts memory as taken or, if bytes is negative, given back.
func (b *budget) spend(bytes int) { b.used.Add(int64(bytes)) }

// err returns the reason to stop, if there is one. It is cheap.
func (b *budget) err() error {
	if err := b.ctx.Err(); err != nil {
		return err
	}
	if b.used.Load() > b.limit {
		return ErrMemory
	}
	return nil
}

// cores returns how many goroutines are worth running at once.
func cores() int { return runtime.GOMAXPROCS(0) }

// parallel calls do for each job below n, in rising order, on some goroutines
// that it numbers from 0. It stops at the first error, and returns it.
func parallel(workers, n int, do func(worker, job int) error) error {
	var (
		next  atomic.Int64
		first error
		once  sync.Once
		group sync.WaitGroup
	)
	work := func(worker int) {
		for job := next.Add(1) - 1; job < int64(n); job = next.Add(1) - 1 {
			if err := do(worker, int(job)); err != nil {
				once.Do(func() { first = err })
				next.Store(int64(n))
			}
		}
	}
	for worker := 1; worker < min(workers, n); worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
	return first
}
