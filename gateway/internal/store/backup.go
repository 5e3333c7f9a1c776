package store

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/cockroachdb/pebble/v2"
)

// backupFolder holds links to the store's files while a backup is being read.
const backupFolder = "backup.tmp"

// ErrBackupRunning means that another backup has not finished.
var ErrBackupRunning = errors.New("another backup is being taken; wait for it to end")

// Backup writes a tar archive of a data folder that holds all that was committed before the call.
// Commits go on meanwhile, but the space of what retention deletes comes back only when it returns.
func (s *Store) Backup(w io.Writer) (err error) {
	if !s.backingUp.TryLock() {
		return ErrBackupRunning
	}
	defer s.backingUp.Unlock()
	if err := s.lowDisk(); err != nil {
		return err
	}
	folder := s.fs.PathJoin(s.dir, backupFolder)
	defer func() { err = errors.Join(err, s.fs.RemoveAll(folder)) }()
	if err := s.db.Checkpoint(folder, pebble.WithFlushedWAL()); err != nil {
		return fmt.Errorf("cannot take a backup: %w", err)
	}
	names, err := s.fs.List(folder)
	if err != nil {
		return err
	}
	archive := tar.NewWriter(w)
	for _, name := range names {
		if err := s.archiveFile(archive, s.fs.PathJoin(folder, name), pebbleFolder+"/"+name); err != nil {
			return err
		}
	}
	// The version comes last, so that an archive which was cut short is known by the lack of it.
	if err := s.archiveFile(archive, s.fs.PathJoin(s.dir, versionFile), versionFile); err != nil {
		return err
	}
	return archive.Close()
}

func (s *Store) archiveFile(archive *tar.Writer, path, name string) (err error) {
	f, err := s.fs.Open(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	info, err := f.Stat()
	if err != nil {
		return err
	}
	header := tar.Header{Name: name, Size: info.Size(), Mode: 0o640, ModTime: time.Now().Truncate(time.Second)}
	if err := archive.WriteHeader(&header); err != nil {
		return err
	}
	_, err = io.Copy(archive, f)
	return err
}
