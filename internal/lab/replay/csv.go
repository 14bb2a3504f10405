package replay

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/obsgen/obsgen/internal/observer/gauge"
	"github.com/obsgen/obsgen/internal/observer/pack"
	"github.com/obsgen/obsgen/internal/step"
)

// batchRows is the number of rows that are printed at a time.
const batchRows = 4096

// queries lists the entries that have columns, in a program that has them.
var queries = []string{gauge.Query, pack.Query}

// A CSV writes estimates, one row for each step. Names and status texts hold nothing
// that needs quotes. Printing floats takes as long as the step that made them, so one
// batch is printed while the next is gathered.
type CSV struct {
	queries  []string  // the entries whose results follow the estimate
	indexes  []int     // the columns that hold the index of a group, which a table counts from 1
	width    int       // of a row
	gathered []float64 // for each row the time, the estimate, those results and the status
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
	c := &CSV{to: to, program: p, texts: map[step.Status]string{}}
	header := []string{"time"}
	for _, column := range p.Columns(p.Estimate) {
		header = append(header, column.Name)
	}
	for _, name := range queries {
		entry := p.Entry(name)
		if entry == nil {
			continue
		}
		c.queries = append(c.queries, name)
		for _, column := range p.Columns(entry.Results) {
			if slices.Contains(header, column.Name) { // the spec has taken the name
				column.Name = strings.ToLower(name) + "_" + column.Name
			}
			if column.Kind == step.Count {
				c.indexes = append(c.indexes, len(header))
			}
			header = append(header, column.Name)
		}
	}
	header = append(header, "status")
	c.width, c.text = len(header), []byte(strings.Join(header, ",")+"\n")
	return c
}

// Write adds the present step of a replay.
func (c *CSV) Write(r *Replay) error {
	c.gathered = append(c.gathered, r.Time)
	c.gathered = append(c.gathered, r.Estimate...)
	for _, name := range c.queries {
		results, _ := r.Estimator.Call(name)
		c.gathered = append(c.gathered, results...)
	}
	c.gathered = append(c.gathered, float64(r.Status))
	if len(c.gathered) < batchRows*c.width {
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
	for row := range slices.Chunk(c.batch, c.width) {
		for _, column := range c.indexes {
			row[column]++
		}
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
