package main

import (
	"fmt"
	"io"
	"strings"
	"time"
	"unicode/utf8"
)

// A table is rows of cells, the first of which holds the headings.
type table [][]string

func newTable(headings ...string) *table { return &table{headings} }

// add appends a row, with at most as many cells as there are headings.
func (t *table) add(cells ...string) {
	row := make([]string, len((*t)[0]))
	copy(row, cells)
	*t = append(*t, row)
}

// print writes the table in Markdown, aligned so that it also reads as text.
func (t table) print(out io.Writer) {
	widths := make([]int, len(t[0]))
	for _, row := range t {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	for i, row := range t {
		for j, cell := range row {
			fmt.Fprintf(out, "| %-*s ", widths[j], cell)
		}
		fmt.Fprintln(out, "|")
		if i == 0 {
			for _, width := range widths {
				fmt.Fprint(out, "|", strings.Repeat("-", width+2))
			}
			fmt.Fprintln(out, "|")
		}
	}
}

// formatTime gives three digits of a duration.
func formatTime(d time.Duration) string {
	unit := time.Nanosecond
	for d >= 1000*unit {
		unit *= 10
	}
	return d.Round(unit).String()
}

func formatRatio(r float64) string { return fmt.Sprintf("%.2f×", r) }
