package lmi_test

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/obsgen/obsgen/lmi"
)

func read(t *testing.T, text string) *lmi.Problem {
	t.Helper()
	p, err := lmi.ReadSDPA(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func write(t *testing.T, p *lmi.Problem) string {
	t.Helper()
	var text strings.Builder
	if err := p.WriteSDPA(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

// plain minimises x + 4y subject to [x 1; 1 y] ⪰ 0, x ≥ 3 and y ≥ 0.
const (
	plainHeader  = "2\n2\n2 -2\n1 4\n"
	plainEntries = "0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 1 3\n1 2 1 1 1\n2 2 2 2 1\n"
	plain        = plainHeader + plainEntries
)

var dialects = map[string]string{
	"comments":       "\"A title\n* 3 notes\n\n" + plainHeader + "\n* entries\n" + plainEntries + "\n",
	"remarks":        "  2 = mDIM\n2=nBLOCK\n2 -2 = bLOCKsTRUCT\n1 4 the costs\n" + plainEntries,
	"punctuation":    "2\n2\n(2, -2)\n{+1.0,+4.0e+00}\n" + strings.ReplaceAll(plainEntries, " ", ",\t"),
	"wrapped lists":  "2\n2\n2\n-2\n{\n1,\n4\n}\n" + plainEntries,
	"Windows":        "\uFEFF" + strings.ReplaceAll(plain, "\n", "\r\n"),
	"no last break":  strings.TrimSpace(plain),
	"lower triangle": strings.Replace(plain, "0 1 1 2", "0 1 2 1", 1),
	"both triangles": plain + "0 1 2 1 -1\n",
	"zeros":          plain + "1 1 1 2 0\n1 2 1 2 -0.0\n",
	"Fortran":        strings.Replace(plain, " 3\n", " .3D+01\n", 1),
}

func TestSDPADialects(t *testing.T) {
	if s := wantStatus(t, read(t, plain), lmi.Optimal); !near(s.Objective, 3+4.0/3, 1e-7) {
		t.Errorf("objective %g", s.Objective)
	}
	for name, text := range dialects {
		t.Run(name, func(t *testing.T) {
			if got := write(t, read(t, text)); got != plain {
				t.Errorf("read as\n%s", got)
			}
		})
	}
}

var faults = map[string]string{
	"":                             "line 1: the file ends before the end of the number of unknowns",
	"two\n":                        `found "two"`,
	"10001\n":                      "from 1 to 10000",
	"1\n99999999999999999999\n":    "line 2: the number of blocks",
	"1\n1\n10001\n":                "line 3: a block size",
	"1\n1\n0\n":                    "must not be 0",
	"1\n2\n6000 6000\n":            "entries in all",
	"1\n2\n-600000 -600000\n":      "rows",
	"1\n1\n2 2\n":                  "too many numbers for the block sizes",
	"3\n2\n2 -2\n1 4\n0 1 1 2 1\n": "line 5: too many numbers for the objective",
	plain + "3 1 1 1 1":            "line 11: the matrix",
	plain + "1 3 1 1 1":            "the block must",
	plain + "1 1 0 1 1":            "the row",
	plain + "1 1 1 3 1":            "the column",
	plain + "1 1 1 2":              "found the end of the line",
	plain + "1 1 1 2 1,5":          "too many numbers for an entry",
	plain + "1 1 1 2 NaN":          "finite",
	plain + "1 1 1 2 1e999":        "finite",
	plain + "1 2 1 2 1":            "off the diagonal",
	plain + "0 1 2 1 5":            "block 1: entry (1, 2) of matrix 0 is given twice",
}

func TestSDPAFaults(t *testing.T) {
	for text, want := range faults {
		if _, err := lmi.ReadSDPA(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want one with %q", text, err, want)
		}
	}
}

// endless repeats its text for ever.
type endless string

func (e endless) Read(b []byte) (int, error) { return copy(b, e), nil }

func TestInputPastALimitIsRefused(t *testing.T) {
	comment := endless(strings.Repeat("*", 1000))
	for name, c := range map[string]struct {
		rest io.Reader
		want string
	}{
		"a line one byte over": {io.LimitReader(comment, lmi.MaxLineBytes+1), "the line is longer"},
		"a file one byte over": {io.LimitReader(comment+"\n", int64(lmi.MaxFileBytes+1-len(plain))), "the file is longer"},
		"an endless line":      {comment, "the file is longer"},
		"endless entries":      {endless(strings.Repeat("1 1 1 1 1\n", 1000)), "the file is longer"},
	} {
		_, err := lmi.ReadSDPA(io.MultiReader(strings.NewReader(plain), c.rest))
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error %v, want one with %q", name, err, c.want)
		}
	}
}

func TestIOErrorsComeThrough(t *testing.T) {
	_, err := lmi.ReadSDPA(io.MultiReader(strings.NewReader(plain), iotest.ErrReader(io.ErrNoProgress)))
	if !errors.Is(err, io.ErrNoProgress) {
		t.Errorf("reading: error %v", err)
	}
	r, w := io.Pipe()
	r.Close()
	if err := read(t, plain).WriteSDPA(w); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("writing: error %v", err)
	}
}

func TestSDPAKeepsEveryBit(t *testing.T) {
	for seed := range 20 {
		p, _ := planted(seeded(seed), 2)
		before, after := solve(t, p), solve(t, read(t, write(t, p)))
		if before.Objective != after.Objective || !slices.Equal(before.X, after.X) {
			t.Errorf("seed %d: objective %v became %v", seed, before.Objective, after.Objective)
		}
	}
}

var largeBlock = regexp.MustCompile(`^(\*.*\n)?.*\n.*\n.*\d\d\d`)

// Whatever is read must be written and read back alike, and solved without a panic
// or a false certificate.
func FuzzReadSDPA(f *testing.F) {
	for _, text := range dialects {
		f.Add(text)
	}
	for text := range faults {
		f.Add(text)
	}
	f.Add("2\n1\n2\n1e300 1e-300\n0 1 1 2 1e308\n1 1 1 1 5e-324\n2 1 2 2 1e308\n")
	f.Add("2\n1\n2\n0 0\n0 1 1 2 1e307\n1 1 2 2 1e71") // its certificate underflows
	f.Fuzz(func(t *testing.T, text string) {
		p, err := lmi.ReadSDPA(strings.NewReader(text))
		if err != nil {
			return
		}
		written := write(t, p)
		if again := write(t, read(t, written)); again != written {
			t.Fatalf("wrote\n%s\nand then\n%s", written, again)
		}
		if largeBlock.MatchString(written) {
			return // solving would slow the search
		}
		if s := solve(t, p); s.Status == lmi.Infeasible {
			if _, err := p.CheckCertificate(s.Dual); err != nil {
				t.Error(err)
			}
		}
	})
}
