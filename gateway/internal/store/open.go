package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// Version is the format that this program writes. It stands in a file of its own,
// so that a newer store is turned away before anything in it is touched.
const Version = 2

const (
	versionFile   = "VERSION"
	versionPrefix = "uslpgw store "
	pebbleFolder  = "store"
)

// Open opens the store in dir, or makes one there. A store that it refuses is left as it was.
// One of an earlier format becomes one of this format, which only changes its version file.
func Open(dir string, o Options) (*Store, error) {
	s := newStore(dir, o)
	version, err := s.readVersion()
	if err != nil {
		return nil, err
	}
	if err := s.fs.MkdirAll(s.disk.folder, 0o750); err != nil {
		return nil, fmt.Errorf("cannot make the store: %w; give data a folder that this user may write to", err)
	}
	if err := s.lockFolder(); err != nil {
		return nil, err
	}
	if err := s.open(version); err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	s.disk.patient.Store(true)
	return s, nil
}

func newStore(dir string, o Options) *Store {
	if o.FS == nil {
		o.FS = vfs.Default
	}
	if o.Fatal == nil {
		log := cmp.Or(o.Log, slog.Default())
		o.Fatal = func(err error) {
			log.Error("cannot go on", "error", err)
			os.Exit(1)
		}
	}
	s := &Store{fs: o.FS, dir: dir, log: cmp.Or(o.Log, slog.New(slog.DiscardHandler)), holds: holds{}}
	s.tables.now = time.Now
	s.disk = &guardedDisk{
		FS:      o.FS,
		folder:  o.FS.PathJoin(dir, pebbleFolder),
		log:     s.log,
		fatal:   o.Fatal,
		closing: make(chan struct{}),
	}
	for log := range logCount {
		s.retention.unjudged[log] = []span{{through: endless}}
	}
	return s
}

func (s *Store) lockFolder() (err error) {
	s.lock, err = pebble.LockDirectory(s.disk.folder, s.fs)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, fs.ErrNotExist):
		return s.damaged(err)
	case errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS):
		return fmt.Errorf("cannot open the store: %w; give data a folder that this user may write to", err)
	case mayPass(err):
		return fmt.Errorf("cannot open the store: %w; free some space, and start again", err)
	}
	return fmt.Errorf("another gateway is using %s (%w); stop it, or give this one its own data folder", s.dir, err)
}

func (s *Store) pebbleOptions(readOnly bool) *pebble.Options {
	options := &pebble.Options{
		FS:                    s.disk,
		Lock:                  s.lock,
		Logger:                logger{s.disk},
		ReadOnly:              readOnly,
		MemTableSize:          memTableSize,
		CacheSize:             cacheSize,
		FlushDelayDeleteRange: 10 * time.Second,           // so that a quiet store gives back its space too
		FormatMajorVersion:    pebble.FormatTableFormatV6, // pinned, lest a newer Pebble change the format unasked
		EventListener: &pebble.EventListener{
			BackgroundError: func(err error) {
				if !errors.Is(err, errPutOff) {
					s.log.Error("store", "error", err)
				}
			},
			DataCorruption:  func(info pebble.DataCorruptionInfo) { s.log.Error("the store is damaged", "file", info.Path) },
			WriteStallBegin: func(pebble.WriteStallBeginInfo) { s.disk.patient.Store(false) },
			WriteStallEnd:   func() { s.disk.patient.Store(true) },
		},
	}
	options.Experimental.SpanPolicyFunc = s.tables.tableEnd
	options.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionNone })
	return options
}

