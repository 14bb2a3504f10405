package lmi

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Limits on an SDPA file, beside those on any problem.
const (
	MaxLineBytes = 4 << 20  // in one line
	MaxFileBytes = 32 << 20 // in all
)

// offsetComment starts the comment in which WriteSDPA keeps the objective's constant.
const offsetComment = "* constant in the objective:"

// ReadSDPA reads a problem in the sparse SDPA format (.dat-s), which states
//
//	minimise cᵀx  subject to  Σᵢ xᵢFᵢ − F₀ ⪰ 0.
//
// The file gives the number of unknowns, the number of blocks, the blocks' sizes
// (negative for a diagonal block) and c, each starting on a new line and perhaps
// followed by a remark. Then each line holds an entry: matrix, block, row, column
// and value. Lines that start with " or * are comments, and the characters ,(){}
// count as spaces. An entry may be in either triangle, or in both with one value.
//
// Each block becomes one constraint. Errors give the line.
func ReadSDPA(r io.Reader) (*Problem, error) {
	// Reading is far quicker than parsing, so a stream past the limit is refused at once.
	text, err := io.ReadAll(io.LimitReader(r, MaxFileBytes+1))
	if err != nil {
		return nil, fmt.Errorf("lmi: SDPA: %w", err)
	}
	if len(text) > MaxFileBytes {
		return nil, fmt.Errorf("lmi: SDPA: the file is longer than the limit of %d bytes", MaxFileBytes)
	}
	in := sdpaReader{lines: bufio.NewScanner(bytes.NewReader(text)), problem: NewProblem()}
	in.lines.Buffer(nil, MaxLineBytes)
	err = in.header()
	if err == nil {
		err = in.entries()
	}
	if in.err != nil { // which is why the text ended early
		err = in.err
	}
	if err != nil {
		return nil, fmt.Errorf("lmi: SDPA line %d: %w", max(in.line, 1), err)
	}
	for k := range in.problem.constraints {
		c := &in.problem.constraints[k]
		if c.terms, err = dropRepeats(c.terms); err != nil {
			return nil, fmt.Errorf("lmi: SDPA block %d: %w", k+1, err)
		}
	}
	return in.problem, nil
}

type sdpaReader struct {
	lines   *bufio.Scanner
	line    int    // read so far
	rest    []byte // of the line
	err     error  // from reading, not from parsing
	problem *Problem
}

// nextLine moves to the next line that has a field, and reports whether there is one.
func (in *sdpaReader) nextLine() bool {
	for in.lines.Scan() {
		in.line++
		in.rest = bytes.TrimPrefix(in.lines.Bytes(), []byte("\uFEFF"))
		if text, ok := bytes.CutPrefix(in.rest, []byte(offsetComment)); ok && in.problem.unknowns == 0 {
			if offset, err := parseValue(bytes.TrimSpace(text)); err == nil {
				in.problem.objective = []term{{coef: offset}}
			}
		}
		if in.skipSpace() && in.rest[0] != '"' && in.rest[0] != '*' {
			return true
		}
	}
	if in.err = in.lines.Err(); errors.Is(in.err, bufio.ErrTooLong) {
		in.line++
		in.err = fmt.Errorf("the line is longer than the limit of %d bytes", MaxLineBytes)
	}
	return false
}

var isSpace = [256]bool{
	' ': true, '\t': true, '\r': true, '\v': true, '\f': true,
	',': true, '(': true, ')': true, '{': true, '}': true,
	'=': true, // as in the usual remark "3=mDIM"
}

// skipSpace reports whether the line has another field.
func (in *sdpaReader) skipSpace() bool {
	for len(in.rest) > 0 && isSpace[in.rest[0]] {
		in.rest = in.rest[1:]
	}
	return len(in.rest) > 0
}

// field returns the next field of the line, which is empty at its end.
func (in *sdpaReader) field() []byte {
	in.skipSpace()
	n := 0
	for n < len(in.rest) && !isSpace[in.rest[n]] {
		n++
	}
	field := in.rest[:n]
	in.rest = in.rest[n:]
	return field
}

func (in *sdpaReader) integer(what string, least, most int) (int, error) {
	field := in.field()
	n, err := strconv.Atoi(string(field))
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("%s must be a whole number from %d to %d, found %s", what, least, most, quote(field))
	}
	return n, nil
}

