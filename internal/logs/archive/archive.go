// Package archive opens a zip archive only if all of it is whole.
//
// A zip's checksums come after the data, and its directory has none. A reader that stops
// early, or looks a member up by a damaged name, would see neither fault.
package archive

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/obsgen/obsgen/internal/logs/tabular"
)

// Magic starts an archive, and the header of each member.
const Magic = "PK\x03\x04"

const kind = "archive or workbook"

// Open returns the members of an archive, once each has been unpacked and has matched its checksum.
func Open(r io.ReaderAt, size int64, budget *tabular.Budget) ([]*zip.File, error) {
	z, err := zip.NewReader(r, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // No member is written to disk.
		return nil, tabular.Damaged(kind, err)
	}
	if len(z.File) > tabular.MaxTables {
		return nil, fmt.Errorf("has more than the limit of %d members; unpack it, and name the log", tabular.MaxTables)
	}
	for _, member := range z.File {
		const encrypted = 1
		switch {
		case member.Flags&encrypted != 0:
			return nil, errors.New("is an encrypted archive; unpack it, and name the log")
		case member.Method != zip.Store && member.Method != zip.Deflate:
			return nil, fmt.Errorf("is an archive packed by method %d, and not by deflate; unpack it, and name the log", member.Method)
		}
		if err := budget.Spend(member.UncompressedSize64); err != nil {
			return nil, err
		}
	}
	for _, member := range z.File {
		if err := verify(r, member); err != nil {
			return nil, tabular.Damaged(kind, fmt.Errorf("%q: %w", member.Name, err))
		}
	}
	return z.File, nil
}

func verify(r io.ReaderAt, member *zip.File) error {
	if err := checkName(r, member); err != nil {
		return err
	}
	content, err := member.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	_, err = io.Copy(io.Discard, content)
	return err
}

// checkName compares a member's name in the directory with the one in its own header.
func checkName(r io.ReaderAt, member *zip.File) error {
	const fixed, lengthsAt, maxExtra = 30, 26, 1 << 16
	end, err := member.DataOffset()
	if err != nil {
		return err
	}
	before := make([]byte, min(end, int64(fixed+len(member.Name)+maxExtra)))
	if _, err := r.ReadAt(before, end-int64(len(before))); err != nil {
		return err
	}
	for at := len(before); at > 0; {
		if at = bytes.LastIndex(before[:at], []byte(Magic)); at < 0 || len(before)-at < fixed {
			continue
		}
		header := before[at:]
		name, extra := int(binary.LittleEndian.Uint16(header[lengthsAt:])), int(binary.LittleEndian.Uint16(header[lengthsAt+2:]))
		if fixed+name+extra == len(header) && string(header[fixed:fixed+name]) == member.Name {
			return nil
		}
	}
	return errors.New("its header has another name")
}
