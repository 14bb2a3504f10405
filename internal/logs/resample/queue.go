package resample

import (
	"math"
	"slices"

	"github.com/obsgen/obsgen/internal/base/units"
	"github.com/obsgen/obsgen/internal/logs"
)

const (
	// lookAhead is the number of rows that decide whether a log is on the period.
	lookAhead = 200
	// A cell is at rest below restShare of its working current, which is the power
	// of two that workingShare of the rows stay under. A spike does not move that.
	restShare    = 0.01
	workingShare = 0.98
)

// queue reads ahead in a source, and learns the size of its current on the way.
type queue struct {
	source Source
	ahead  []logs.Row
	err    error

	current int // index of the current among the channels, or -1
	counted int
	octaves [1 << 11]int // rows by the binary exponent of their current
}

func newQueue(source Source) *queue {
	channels := source.Channels()
	current := slices.IndexFunc(channels, func(c logs.Channel) bool { return c.Name == "current" })
	if current < 0 {
		current = slices.IndexFunc(channels, func(c logs.Channel) bool { return units.Compatible(c.Unit, "A") })
	}
	return &queue{source: source, current: current}
}

// fill returns the first rows without consuming them.
func (q *queue) fill() []logs.Row {
	for len(q.ahead) < lookAhead {
		row, err := q.read()
		if err != nil {
			break
		}
		q.ahead = append(q.ahead, logs.Row{Time: row.Time, Values: slices.Clone(row.Values)})
	}
	return q.ahead
}

// pop copies the next row into dst.
func (q *queue) pop(dst *logs.Row) (err error) {
	var row logs.Row
	if len(q.ahead) > 0 {
		row, q.ahead = q.ahead[0], q.ahead[1:]
	} else if row, err = q.read(); err != nil {
		return err
	}
	dst.Time = row.Time
	copy(dst.Values, row.Values)
	return nil
}

func (q *queue) read() (row logs.Row, err error) {
	if q.err == nil {
		row, q.err = q.source.Next()
	}
	if q.err == nil && q.current >= 0 {
		if size := math.Abs(row.Values[q.current]); size <= math.MaxFloat64 {
			q.octaves[math.Float64bits(size)>>52]++
			q.counted++
		}
	}
	return row, q.err
}

// atRest reports whether a row's current is negligible. A log without a current is
// never known to rest.
func (q *queue) atRest(row logs.Row) bool {
	if q.current < 0 {
		return false
	}
	size := math.Abs(row.Values[q.current])
	if size == 0 {
		return true
	}
	below := 0
	for exponent, n := range q.octaves {
		if below += n; float64(below) >= workingShare*float64(q.counted) {
			return size <= restShare*math.Float64frombits(uint64(exponent+1)<<52)
		}
	}
	return false
}