func parseValue(field []byte) (float64, error) {
	v, err := strconv.ParseFloat(string(field), 64)
	if err != nil { // Fortran writes 1D+2
		v, err = strconv.ParseFloat(strings.Replace(strings.ToLower(string(field)), "d", "e", 1), 64)
	}
	if err != nil || !finite(v) {
		return 0, fmt.Errorf("expected a finite number, found %s", quote(field))
	}
	return v, nil
}

func quote(field []byte) string {
	if len(field) == 0 {
		return "the end of the line"
	}
	return fmt.Sprintf("%.40q", field)
}

// endLine skips a remark, but refuses a number, which shows that a count is wrong.
func (in *sdpaReader) endLine(what string) error {
	if in.skipSpace() {
		if _, err := parseValue(in.field()); err == nil {
			return fmt.Errorf("too many numbers for %s", what)
		}
	}
	in.rest = nil
	return nil
}

// list calls read at each of n fields, which may run over several lines.
func (in *sdpaReader) list(what string, n int, read func() error) error {
	for range n {
		if !in.skipSpace() && !in.nextLine() {
			return fmt.Errorf("the file ends before the end of %s", what)
		}
		if err := read(); err != nil {
			return err
		}
	}
	return in.endLine(what)
}

func (in *sdpaReader) count(what string, most int) (n int, err error) {
	err = in.list(what, 1, func() error {
		n, err = in.integer(what, 1, most)
		return err
	})
	return n, err
}

func (in *sdpaReader) header() (err error) {
	p := in.problem
	if p.unknowns, err = in.count("the number of unknowns", MaxUnknowns); err != nil {
		return err
	}
	blocks, err := in.count("the number of blocks", MaxRows)
	if err != nil {
		return err
	}
	if err := in.list("the block sizes", blocks, in.blockSize); err != nil {
		return err
	}
	if err := checkSize(p.constraints); err != nil {
		return err
	}
	var unknown int32
	return in.list("the objective", p.unknowns, func() error {
		c, err := parseValue(in.field())
		unknown++
		p.objective = append(p.objective, term{unknown: unknown, coef: c})
		return err
	})
}

func (in *sdpaReader) blockSize() error {
	size, err := in.integer("a block size", -MaxRows, MaxBlockSize)
	if err == nil && size == 0 {
		return errors.New("a block size must not be 0")
	}
	in.problem.constraints = append(in.problem.constraints, constraint{size: max(size, -size), diagonal: size < 0})
	return err
}

func (in *sdpaReader) entries() error {
	for in.nextLine() {
		if err := in.entry(); err != nil {
			return err
		}
	}
	return nil
}

func (in *sdpaReader) entry() error {
	matrix, err := in.integer("the matrix", 0, in.problem.unknowns)
	if err != nil {
		return err
	}
	k, err := in.integer("the block", 1, len(in.problem.constraints))
	if err != nil {
		return err
	}
	c := &in.problem.constraints[k-1]
	i, err := in.integer("the row", 1, c.size)
	if err != nil {
		return err
	}
	j, err := in.integer("the column", 1, c.size)
	if err != nil {
		return err
	}
	value, err := parseValue(in.field())
	if err != nil {
		return err
	}
	if c.diagonal && i != j && value != 0 {
		return fmt.Errorf("entry (%d, %d) is off the diagonal of the diagonal block %d", i, j, k)
	}
	if matrix == constant {
		value = -value
	}
	if value != 0 {
		c.terms = append(c.terms, term{int32(matrix), int32(min(i, j) - 1), int32(max(i, j) - 1), value})
	}
	return in.endLine("an entry")
}

// dropRepeats sorts terms and keeps one for each place. Readers disagree on what two
// values in one place mean, so that is an error.
func dropRepeats(terms []term) ([]term, error) {
	slices.SortFunc(terms, compareTerms)
	terms = slices.Compact(terms)
	for i := 1; i < len(terms); i++ {
		if t := terms[i]; compareTerms(terms[i-1], t) == 0 {
			return nil, fmt.Errorf("entry (%d, %d) of matrix %d is given twice, with different values", t.row+1, t.col+1, t.unknown)
		}
	}
	return terms, nil
}
