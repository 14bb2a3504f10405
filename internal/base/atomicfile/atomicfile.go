// Package atomicfile puts files on disk so that a failure, a kill or a full disk
// leaves each either as it was or whole.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A Draft is a file being written, which nobody can see until it is committed.
type Draft struct {
	file   *os.File
	path   string
	direct bool   // path is a device or a pipe, which cannot be replaced
	temp   string // "" while the file has no name
}

// Create starts a draft that is to replace the file at path. It refuses to replace
// one of the inputs.
func Create(path string, inputs ...string) (*Draft, error) {
	d, err := create(path, inputs)
	return d, describe(path, err)
}

func create(path string, inputs []string) (d *Draft, err error) {
	d = &Draft{path: path}
	old, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return d, d.open()
	case err != nil:
		return nil, err
	case !old.Mode().IsRegular():
		d.direct = true
		d.file, err = os.OpenFile(path, os.O_WRONLY, 0)
		return d, err
	}
	for _, input := range inputs {
		if in, err := os.Stat(input); err == nil && os.SameFile(in, old) {
			return nil, errors.New("it is an input too; choose another name")
		}
	}
	if d.path, err = filepath.EvalSymlinks(path); err != nil {
		return nil, err
	}
	if err := d.open(); err != nil {
		return nil, err
	}
	d.file.Chmod(old.Mode().Perm()) // not every file system has modes
	return d, nil
}

func (d *Draft) open() (err error) {
	if d.file = openUnnamed(filepath.Dir(d.path)); d.file == nil {
		d.temp = d.tempName()
		d.file, err = os.OpenFile(d.temp, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666)
	}
	return err
}

// tempName starts with a dot, so that the go command ignores the file.
func (d *Draft) tempName() string {
	return filepath.Join(filepath.Dir(d.path), fmt.Sprintf(".%s.%d.tmp", filepath.Base(d.path), os.Getpid()))
}

func (d *Draft) Write(p []byte) (int, error) {
	n, err := d.file.Write(p)
	return n, describe(d.path, err)
}

// Discard drops a draft that has not been committed.
func (d *Draft) Discard() {
	d.file.Close()
	if d.temp != "" {
		os.Remove(d.temp)
	}
}

// Commit puts drafts in place. None is, unless all have reached the disk.
func Commit(drafts ...*Draft) error {
	for _, d := range drafts {
		defer d.Discard()
	}
	for _, stage := range []func(*Draft) error{(*Draft).sync, (*Draft).name, (*Draft).rename} {
		for _, d := range drafts {
			if d.direct {
				continue
			}
			if err := stage(d); err != nil {
				return describe(d.path, err)
			}
		}
	}
	return nil
}

func (d *Draft) sync() error { return d.file.Sync() }

func (d *Draft) name() error {
	if d.temp == "" {
		d.temp = d.tempName()
		os.Remove(d.temp)
		if err := link(d.file, d.temp); err != nil {
			return err
		}
	}
	return d.file.Close()
}

func (d *Draft) rename() error { return os.Rename(d.temp, d.path) }

// WriteFile replaces one file, unless it is one of the inputs.
func WriteFile(path string, data []byte, inputs ...string) error {
	d, err := Create(path, inputs...)
	if err != nil {
		return err
	}
	defer d.Discard()
	if _, err := d.Write(data); err != nil {
		return err
	}
	return Commit(d)
}

// describe names the file that the user asked for, and not its draft.
func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause := errors.Unwrap(err); cause != nil {
		err = cause
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
