package cells

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

func TestPlainAgreesWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50000 {
		text := strconv.FormatFloat(random.NormFloat64()*math.Pow10(random.IntN(20)-8), "fe"[random.IntN(2)], random.IntN(18)-1, 64)
		want, _ := strconv.ParseFloat(text, 64)
		for _, mark := range []string{".", ","} {
			if got, ok := Plain([]byte(strings.Replace(text, ".", mark, 1)), mark[0]); !ok || got != want {
				t.Fatalf("%s with mark %s is %v, %v", text, mark, got, ok)
			}
		}
	}
}

func TestTyped(t *testing.T) {
	for text, want := range map[string]float64{
		"1,234": 1234, "1,234.5": 1234.5, "1.234,5": 1234.5, "1 234,5": 1234.5, "1'234.5": 1234.5, "1.234.567": 1234567, "0,125": 0.125,
		"−2": -2, "2.5-": -2.5, "(2.5)": -2.5, "３．５": 3.5, "3.7 V": 3.7, "1e-3A": 0.001, "1\xa0000": 1000,
	} {
		if got, _, ok := Typed([]byte(text), '.'); !ok || got != want {
			t.Errorf("%q is %v, %v, want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{"-", ".", "ca. 3", "1.2.3", "1 2", "(2", "2024-01-02", "1:30", "#DIV/0!", "3.71.5"} {
		if got, _, ok := Typed([]byte(text), '.'); ok {
			t.Errorf("%q is taken for %v", text, got)
		}
	}
}

func TestDuration(t *testing.T) {
	for text, want := range map[string]float64{
		"1:02:03": 3723, "100:00:00,5": 360000.5, "2d 01:02:3.25": 176523.25, "2 days, 1:02:03": 176523, "2.01:02:03": 176523,
		"2:01:02:03": 176523, "1:02:03:250": 3723.25, "02:03.5": 123.5, "1:02": 3720, "12:00:01 AM": 1, "1:00:00 pm": 46800,
	} {
		if got, ok := Duration([]byte(text), false); !ok || got != want {
			t.Errorf("%q is %v, %v, want %v", text, got, ok, want)
		}
	}
	for _, text := range []string{"12", "1.5", "1:", "2 V", "2024-01-02 03:04:05"} {
		if got, ok := Duration([]byte(text), false); ok {
			t.Errorf("%q is taken for %v", text, got)
		}
	}
}

// The log runs through the days on which day and month can be confused, and through a leap day.
func TestCalendarAgreesWithPackageTime(t *testing.T) {
	start := time.Date(2024, time.January, 2, 0, 0, 0, 0, time.UTC)
	for _, layout := range []string{
		time.RFC3339, time.RFC1123, "2006/01/02 15:04:05.000", "02/01/2006 15:04:05", "1/2/2006 3:04:05 PM", "02.01.06 15:04:05",
		"2-Jan-06 15:04:05", "20060102150405", "20060102T150405Z", "January 2, 2006 15:04:05", "2006-01-02_15:04:05 -0700",
	} {
		var c Calendar
		for passed := time.Duration(0); passed < 2000*time.Hour; passed += 7*time.Hour + time.Second {
			text := start.Add(passed).Format(layout)
			if got, ok := c.Seconds([]byte(text)); !ok || got != passed.Seconds() {
				t.Fatalf("%s is at %v s, %v, want %v", text, got, ok, passed.Seconds())
			}
		}
	}
}

func TestLinesAcrossReads(t *testing.T) {
	lines := newLines(iotest.OneByteReader(strings.NewReader("a\r\nb\rc,\"x\r\ny\"\n\nd")))
	for _, want := range []struct {
		number int
		text   string
	}{{1, "a"}, {2, "b"}, {3, "c,\"x\ny\""}, {5, ""}, {6, "d"}} {
		text, err := lines.Next()
		if err != nil || string(text) != want.text || lines.Number != want.number || lines.Unfinished != (want.text == "d") {
			t.Fatalf("line %d is %q, %v, want %v", lines.Number, text, err, want)
		}
	}
}
