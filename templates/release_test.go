package templates_test

import (
	"encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/generated/lfpforce"
	"github.com/obsgen/obsgen/internal/compile"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/step"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// testdata/v1 holds what users could store with the first release: a spec of each method, a
// design.json, and saved states. testdata/v2 holds states in the present format, of the same specs
// and of a cell and a pack with all layers; specs with the newer keys; and a design with its proof.
// A state is a script for the driver, with the leading estimate that it gave. These files must never change.

var addFixtures = flag.Bool("add-fixtures", false, "write the states that testdata/v2 lacks")

var methods = []string{"hybrid", "embedding", "geometric", "sliding", "multimodel", "ekf"}

func cellSpec(t *testing.T) string {
	return modeltest.Text(t, filepath.Join("testdata", "v2", "cell.yaml"))
}

func packSpec(t *testing.T, groups int) string {
	return strings.Replace(cellSpec(t), "package: cell", "package: pack", 1) + fmt.Sprintf("pack: {series: %d}\n", groups)
}

func TestStoredStatesOpenInEstimatorsWithMoreFields(t *testing.T) {
	all := slices.Concat(bothPrecisions(t, cellSpec(t)), bothPrecisions(t, packSpec(t, 3)))
	for _, method := range methods {
		all = append(all, bothPrecisions(t, modeltest.Text(t, filepath.Join("testdata", "v1", method+".yaml")))...)
	}
	for _, f := range all {
		if *addFixtures {
			f.addFixture(t)
		}
		f.Fields = slices.Insert(f.Fields, 1, &step.Field{Name: "gained"})
	}
	module := buildGo(t, all)
	for _, f := range all {
		t.Run(f.ID, func(t *testing.T) {
			t.Parallel()
			paths, _ := filepath.Glob(filepath.Join("testdata", "v*", f.ID+".state"))
			if want := map[bool]int{true: 2, false: 1}[slices.Contains(methods, f.Package)]; len(paths) != want {
				t.Fatalf("the fixtures are %v", paths)
			}
			for language, run := range map[string]driver{"Go": f.goDriver(module), "C": f.buildC(t)} {
				for _, path := range paths {
					checkFixture(t, run, language, path)
				}
			}
		})
	}
}

func checkFixture(t *testing.T, run driver, language, path string) {
	script, then, _ := strings.Cut(modeltest.Text(t, path), "expect ")
	want, _ := strconv.ParseFloat(strings.TrimSpace(then), 64)
	erased := strings.Repeat("ff", 300) // as firmware reads it back after the state
	lines := run(t, script+strings.Replace(script, "\n", erased+"\n", 1))
	for attempt := range slices.Chunk(lines, 2) {
		got, _ := strconv.ParseFloat(strings.Fields(attempt[1])[0], 64)
		if attempt[0] != "true" || !(math.Abs(got-want) <= 1e-3*math.Abs(want)) {
			t.Errorf("%s in %s: restored %s, and went on at %g; want %g", path, language, attempt[0], got, want)
		}
	}
}

func (f firmware) addFixture(t *testing.T) {
	path := filepath.Join("testdata", "v2", f.ID+".state")
	if _, err := os.Stat(path); err == nil {
		return
	}
	steps := slices.Collect(strings.Lines(f.simulated(t).text.String()))[:2000]
	last := steps[len(steps)-1]
	lines := f.goDriver(buildGo(t, []firmware{f}))(t, strings.Join(steps[:len(steps)-1], "")+"save\n"+last)
	saved, estimate := lines[len(lines)-2], strings.Fields(lines[len(lines)-1])[0]
	if err := os.WriteFile(path, []byte("load "+saved+"\n"+last+"expect "+estimate+"\n"), 0o666); err != nil {
		t.Fatal(err)
	}
}

func TestStoredDesignsOpenWhole(t *testing.T) {
	for _, name := range []string{"v1/design.json", "v1/infeasible.json", "v2/design.json"} {
		stored := []byte(modeltest.Text(t, filepath.Join("testdata", name)))
		var d design.Design
		if err := json.Unmarshal(stored, &d); err != nil {
			t.Fatal(err)
		}
		again, _ := d.JSON()
		var before, after map[string]json.RawMessage
		json.Unmarshal(stored, &before)
		json.Unmarshal(again, &after)
		if len(before) == 0 || !reflect.DeepEqual(before, after) {
			t.Errorf("%s came back as\n%s", name, again)
		}
	}
}

func TestStoredSpecsWithNewerKeysStillGenerate(t *testing.T) {
	for _, name := range []string{"fitted.yaml", "leak.yaml", "wang.yaml"} {
		modeltest.Compile(t, modeltest.Text(t, filepath.Join("testdata", "v2", name)), compile.Options{})
	}
}

// Any bytes may follow a valid header, since a checksum guards only against accidents.
func FuzzSavedState(f *testing.F) {
	var e lfpforce.Estimator
	good := lfpforce.Sample{Current: 1, Voltage: 3.3, Force: 1685}
	e.Step(good)
	saved, _ := e.MarshalBinary()
	f.Add(saved)
	f.Add([]byte(strings.Repeat("\xff", len(saved))))
	f.Add([]byte(strings.Repeat("\x7f", len(saved))))
	f.Fuzz(func(t *testing.T, data []byte) {
		restored := e
		if restored.UnmarshalBinary(data) != nil && restored != e {
			t.Fatal("refused bytes changed the estimator")
		}
		const header, checksum = step.HeaderSize, step.WordSize
		forged := append([]byte(nil), saved[:len(saved)-checksum]...)
		copy(forged[header:], data[min(header, len(data)):])
		restored = e
		if restored.UnmarshalBinary(binary.LittleEndian.AppendUint32(forged, crc32.ChecksumIEEE(forged))) != nil && restored != e {
			t.Fatal("a refused value changed the estimator")
		}
		for _, s := range []lfpforce.Sample{{Current: math.NaN()}, good, good} {
			if r := restored.Step(s); !(0.02 <= r.SoC && r.SoC <= 0.98) || math.IsNaN(r.V1+r.V2) {
				t.Fatalf("%+v", r)
			}
		}
	})
}
