package replay_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/logs"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
	"github.com/obsgen/obsgen/internal/testing/testenv"
)

func TestFloatsKeepFullPrecision(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		x := random.NormFloat64() * math.Pow10(random.IntN(60)-30)
		if back, err := strconv.ParseFloat(string(replay.AppendFloat(nil, x)), 64); err != nil || back != x {
			t.Fatalf("%v reads back as %v", x, back)
		}
	}
}

func BenchmarkRun(b *testing.B) {
	const rows = 500_000
	text := bytes.NewBufferString("time_s,current_a,voltage_v,temperature_c,ah\n")
	for k := range rows {
		current := 2 * math.Sin(float64(k)/50)
		fmt.Fprintf(text, "%d,%.4f,%.4f,25.1,%.5f\n", k, current, 3.7-0.04*current, (1-math.Cos(float64(k)/50))/36)
	}
	path := filepath.Join(b.TempDir(), "log.csv")
	if err := os.WriteFile(path, text.Bytes(), 0o666); err != nil {
		b.Fatal(err)
	}
	c := modeltest.Compile(b, modeltest.Text(b, testenv.Root("specs", "panasonic.yaml")), compile.Options{})
	for b.Loop() {
		log, err := logs.Open(path, replay.LogOptions(c.Model, logs.Options{}))
		if err != nil {
			b.Fatal(err)
		}
		table := replay.NewCSV(io.Discard, c.Program)
		for r := replay.New(c.Program, log); r.Next(); {
			table.Write(r)
		}
		table.Flush()
		log.Close()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*rows), "ns/row")
}
