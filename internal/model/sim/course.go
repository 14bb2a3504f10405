package sim

import (
	"fmt"
	"maps"
	"slices"

	"github.com/obsgen/obsgen/algebra"
	"github.com/obsgen/obsgen/internal/base/num"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
)

// clock is the name of the time, in seconds, in the expression of a course.
const clock = "time"

// ParseCourse reads an expression of time, for [Options.Vary].
func ParseCourse(text string) (algebra.Expr, error) {
	e, err := algebra.Parse(text, nil)
	if err != nil {
		return e, err
	}
	for _, name := range e.Vars() {
		if name != clock {
			return e, fmt.Errorf("it uses %s, and may use only %s", name, clock)
		}
	}
	return e, nil
}

// A course gives an input or an unknown its true value at each time.
type course struct {
	spec.Variable
	place   int // among the plant's values
	compute func(value, seconds []float64)
}

func coursesOf(m *model.Model, o Options) ([]course, error) {
	all, free := slices.Concat(m.Inputs, m.Estimated()), spec.Names(m.Inputs, m.Unknowns)
	var courses []course
	for _, name := range slices.Sorted(maps.Keys(o.Vary)) {
		if !slices.Contains(free, name) {
			return nil, fmt.Errorf("only an input or an unknown can vary, and %q is neither%s", name, spec.Suggest(name, free))
		}
		if _, fixed := o.True[name]; fixed {
			return nil, fmt.Errorf("%s has both a true value and a course; give one", name)
		}
		place := slices.Index(spec.Names(all), name)
		c := course{all[place], place, algebra.Compile([]string{clock}, o.Vary[name])}
		if err := c.check(c.at(0), 0); err != nil {
			return nil, err
		}
		courses = append(courses, c)
	}
	return courses, nil
}

func (c course) at(seconds float64) float64 {
	var value [1]float64
	c.compute(value[:], []float64{seconds})
	return value[0]
}

func (c course) check(x, seconds float64) error {
	if !num.Finite(x) || !c.Range.Contains(x) {
		return fmt.Errorf("%s would be %g after %g s; give it a course that is finite and stays within %v", c.Name, x, seconds, c.Range)
	}
	return nil
}
