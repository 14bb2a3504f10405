package cells

import (
	"fmt"
	"io"
)

// maxReversed limits a text that is read from its end, and so is held in memory, in bytes.
const maxReversed = 256 << 20

// A reversal holds the lines that are still to be read, in the order of the file.
type reversal struct {
	text  []byte
	lines []heldLine
}

type heldLine struct {
	start, number int32
	unfinished    bool
}

// Reverse makes Next return the remaining lines from the last to the first.
func (l *Lines) Reverse() error {
	var r reversal
	for {
		line, err := l.Next()
		switch {
		case err == io.EOF:
			l.reversed = &r
			return nil
		case err != nil:
			return err
		case len(r.text)+len(line) > maxReversed:
			return fmt.Errorf("has its newest row first, and is longer than the limit of %d MiB for that; sort the rows from old to new",
				maxReversed>>20)
		case len(line) > 0:
			r.lines = append(r.lines, heldLine{int32(len(r.text)), int32(l.Number), l.Unfinished})
			r.text = append(r.text, line...)
		}
	}
}

func (l *Lines) previous() ([]byte, error) {
	r := l.reversed
	if len(r.lines) == 0 {
		return nil, io.EOF
	}
	last := r.lines[len(r.lines)-1]
	line := r.text[last.start:]
	r.text, r.lines = r.text[:last.start], r.lines[:len(r.lines)-1]
	l.Number, l.Unfinished = int(last.number), last.unfinished
	return line, nil
}
