package store

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	// diskReserve is the free space below which the store counts as full, since a failed write ends the process.
	diskReserve = 128 << 20

	tableRetry   = 5 * time.Second // the pause before Pebble may try again to write a table
	warningPause = time.Hour       // between two warnings about that
)

// ErrDiskFull is the kind of Full under which nothing at all should be committed.
var ErrDiskFull = errors.New("the disk is nearly full")

// lowDisk returns ErrDiskFull if the free space is below the reserve.
func (s *Store) lowDisk() error {
	usage, err := s.fs.GetDiskUsage(s.dir)
	if err != nil || usage.AvailBytes >= diskReserve {
		return nil //nolint:nilerr // not every file system can tell
	}
	return fmt.Errorf("%w: under %d MB is free at %s; free some space, or lower retention.size",
		ErrDiskFull, diskReserve>>20, s.dir)
}

// errPutOff marks a failure that guardedDisk has reported, and that Pebble is to try again.
var errPutOff = errors.New("put off")

// guardedDisk sees every failed write before Pebble does, which would panic, spin or carry on by turns.
// A table only repeats what is on the disk already, so one that finds no room is put off.
// Any other failure is fatal.
type guardedDisk struct {
	vfs.FS
	folder string // only the files in it are guarded
	log    *slog.Logger
	fatal  func(error)

	patient atomic.Bool // nobody waits for a table: the store is open, and commits are not stalled
	closing chan struct{}
	failed  sync.Once
	warned  atomic.Int64 // Unix seconds
}

// fail reports the first fatal error. Whoever meets another waits until fatal has ended the process.
func (d *guardedDisk) fail(err error) {
	d.failed.Do(func() {
		d.fatal(fmt.Errorf("cannot write to the store: %w; free some space or mend the disk, and start again", err))
	})
}

func (d *guardedDisk) check(name string, err error) error {
	if err == nil || !strings.HasPrefix(name, d.folder) {
		return err
	}
	if !strings.HasSuffix(name, ".sst") || !mayPass(err) || !d.patient.Load() {
		d.fail(err)
		return err
	}
	if now := time.Now(); now.Sub(time.Unix(d.warned.Load(), 0)) >= warningPause {
		d.warned.Store(now.Unix())
		d.log.Warn("the store cannot tidy its files, and will keep trying", "error", err)
	}
	select {
	case <-time.After(tableRetry):
	case <-d.closing:
	}
	return fmt.Errorf("%w: %w", errPutOff, err)
}

// mayPass reports whether an error is a lack of space or of file descriptors.
func mayPass(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) ||
		errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE)
}

func (d *guardedDisk) guard(name string, f vfs.File, err error) (vfs.File, error) {
	if err != nil {
		return nil, d.check(name, err)
	}
	return &guardedFile{File: f, name: name, disk: d}, nil
}

func (d *guardedDisk) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	f, err := d.FS.Create(name, category)
	return d.guard(name, f, err)
}

func (d *guardedDisk) ReuseForWrite(old, name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	f, err := d.FS.ReuseForWrite(old, name, category)
	return d.guard(name, f, err)
}

// OpenDir guards the syncs of a folder.
func (d *guardedDisk) OpenDir(name string) (vfs.File, error) {
	f, err := d.FS.OpenDir(name)
	if err != nil {
		return nil, err
	}
	return &guardedFile{File: f, name: name, disk: d}, nil
}

func (d *guardedDisk) Rename(old, name string) error { return d.check(name, d.FS.Rename(old, name)) }
func (d *guardedDisk) Unwrap() vfs.FS                { return d.FS }

type guardedFile struct {
	vfs.File
	name string
	disk *guardedDisk
}

func (f *guardedFile) Write(p []byte) (int, error) {
	n, err := f.File.Write(p)
	return n, f.disk.check(f.name, err)
}

func (f *guardedFile) SyncTo(length int64) (fullSync bool, err error) {
	fullSync, err = f.File.SyncTo(length)
	return fullSync, f.disk.check(f.name, err)
}

func (f *guardedFile) Sync() error     { return f.disk.check(f.name, f.File.Sync()) }
func (f *guardedFile) SyncData() error { return f.disk.check(f.name, f.File.SyncData()) }
func (f *guardedFile) Close() error    { return f.disk.check(f.name, f.File.Close()) }
