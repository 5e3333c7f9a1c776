package store

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// Version is the format that this program writes. It stands in a file of its own,
// so that a newer store is turned away before anything in it is touched.
const Version = 1

const (
	versionFile   = "VERSION"
	versionPrefix = "uslpgw store "
	pebbleFolder  = "store"
)

// Open opens the store in dir, or makes one there. A store that it refuses is left as it was.
func Open(dir string, o Options) (*Store, error) {
	if o.FS == nil {
		o.FS = vfs.Default
	}
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	s := &Store{fs: o.FS, dir: dir, holds: map[string]Hold{}}
	folder := s.fs.PathJoin(dir, pebbleFolder)
	stamped, err := s.checkVersion()
	if err != nil {
		return nil, err
	}
	if err := s.fs.MkdirAll(folder, 0o750); err != nil {
		return nil, fmt.Errorf("cannot make the store: %w; give data a folder that this user may write to", err)
	}
	s.lock, err = pebble.LockDirectory(folder, s.fs)
	if errors.Is(err, fs.ErrPermission) {
		return nil, fmt.Errorf("cannot open the store: %w; give data a folder that this user may write to", err)
	} else if err != nil {
		return nil, fmt.Errorf("another gateway is using %s (%w); stop it, or give this one its own data folder", dir, err)
	}
	if err := s.open(folder, stamped, o.Log); err != nil {
		return nil, errors.Join(err, s.lock.Close())
	}
	return s, nil
}

func (s *Store) open(folder string, stamped bool, log *slog.Logger) (err error) {
	options := &pebble.Options{
		FS:                    s.fs,
		Lock:                  s.lock,
		Logger:                logger{log},
		ErrorIfNotExists:      stamped,
		FlushDelayDeleteRange: 10 * time.Second,           // so that a quiet store gives back its space too
		FormatMajorVersion:    pebble.FormatTableFormatV6, // pinned, lest a newer Pebble change the format unasked
		EventListener: &pebble.EventListener{
			BackgroundError: func(err error) { log.Error("store", "error", err) },
			DataCorruption:  func(info pebble.DataCorruptionInfo) { log.Error("the store is damaged", "file", info.Path) },
		},
	}
	options.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionNone })
	if stamped { // a trial that writes nothing comes first, since opening for real rewrites the manifest and the log
		trial := options.Clone()
		trial.ReadOnly = true
		if err := s.load(folder, trial); err != nil {
			return s.damaged(err)
		}
		if err := s.db.Close(); err != nil {
			return s.damaged(err)
		}
	}
	if err := s.load(folder, options); err != nil {
		return s.damaged(err)
	}
	if !stamped {
		if err := s.stamp(); err != nil {
			return errors.Join(fmt.Errorf("cannot stamp the store: %w", err), s.db.Close())
		}
	}
	return nil
}

func (s *Store) load(folder string, options *pebble.Options) (err error) {
	s.db, err = pebble.Open(folder, options)
	if err != nil {
		return err
	}
	if err := s.loadHeads(); err != nil {
		return errors.Join(err, s.db.Close())
	}
	return nil
}

func (s *Store) damaged(cause error) error {
	return fmt.Errorf("the store in %s is damaged: %w; "+
		"restore the folder from a backup, or move it aside to start afresh", s.dir, cause)
}

// checkVersion reports whether the folder has been stamped, and refuses a stamp that is not ours.
func (s *Store) checkVersion() (stamped bool, err error) {
	f, err := s.fs.Open(s.fs.PathJoin(s.dir, versionFile))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, fmt.Errorf("cannot open the store: %w; give data a folder that this user may read and write", err)
	}
	text, err := io.ReadAll(io.LimitReader(f, 100))
	number, ours := strings.CutPrefix(string(bytes.TrimSpace(text)), versionPrefix)
	version, numberErr := strconv.Atoi(number)
	err = errors.Join(err, f.Close())
	switch {
	case err != nil:
		return false, s.damaged(err)
	case !ours || numberErr != nil || version < 1:
		return false, fmt.Errorf("%s holds a %s file that is damaged or is not uslpgw's; "+
			"restore it, or give data another folder", s.dir, versionFile)
	case version > Version:
		return false, fmt.Errorf("the store in %s has format %d, and this uslpgw reads up to %d; "+
			"run the newer uslpgw that wrote it", s.dir, version, Version)
	}
	return true, nil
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
type logger struct{ *slog.Logger }

func (l logger) say(level slog.Level, format string, args []any) {
	l.Log(context.Background(), level, "store", "detail", fmt.Sprintf(format, args...))
}

func (l logger) Infof(format string, args ...any)  { l.say(slog.LevelDebug, format, args) }
func (l logger) Errorf(format string, args ...any) { l.say(slog.LevelError, format, args) }

// Fatalf is how Pebble reports a failed write to its log.
// It must not return, and nothing could be acknowledged after it.
func (l logger) Fatalf(format string, args ...any) {
	l.say(slog.LevelError, "cannot go on; check the disk and restart: "+format, args)
	os.Exit(1)
}
