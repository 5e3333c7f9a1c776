package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// Log names one of the logs. Within a log, ids are given from 1 with no gap, in the order of commit.
type Log uint8

// The logs. Their numbers are part of the stored format.
const (
	Frames Log = iota
	Packets
	Events
	logCount
)

func (l Log) String() string { return [...]string{"frames", "packets", "events"}[l] }

// The first octet of a key says what it holds.
const (
	keyHeads   = "h" // for each log: first id kept, last id given, octets kept
	keyState   = "s" // + name
	keySummary = 'i' // + log + last id in the page
	keyPage    = 'p' // + log + last id in the page
	keyNode    = 'x' // + log + level + number
	keyIndexed = 'f' // + log: the first id that no sealed node covers
	keyExpired = 'e' // + log: a node of all that retention has deleted
)

var be = binary.BigEndian

func pageKey(kind byte, log Log, last uint64) []byte {
	return be.AppendUint64(append(make([]byte, 0, 10), kind, byte(log)), last)
}

func logKey(kind byte, log Log) []byte { return []byte{kind, byte(log)} }

// keyNumber returns the number that ends the key of a page, a summary or a node.
func keyNumber(key []byte) uint64 { return be.Uint64(key[len(key)-8:]) }

// head is the extent of a log. It is empty when first > last.
type head struct{ first, last, size uint64 }

// Store is safe for concurrent use. It starts no goroutine of its own: its owner calls Trim and Index.
type Store struct {
	db      *pebble.DB
	lock    *pebble.Lock
	fs      vfs.FS
	disk    *guardedDisk // fs, as Pebble sees it
	dir     string
	log     *slog.Logger
	indexes [logCount]*index
	tables  tableCutter

	reserving, backingUp sync.Mutex

	maintaining sync.Mutex // held for a Trim, or a step of Index
	retention   retention

	writing sync.Mutex // orders the writes; heads and expired change only under this and mu together

	mu      sync.Mutex
	heads   [logCount]head
	expired [logCount]*expired
	durable [logCount]uint64 // last id known to be on disk; readers see no further
	grown   chan struct{}    // closed when durable moves; nil while nobody waits
	holds   holds
	full    error
}

// Options are the rarely needed parts of opening a store.
type Options struct {
	FS  vfs.FS // the operating system's by default
	Log *slog.Logger

	// Fatal is told of a write that failed, after which nothing can be acknowledged.
	// By default it logs the error and ends the process.
	Fatal func(error)
}

// Close waits for Pebble's work and releases the folder.
func (s *Store) Close() error {
	close(s.disk.closing)
	return errors.Join(s.db.Close(), s.lock.Close())
}

// Commit makes a batch durable, or none of it, and then shows it to readers.
// Commits made at the same time share one sync. The batch may then be Reset and used again.
func (s *Store) Commit(b *Batch) error {
	s.tables.committed(b.Size())
	w := s.db.NewBatch(pebble.WithMaxRetainedSizeBytes(memTableSize)) // fresh memory costs more than the copying
	heads, err := s.apply(b, w)
	if err == nil {
		err = w.SyncWait()
	}
	if err = errors.Join(err, w.Close()); err != nil {
		return fmt.Errorf("writing to the store in %s: %w", s.dir, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for log, h := range heads { // the write-ahead log is in id order, so every earlier id is on disk too
		s.durable[log] = max(s.durable[log], h.last)
	}
	if s.grown != nil {
		close(s.grown)
		s.grown = nil
	}
	return nil
}

// apply gives the batch its ids and its place in the write-ahead log.
func (s *Store) apply(b *Batch, w *pebble.Batch) (heads [logCount]head, err error) {
	s.writing.Lock()
	defer s.writing.Unlock()
	heads = s.heads
	for log := range logCount {
		if err := b.write(w, s.indexes[log], &heads[log]); err != nil {
			return heads, err
		}
	}
	for _, set := range b.late {
		set(b)
	}
	if err := errors.Join(b.writeState(w), w.Set([]byte(keyHeads), packHeads(heads), nil)); err != nil {
		return heads, err
	}
	if err := s.db.ApplyNoSyncWait(w, pebble.Sync); err != nil {
		return heads, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.heads = heads
	return heads, nil
}

// applyUnsynced writes a batch that a crash may undo, with the heads as they now are. The caller holds writing.
func (s *Store) applyUnsynced(w *pebble.Batch) error {
	if err := w.Set([]byte(keyHeads), packHeads(s.heads), nil); err != nil {
		return err
	}
	return s.db.Apply(w, pebble.NoSync)
}

// packedHead is the octets of one head as it is stored.
const packedHead = 24

func packHeads(heads [logCount]head) (b []byte) {
	for _, h := range heads {
		b = be.AppendUint64(be.AppendUint64(be.AppendUint64(b, h.first), h.last), h.size)
	}
	return b
}

func (s *Store) loadHeads() error {
	b, err := s.get([]byte(keyHeads))
	if err != nil {
		return err
	}
	if len(b)%packedHead != 0 {
		return errors.New("the extent of the logs is unreadable")
	}
	for log := range s.heads {
		s.heads[log] = head{first: 1}
		if len(b) > 0 {
			s.heads[log] = head{first: be.Uint64(b), last: be.Uint64(b[8:]), size: be.Uint64(b[16:])}
			b = b[packedHead:]
		}
		s.durable[log] = s.heads[log].last
	}
	return nil
}

func (s *Store) head(log Log) head {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heads[log]
}

// Extent returns the cursors at the two ends of a log: just before the oldest record kept, and at the newest.
// The oldest may have been kept by a hold, with a hole after it. Oldest gives a cursor that has none.
func (s *Store) Extent(log Log) (oldest, newest uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heads[log].first - 1, s.durable[log]
}

// Size returns the octets kept in the logs and their indexes.
func (s *Store) Size() (total int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, h := range s.heads {
		total += int64(h.size)
	}
	return total
}

// Changed returns a channel that is closed by the next commit. Take it before reading, so that none is missed.
func (s *Store) Changed() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.grown == nil {
		s.grown = make(chan struct{})
	}
	return s.grown
}
