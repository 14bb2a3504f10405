package step

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/obsgen/obsgen/algebra"
)

// Saved state describes itself, so that it opens in an estimator with other fields. It is, all
// little-endian: one byte of [StateVersion], four of [Layout.Maker], four of its size, the
// records, and the CRC-32 (IEEE) of all before it. A record is a key of four bytes and the values
// of one field. docs/state.md has the rules.
const (
	StateVersion = 2
	HeaderSize   = 9
	WordSize     = 4 // of a key, a checksum or a Count
)

// A key holds, from its lowest bit: an [Encoding] in two bits, whether there is a value for each
// group, a hash of the field's range in eight bits, and a hash of what the field is in the rest.
const (
	KeyEncoding = 0x3
	KeyPerGroup = 0x4
	KeyRange    = 0x7f8
	KeyIdentity = math.MaxUint32 &^ (KeyPerGroup | KeyRange)

	// CheckpointKey is that of a record which holds the CRC-32 of all before its key. Firmware
	// that reads back fewer bytes than an earlier, larger estimator saved still has what it covers.
	CheckpointKey = uint32(AsCount)
)

// An Encoding is the form of a saved value.
type Encoding uint8

// The encodings.
const (
	AsFlag  Encoding = iota // one byte, 0 or 1
	AsByte                  // a small Count
	AsCount                 // four bytes, in two's complement
	AsReal                  // IEEE 754, in the program's precision
)

// Encoding returns the form in which a field is saved.
func (f *Field) Encoding() Encoding {
	switch {
	case f.Kind == Real:
		return AsReal
	case f.Kind == Flag:
		return AsFlag
	case f.Small:
		return AsByte
	}
	return AsCount
}

// SavedSize returns the bytes in one saved value.
func (p *Program) SavedSize(e Encoding) int {
	switch {
	case e < AsCount:
		return 1
	case e == AsReal && !p.Single:
		return 8
	}
	return WordSize
}

// A Layout places the fields in saved state.
type Layout struct {
	Slots []Slot
	Size  int

	Maker       uint32 // covers what must be the same for state to open: the method, the precision and the groups
	Fingerprint uint32 // is the same for estimators that take all of each other's fields
}

// A Slot is the place of one field.
type Slot struct {
	Field      *Field
	Key        uint32
	Offset     int              // of its first value
	Range      algebra.Interval // of the values that may be restored, besides 0; always finite
	Checkpoint bool             // one stands before it
	Estimated  bool             // it holds a state or an unknown
	Released   int              // its offset in state of version 1, or 0
}

// A Release describes what version 1 of the format held for the same spec: a byte of 1, a
// fingerprint, the bare values of the fields, and a CRC-32.
type Release struct {
	Fingerprint uint32
	Size        int
	Fields      []Field
	Offsets     []int
}

func hashOf(format string, args ...any) uint32 {
	return crc32.ChecksumIEEE(fmt.Appendf(nil, format, args...))
}

// Layout returns the layout of saved state. What matters most comes first.
func (p *Program) Layout() Layout {
	l := Layout{Size: HeaderSize, Maker: hashOf("%s %d %d", p.Method, p.SavedSize(AsReal), p.Groups)}
	l.Fingerprint = l.Maker
	rank := func(f *Field) int {
		switch {
		case f.Shaped || f.Tuned || f.Brief:
			return 2
		case f.Holds == "":
			return 1
		}
		return 0
	}
	fields := slices.SortedStableFunc(slices.Values(p.Fields), func(a, b *Field) int { return cmp.Compare(rank(a), rank(b)) })
	keys := p.newKeys()
	for i, f := range fields {
		s := Slot{Field: f, Range: p.restorable(f), Estimated: p.estimates(f), Released: p.releasedAt(f)}
		s.Key = keys.claim(f, s.Range)
		if s.Checkpoint = i > 0 && rank(f) != rank(fields[i-1]); s.Checkpoint {
			l.Size += 2 * WordSize
		}
		s.Offset = l.Size + WordSize
		l.Size = s.Offset + p.Width(f.PerGroup)*p.SavedSize(f.Encoding())
		l.Slots = append(l.Slots, s)
		if !f.Tuned {
			l.Fingerprint = hashOf("%d %d", l.Fingerprint, s.Key&KeyIdentity)
		}
	}
	l.Size += WordSize
	return l
}

func (p *Program) estimates(f *Field) bool {
	return f.Holds != "" && !slices.ContainsFunc(p.Sample, func(port Port) bool { return port.Name == f.Holds })
}

func (p *Program) restorable(f *Field) algebra.Interval {
	most := math.MaxFloat64
	if p.Single {
		most = math.MaxFloat32
	}
	all := [...]algebra.Interval{
		AsFlag: {Hi: 1}, AsByte: {Hi: math.MaxUint8}, AsCount: {Lo: -MaxCount, Hi: MaxCount}, AsReal: {Lo: -most, Hi: most},
	}[f.Encoding()]
	if f.Range == (algebra.Interval{}) {
		return all
	}
	return algebra.Interval{Lo: max(all.Lo, f.Range.Lo), Hi: min(all.Hi, f.Range.Hi)}
}

func (p *Program) releasedAt(f *Field) int {
	if p.Released == nil || f.Tuned {
		return 0
	}
	for i, old := range p.Released.Fields {
		if old.Name == f.Name && old.Unit == f.Unit && old.Encoding() == f.Encoding() {
			return p.Released.Offsets[i]
		}
	}
	return 0
}

// keys hands out keys that differ from each other. How they are made must never change.
type keys struct {
	states []string
	tuning uint32
	taken  map[uint32]bool
}

func (p *Program) newKeys() *keys {
	k := &keys{taken: map[uint32]bool{CheckpointKey: true}}
	for _, f := range p.Fields {
		if p.estimates(f) {
			k.states = append(k.states, f.Holds, f.Unit)
		}
		if f.Tuned && k.tuning == 0 {
			k.tuning = p.ID()
		}
	}
	return k
}

func (k *keys) claim(f *Field, limits algebra.Interval) uint32 {
	const rangeShift = 3
	text := fmt.Sprintf("%s %q", f.Name, f.Unit)
	if f.Shaped {
		text += fmt.Sprintf(" %q", k.states)
	}
	if f.Tuned {
		text += fmt.Sprint(" ", k.tuning)
	}
	var key uint32
	for fresh := false; !fresh; text += "'" {
		key = digest(text)&KeyIdentity&^KeyEncoding | uint32(f.Encoding())
		fresh = !k.taken[key]
	}
	k.taken[key] = true
	if f.PerGroup {
		key |= KeyPerGroup
	}
	return key | digest(fmt.Sprint(limits.Lo, limits.Hi))<<rangeShift&KeyRange
}

func digest(text string) uint32 {
	sum := sha256.Sum256([]byte(text))
	return binary.BigEndian.Uint32(sum[:])
}

// ID identifies the spec as it was compiled: it covers the equations, the gains and the tables of an optimised program.
func (p *Program) ID() uint32 {
	text := fmt.Sprintln(p.Method, p.Period, p.Groups, p.Single, p.list(allDigits, false))
	for _, port := range slices.Concat(p.Sample, p.Estimate) {
		text += fmt.Sprintln(port.Name, port.Unit)
	}
	for _, a := range p.Axes {
		text += fmt.Sprintln(a.Knots)
	}
	for _, a := range p.Arrays {
		text += fmt.Sprintln(a.Values)
	}
	return digest(text)
}
