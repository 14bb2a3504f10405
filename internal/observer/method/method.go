// Package method says what an observer method is. Each method is a package below
// this one, listed in package compile.
package method

import (
	"context"
	"fmt"

	"github.com/obsgen/obsgen/internal/base/budget"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/observer/frame"
	"github.com/obsgen/obsgen/internal/spec"
)

// A Method turns a model into a design and a step program. It emits no text.
type Method struct {
	Name     string
	Summary  string     // one line, for lists of methods
	Settings []spec.Key // of the observer section; each has a default

	// TestsRank says that the method tests for itself what is observable, since it does not estimate all of the model at once.
	TestsRank bool

	// Tolerant says that the method's claims allow for approximate functions and a stale temperature, as [Leeway] has them.
	Tolerant bool

	// Design reads its settings from m.Observer, which may be nil. It fills in the
	// design's verdict and what it has to say, and returns its observer, in a frame, if the verdict
	// is feasible. A model of the wrong shape is an error, made by [Misfit].
	Design func(ctx context.Context, m *model.Model, d *design.Design, o Options) (*frame.Frame, error)
}

// Options come from the command line.
type Options struct {
	budget.Limits

	// Explain asks also for what only the report page shows.
	Explain bool

	// Export, if set, is given each semidefinite program in SDPA format. It may be called concurrently.
	Export func(name string, sdpa []byte)
}

// Misfit returns the error for a model that a method cannot take: what does not fit, and the cure.
func Misfit(at spec.Pos, cure, format string, args ...any) error {
	return at.Errorf("%s; %s", fmt.Sprintf(format, args...), cure)
}
