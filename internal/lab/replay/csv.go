package replay

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"

	"golang.org/x/sync/errgroup"

	"github.com/obsgen/obsgen/internal/step"
)

// batchRows is the number of rows that are printed at a time.
const batchRows = 4096

// A CSV writes estimates, one row for each step. Names and status texts hold nothing
// that needs quotes. Printing floats takes as long as the step that made them, so one
// batch is printed while the next is gathered.
type CSV struct {
	gathered []float64 // for each row the time, the estimate and the status
	printing errgroup.Group

	// These belong to the batch that is being printed.
	to      io.Writer
	program *step.Program
	batch   []float64
	text    []byte
	texts   map[step.Status]string
}

// NewCSV starts a table with its header.
func NewCSV(to io.Writer, p *step.Program) *CSV {
	header := []byte("time,")
	for _, port := range p.Estimate {
		header = append(append(header, port.Name...), ',')
	}
	return &CSV{to: to, program: p, text: append(header, "status\n"...), texts: map[step.Status]string{}}
}

// Write adds the present step of a replay.
func (c *CSV) Write(r *Replay) error {
	c.gathered = append(append(append(c.gathered, r.Time), r.Estimate...), float64(r.Status))
	if len(c.gathered) < batchRows*(len(r.Estimate)+2) {
		return nil
	}
	return c.handOver()
}

// Flush writes the rows that are still pending.
func (c *CSV) Flush() error { return cmp.Or(c.handOver(), c.printing.Wait()) }

func (c *CSV) handOver() error {
	if err := c.printing.Wait(); err != nil {
		return err
	}
	c.batch, c.gathered = c.gathered, c.batch[:0]
	c.printing.Go(c.print)
	return nil
}

func (c *CSV) print() error {
	text := c.text
	for row := range slices.Chunk(c.batch, len(c.program.Estimate)+2) {
		for _, x := range row[:len(row)-1] {
			text = append(AppendFloat(text, x), ',')
		}
		status := step.Status(row[len(row)-1])
		if c.texts[status] == "" {
			c.texts[status] = c.program.StatusText(status)
		}
		text = append(append(text, c.texts[status]...), '\n')
	}
	c.text = text[:0]
	_, err := c.to.Write(text)
	return err
}

// AppendFloat appends the shortest text that reads back as x, with no exponent at everyday sizes.
func AppendFloat(b []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case size < 1e15 && x == math.Trunc(x):
		return strconv.AppendInt(b, int64(x), 10)
	case 1e-5 <= size && size < 1e15:
		return strconv.AppendFloat(b, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'e', -1, 64)
}
