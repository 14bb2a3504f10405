// Package release1 says which fields the first release saved for a spec, in which order and
// under which fingerprint, so that every later estimator can open that state.
//
// It is a record of the past. It must not follow changes in the frame, the methods or the notion
// of a cell, which is why it repeats some of their rules as they were.
package release1

import (
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/obsgen/obsgen/internal/base/naming"
	"github.com/obsgen/obsgen/internal/model"
	"github.com/obsgen/obsgen/internal/spec"
	"github.com/obsgen/obsgen/internal/step"
)

// fields collects them in order. Only the name, the unit and the form of each matter.
type fields []step.Field

func (f *fields) real(name, unit string) { *f = append(*f, step.Field{Name: name, Unit: unit}) }

// sum adds a Real that had a carry in single precision.
func (f *fields) sum(name, unit string) {
	*f = append(*f, step.Field{Name: name, Unit: unit, Compensated: true})
}

func (f *fields) count(name string) { *f = append(*f, step.Field{Name: name, Kind: step.Count}) }

func (f *fields) small(name string) {
	*f = append(*f, step.Field{Name: name, Kind: step.Count, Small: true})
}

func (f *fields) flag(name string) { *f = append(*f, step.Field{Name: name, Kind: step.Flag}) }

// Describe returns the state of version 1 for a model and a method, or nil if there was none.
// The fields of the embedding method come from [Embedding].
func Describe(m *model.Model, method string, single bool, embedding []step.Field) *step.Release {
	var f fields
	for _, v := range m.Estimated() {
		f.sum(v.Name, v.Unit)
	}
	for _, v := range slices.Concat(m.Inputs, m.Outputs) {
		f.real("last_"+v.Name, v.Unit)
	}
	f.small("phase")
	f.count("starting")

	switch method {
	case "hybrid":
		f.small("region")
	case "ekf":
		f.kalman(m, "")
	case "multimodel":
		if f.multimodel(m) != nil {
			return nil
		}
	case "geometric":
		f.geometric(m)
	case "sliding":
		f.sliding(m)
	case "embedding":
		f = append(f, embedding...)
	default:
		return nil
	}

	if method != "embedding" {
		for _, name := range spec.Names(solved(m)) {
			f.flag(name + "_guessed")
		}
	}
	f.small("missed")
	for _, y := range m.Outputs {
		f.real("last_expected_"+y.Name, y.Unit)
		f.small(y.Name + "_credit")
	}
	if method != "embedding" {
		f.count("doubt")
	}
	return f.layOut(single)
}

func (f fields) layOut(single bool) *step.Release {
	const header, checksum = 5, 4
	names := naming.Set{}
	for i := range f {
		f[i].Name = names.Claim(f[i].Name)
	}
	for _, field := range f {
		if single && field.Compensated {
			f = append(f, step.Field{Name: names.Claim(field.Name + "_carry")})
		}
	}
	r := &step.Release{Fields: f, Size: header}
	hash := crc32.NewIEEE()
	for _, field := range f {
		size, kind := 4, 0
		switch {
		case field.Kind == step.Flag:
			size, kind = 1, 1
		case field.Small:
			size, kind = 1, 2
		case field.Kind == step.Count:
			kind = 2
		case !single:
			size = 8
		}
		fmt.Fprintf(hash, "%s %q %d %d\n", field.Name, field.Unit, kind, size)
		r.Offsets = append(r.Offsets, r.Size)
		r.Size += size
	}
	r.Size += checksum
	r.Fingerprint = hash.Sum32()
	return r
}
