package logs

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/internal/testing/testenv"
)

// An answer gives the facts of an export, with the current in the file's own sign.
type answer struct {
	File          string
	Rows          int     `json:"data_rows"`
	Repeated      int     `json:"repeated_times"`
	Backward      int     `json:"backward_times"`
	TimeColumn    string  `json:"time_column"`
	CurrentColumn string  `json:"current_column"`
	VoltageColumn string  `json:"voltage_column"`
	LastTime      float64 `json:"last_time_s"`
	FirstCurrent  float64 `json:"first_current_a"`
	LastCurrent   float64 `json:"last_current_a"`
	MinCurrent    float64 `json:"min_current_a"`
	MaxCurrent    float64 `json:"max_current_a"`
	FirstVoltage  float64 `json:"first_voltage_v"`
	LastVoltage   float64 `json:"last_voltage_v"`
	Note          string
}

// readAnswers returns a folder of measured files, and the facts of each.
func readAnswers[A answer | loggerAnswer](t *testing.T, name string) (folder string, answers []A) {
	folder = testenv.Shared(t, "data", name)
	text, err := os.ReadFile(filepath.Join(folder, "answers.json"))
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text, &answers); err != nil || len(answers) == 0 {
		t.Fatalf("%d answers, error %v", len(answers), err)
	}
	return folder, answers
}

func TestExports(t *testing.T) {
	folder, answers := readAnswers[answer](t, "exports")
	for _, a := range answers {
		t.Run(a.File, func(t *testing.T) {
			l, err := ReadAll(filepath.Join(folder, a.File), Options{})
			if err != nil {
				t.Fatal(err)
			}
			a.check(t, l)
		})
	}
}

func (a answer) check(t *testing.T, l *Log) {
	if want := a.Rows - a.Repeated - a.Backward; len(l.Time) != want {
		t.Errorf("%d rows, want %d; warnings: %q", len(l.Time), want, l.Warnings)
	}
	for name, header := range map[string]string{"time": a.TimeColumn, "current": a.CurrentColumn, "voltage": a.VoltageColumn} {
		if !strings.Contains(l.Summary, name+` from "`+header+`"`) {
			t.Errorf("%s is not from %q in %s", name, header, l.Summary)
		}
	}
	// The one export with an unsigned current holds only a discharge.
	written := slices.Clone(l.Column("current"))
	if !strings.Contains(a.Note, "positive = discharge") && !strings.Contains(a.Note, "UNSIGNED") {
		for i := range written {
			written[i] = -written[i]
		}
	}
	voltage, last := l.Column("voltage"), len(l.Time)-1
	for name, pair := range map[string][2]float64{
		"first time":    {l.Time[0], 0},
		"last time":     {l.Time[last], a.LastTime},
		"first current": {written[0], a.FirstCurrent},
		"last current":  {written[last], a.LastCurrent},
		"least current": {slices.Min(written), a.MinCurrent},
		"most current":  {slices.Max(written), a.MaxCurrent},
		"first voltage": {voltage[0], a.FirstVoltage},
		"last voltage":  {voltage[last], a.LastVoltage},
	} {
		if !(math.Abs(pair[0]-pair[1]) <= 1e-6*math.Abs(pair[1])) {
			t.Errorf("%s is %v, want %v", name, pair[0], pair[1])
		}
	}
}

// eachMeasuredLog runs a test on every measured log, as a table, with its known sign.
func eachMeasuredLog(t *testing.T, test func(*testing.T, *Table, Sign)) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data"), "*", "*.csv"))
	for _, path := range paths {
		cell, name := filepath.Base(filepath.Dir(path)), filepath.Base(path)
		if cell == "exports" || cell == "loggers" || cell == "leaf" || cell == "life" || cell == "sdplib" || strings.HasPrefix(name, "table") {
			continue
		}
		t.Run(cell+"/"+name, func(t *testing.T) {
			table, err := ReadTable(path)
			if err != nil {
				t.Fatal(err)
			}
			test(t, table, pick(cell == "polito-lfp" || cell == "lead-acid" || strings.Contains(name, "dischargepos"), Positive, Negative))
		})
	}
}

// Each measured log has a signed counter that never restarts.
func TestMeasuredLogs(t *testing.T) {
	eachMeasuredLog(t, func(t *testing.T, table *Table, sign Sign) {
		l, err := ReadAll(table.Path, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if want := "discharge " + sign.String(); !strings.Contains(l.Summary, want) {
			t.Errorf("want %s in %s", want, l.Summary)
		}
		counter, charge := table.Columns[slices.Index(table.Names, "ah")], l.Column("charge")
		want := pick(sign == Positive, 1.0, -1) * (counter[len(counter)-1] - counter[0])
		if len(charge) == 0 || math.Abs(charge[len(charge)-1]-want) > 1e-4 {
			t.Errorf("the charge ends at %v, want %v; warnings: %q", charge[max(0, len(charge)-1):], want, l.Warnings)
		}
	})
}

// Pieces of 30 to 480 rows, with no counter, are the hardest case for the sign.
func TestSignOfMeasuredPieces(t *testing.T) {
	const piecesPerLog, loadAmperes = 60, 0.05
	random := rand.New(rand.NewPCG(9, 10))
	var right, open, warned, wrong int
	eachMeasuredLog(t, func(t *testing.T, table *Table, sign Sign) {
		time, current, voltage := table.Columns[0], table.Columns[1], table.Columns[2]
		for range piecesPerLog {
			rows := min(30<<random.IntN(5), len(time)-1)
			from := random.IntN(len(time) - rows)
			if sizeOf(current[from:from+rows], 1) < loadAmperes {
				continue
			}
			text := []byte("time,current,voltage\n")
			for k := from; k < from+rows; k++ {
				text = fmt.Appendf(text, "%v,%v,%v\n", time[k], current[k], voltage[k])
			}
			switch l, err := ReadAll(write(t, string(text)), Options{}); {
			case err != nil && strings.Contains(err.Error(), "--discharge"):
				open++
			case err != nil:
				t.Error(err)
			case strings.Contains(l.Summary, "discharge "+sign.String()):
				right++
			case strings.Contains(strings.Join(l.Warnings, ""), "--discharge"):
				warned++
			default:
				wrong++
			}
		}
	})
	t.Logf("%d pieces got the right sign, %d stopped for the flag, %d were wrong with a warning and %d without", right, open, warned, wrong)
	if 50*(open+warned) > right || 1000*wrong > right {
		t.Error("want at most 2 % in doubt and 0.1 % wrong")
	}
}
