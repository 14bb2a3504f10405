package cells

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

const (
	// Limits on a workbook, in bytes. Its archive is held in memory; its sheets are not.
	maxWorkbook = 256 << 20
	maxUnzipped = 2 << 30
	// formatRows is the number of rows in which a column shows whether it holds times.
	formatRows = 200
	// A time of more than firstDate days is a date (in 1927 or later), not a duration.
	firstDate = 10000
)

type workbook struct {
	*excelize.File
}

func openWorkbook(r io.Reader) (*workbook, error) {
	archive, err := io.ReadAll(io.LimitReader(r, maxWorkbook+1))
	if err != nil {
		return nil, err
	}
	if len(archive) > maxWorkbook {
		return nil, fmt.Errorf("is larger than the limit of %d MiB for a workbook; export it as CSV", maxWorkbook>>20)
	}
	file, err := excelize.OpenReader(bytes.NewReader(archive), excelize.Options{UnzipSizeLimit: maxUnzipped})
	if err != nil {
		return nil, fmt.Errorf("is not a readable .xlsx workbook (%v); unpack it, or export it as CSV", err)
	}
	if len(file.GetSheetList()) == 0 {
		file.Close()
		return nil, fmt.Errorf("is an archive but not an .xlsx workbook; unpack it, or export it as CSV")
	}
	return &workbook{file}, nil
}

// text returns a sheet as tab-separated text. Numbers come as stored, not as shown.
func (w *workbook) text(sheet string) (io.Reader, error) {
	times, err := w.timeColumns(sheet)
	if err != nil {
		return nil, err
	}
	rows, err := w.Rows(sheet)
	return &sheetText{rows: rows, times: times}, err
}

// timeColumns finds the columns whose numbers are shown as times or dates, and so count days.
func (w *workbook) timeColumns(sheet string) (map[int]bool, error) {
	shown, err := w.firstRows(sheet, excelize.Options{})
	if err != nil {
		return nil, err
	}
	stored, err := w.firstRows(sheet, excelize.Options{RawCellValue: true})
	times := map[int]bool{}
	for r := range min(len(shown), len(stored)) {
		for c := range min(len(shown[r]), len(stored[r])) {
			if _, err := strconv.ParseFloat(stored[r][c], 64); err == nil {
				_, isDate := parseStamp([]byte(shown[r][c]))
				times[c] = isDate || strings.Contains(shown[r][c], ":")
			}
		}
	}
	return times, err
}

func (w *workbook) firstRows(sheet string, o excelize.Options) ([][]string, error) {
	rows, err := w.Rows(sheet)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var first [][]string
	for len(first) < formatRows && rows.Next() {
		row, err := rows.Columns(o)
		if err != nil {
			return nil, err
		}
		first = append(first, row)
	}
	return first, nil
}

type sheetText struct {
	rows  *excelize.Rows
	times map[int]bool
	text  bytes.Buffer
}

var flatten = strings.NewReplacer("\t", " ", "\n", " ", "\r", " ", `"`, "'")

func (s *sheetText) Read(p []byte) (int, error) {
	for s.text.Len() < len(p) && s.rows.Next() {
		row, err := s.rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return 0, err
		}
		for c, cell := range row {
			if s.times[c] {
				cell = daysAsText(cell)
			}
			flatten.WriteString(&s.text, cell)
			s.text.WriteByte('\t')
		}
		s.text.WriteByte('\n')
	}
	if err := s.rows.Error(); err != nil {
		return 0, err
	}
	return s.text.Read(p)
}

// daysAsText writes a number of days as a duration or a date, to the millisecond
// that a workbook resolves.
func daysAsText(cell string) string {
	days, err := strconv.ParseFloat(cell, 64)
	if err != nil || !(days >= 0 && days < 10*firstDate) {
		return cell
	}
	ms := int64(math.Round(days * secondsPerDay * 1000))
	if days < firstDate {
		return fmt.Sprintf("%d:%02d:%02d.%03d", ms/3600000, ms/60000%60, ms/1000%60, ms%1000)
	}
	epoch := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
	return epoch.Add(time.Duration(ms) * time.Millisecond).Format("2006-01-02 15:04:05.000")
}
