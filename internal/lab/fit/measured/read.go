package measured

import (
	"errors"
	"slices"

	"github.com/obsgen/obsgen/internal/logs"
)

// A Reading says how a file was read.
type Reading struct {
	Summary  string
	Warnings []string
}

// ReadLog reads a log under load.
func ReadLog(path string, o logs.Options) (*Record, Reading, error) {
	log, err := logs.ReadAll(path, o)
	if err != nil {
		return nil, Reading{}, err
	}
	r, err := NewRecord(log)
	return r, Reading{log.Brief, log.Warnings}, err
}

// ReadSlow reads a slow test or, if the file is no log, a table over SoC.
func ReadSlow(path string, o logs.Options) ([]Branch, Reading, error) {
	r, reading, logErr := ReadLog(path, o)
	if logErr == nil {
		branches, err := r.Branches()
		return branches, reading, err
	}
	table, err := logs.ReadTable(path)
	if err != nil || reading.Summary != "" || slices.Contains(table.Names, "time") {
		return nil, reading, logErr
	}
	branches, err := tableBranches(table)
	if errors.Is(err, errNoTable) {
		err = errors.Join(logErr, err)
	}
	return branches, Reading{path + ": a table over SoC", table.Warnings}, err
}
