package model_test

import (
	"testing"

	"github.com/obsgen/obsgen/internal/model"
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
outputs: {voltage: {model: soc + h - v + offset - r * current}}`), []spec.Method{{Name: "any"}})
	if err != nil {
		t.Fatal(err)
	}
	m, err := model.New(s)
	if err != nil {
		t.Fatal(err)
	}
	for _, v := range m.Estimated() {
		if want := v.Name == "h"; m.Plays(v) != want || m.Latches(v) != want {
			t.Errorf("%s plays: %v, latches: %v", v.Name, m.Plays(v), m.Latches(v))
		}
	}
}
