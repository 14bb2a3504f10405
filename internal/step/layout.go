package step

import (
	"fmt"
	"hash/crc32"
)

// Saved state is, all little-endian: one byte of [StateVersion], the four of
// [Layout.Fingerprint], each field in order, and the CRC-32 (IEEE) of all before it.
const (
	StateVersion = 1
	headerSize   = 5
	checksumSize = 4
)

// A Layout places the fields in saved state.
type Layout struct {
	Slots       []Slot
	Checksum    int // its offset
	Size        int // with the header and the checksum
	Fingerprint uint32
}

// A Slot is the place of one field.
type Slot struct {
	Field        *Field
	Offset, Size int
}

// Layout returns the layout of saved state. Its fingerprint covers the name, unit
// and width of each field and nothing else, so state outlives a retuning.
func (p *Program) Layout() Layout {
	l := Layout{Size: headerSize}
	hash := crc32.NewIEEE()
	for _, f := range p.Fields {
		size := 4
		switch {
		case f.Kind == Flag || f.Small:
			size = 1
		case f.Kind == Real && !p.Single:
			size = 8
		}
		l.Slots = append(l.Slots, Slot{f, l.Size, size})
		l.Size += size
		fmt.Fprintf(hash, "%s %q %d %d\n", f.Name, f.Unit, f.Kind, size)
	}
	l.Checksum, l.Size = l.Size, l.Size+checksumSize
	l.Fingerprint = hash.Sum32()
	return l
}
