package templates_test

import (
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"math"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/obsgen/obsgen/generated/lfpforce"
	"github.com/obsgen/obsgen/internal/design"
	"github.com/obsgen/obsgen/internal/testing/modeltest"
)

// testdata/v1 holds what users could store with the first release: a spec of each method, a
// design.json, and saved states. A state is a script for the driver, with the leading
// estimate that it gave. These files must never change.

func TestVersion1SpecsAndStatesOpen(t *testing.T) {
	var all []firmware
	for _, method := range []string{"hybrid", "embedding", "geometric", "sliding", "multimodel", "ekf"} {
		all = append(all, bothPrecisions(t, modeltest.Text(t, filepath.Join("testdata", "v1", method+".yaml")))...)
	}
	module := buildGo(t, all)
	for _, f := range all {
		script, then, _ := strings.Cut(modeltest.Text(t, filepath.Join("testdata", "v1", f.ID+".state")), "expect ")
		lines := f.goDriver(module)(t, script)
		got, _ := strconv.ParseFloat(strings.Fields(lines[1])[0], 64)
		if want, _ := strconv.ParseFloat(strings.TrimSpace(then), 64); lines[0] != "true" || !(math.Abs(got-want) <= 1e-3*math.Abs(want)) {
			t.Errorf("%s: restored %s, and went on at %g; want %g", f.ID, lines[0], got, want)
		}
	}
}

func TestVersion1DesignOpensWhole(t *testing.T) {
	for _, name := range []string{"design.json", "infeasible.json"} {
		stored := []byte(modeltest.Text(t, filepath.Join("testdata", "v1", name)))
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
		const header, checksum = 5, 4
		forged := append([]byte(nil), saved[:len(saved)-checksum]...)
		copy(forged[header:], data[min(header, len(data)):])
		if err := restored.UnmarshalBinary(binary.LittleEndian.AppendUint32(forged, crc32.ChecksumIEEE(forged))); err != nil {
			t.Fatal(err)
		}
		for _, s := range []lfpforce.Sample{{Current: math.NaN()}, good, good} {
			if r := restored.Step(s); !(0.02 <= r.SoC && r.SoC <= 0.98) || math.IsNaN(r.V1+r.V2) {
				t.Fatalf("%+v", r)
			}
		}
	})
}
