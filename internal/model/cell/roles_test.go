package cell_test

import (
	"testing"

	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/model/cell"
	"github.com/obsgen/obsgen/internal/spec"
)

func TestOnlyAHysteresisPlays(t *testing.T) {
	s, err := spec.Read("test.yaml", []byte(`
version: 1
period: 1
inputs: {current: {}}
unknowns: {r: {initial: 0.01, range: [0, 1]}}
states:
  soc: {rate: -current / 3600, range: [0, 1], initial: 1}
  h: {rate: -current / 100, range: [-1, 1], initial: 0}
  v: {rate: current - v, range: [-1, 1], initial: 0}
  offset: {rate: 0, range: [-1, 1], initial: 0}
outputs: {voltage: {model: soc + 0.02 * h - v + offset - r * current}}`), spec.Format{Methods: []spec.Method{{Name: "any"}}})
	if err != nil {
		t.Fatal(err)
	}
	m, err := model.New(s)
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range m.Estimated() {
		if want := v.Name == "h"; cell.Plays(m, v) != want || cell.Latches(m, v) != want {
			t.Errorf("%s plays: %v, latches: %v", v.Name, cell.Plays(m, v), cell.Latches(m, v))
		}
	}
}