// open takes the version that the folder is stamped with, which is 0 for a new one.
func (s *Store) open(version int) error {
	if version > 0 { // a trial that writes nothing comes first, since opening for real rewrites the manifest and the log
		if err := s.load(s.pebbleOptions(true)); err != nil {
			return s.damaged(err)
		}
		if err := s.db.Close(); err != nil {
			return s.damaged(err)
		}
	}
	if err := s.fs.RemoveAll(s.fs.PathJoin(s.dir, backupFolder)); err != nil {
		return fmt.Errorf("cannot remove what is left of a backup: %w", err)
	}
	if err := s.load(s.pebbleOptions(false)); err != nil {
		return s.damaged(err)
	}
	if version != Version { // before anything is written that an earlier release would misread
		if err := s.stamp(); err != nil {
			return errors.Join(fmt.Errorf("cannot stamp the store: %w", err), s.db.Close())
		}
	}
	for log := range logCount {
		s.resumeIndex(log)
	}
	return nil
}

func (s *Store) load(options *pebble.Options) (err error) {
	s.db, err = pebble.Open(s.disk.folder, options)
	if err != nil {
		return err
	}
	err = s.loadHeads()
	for log := Log(0); log < logCount && err == nil; log++ {
		s.expired[log], err = s.loadExpired(log)
	}
	if err != nil {
		return errors.Join(err, s.db.Close())
	}
	return nil
}

// resumeIndex rebuilds a log's open nodes. The index is only a help, so damage to it does not keep the store shut.
func (s *Store) resumeIndex(log Log) {
	x, err := s.loadIndex(log)
	if err != nil {
		s.log.Warn("the index is damaged, and will be made again", "log", log.String(), "error", err)
		x = newIndex(log)
	}
	s.indexes[log] = x
	_, _ = s.indexStep(log) // Index meets any error again, and reports it
}

func (s *Store) damaged(cause error) error {
	return fmt.Errorf("the store in %s is damaged: %w; "+
		"restore the folder from a backup, or move it aside to start afresh", s.dir, cause)
}

// readVersion returns the format that the folder is stamped with, or 0, and refuses a stamp that is not ours.
func (s *Store) readVersion() (int, error) {
	f, err := s.fs.Open(s.fs.PathJoin(s.dir, versionFile))
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, fmt.Errorf("cannot open the store: %w; give data a folder that this user may read and write", err)
	}
	text, err := io.ReadAll(io.LimitReader(f, 100))
	number, ours := strings.CutPrefix(string(bytes.TrimSpace(text)), versionPrefix)
	version, numberErr := strconv.Atoi(number)
	err = errors.Join(err, f.Close())
	switch {
	case err != nil:
		return 0, s.damaged(err)
	case !ours || numberErr != nil || version < 1:
		return 0, fmt.Errorf("%s holds a %s file that is damaged or is not uslpgw's; "+
			"restore it, or give data another folder", s.dir, versionFile)
	case version > Version:
		return 0, fmt.Errorf("the store in %s has format %d, and this uslpgw reads up to %d; "+
			"run the newer uslpgw that wrote it", s.dir, version, Version)
	}
	return version, nil
}

// stamp writes the version file so that a power cut leaves it whole or absent.
func (s *Store) stamp() error {
	path := s.fs.PathJoin(s.dir, versionFile)
	f, err := s.fs.Create(path+".new", vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(f, "%s%d\n", versionPrefix, Version)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := s.fs.Rename(path+".new", path); err != nil {
		return err
	}
	if parent, err := s.fs.OpenDir(s.fs.PathDir(s.dir)); err == nil { // it may not be ours to read
		_ = errors.Join(parent.Sync(), parent.Close())
	}
	dir, err := s.fs.OpenDir(s.dir)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// logger passes Pebble's messages to ours.
type logger struct{ disk *guardedDisk }

func (l logger) say(level slog.Level, format string, args []any) {
	l.disk.log.Log(context.Background(), level, "store", "detail", fmt.Sprintf(format, args...))
}

func (l logger) Infof(format string, args ...any)  { l.say(slog.LevelDebug, format, args) }
func (l logger) Errorf(format string, args ...any) { l.say(slog.LevelError, format, args) }

// Fatalf is how Pebble reports a failure that it cannot go on from.
func (l logger) Fatalf(format string, args ...any) { l.disk.fail(fmt.Errorf(format, args...)) }
