package store

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/cockroachdb/pebble/v2"
)

// Get returns the state under a name, or nil.
func (s *Store) Get(name string) ([]byte, error) { return s.get([]byte(keyState + name)) }

func (s *Store) get(key []byte) ([]byte, error) {
	value, closer, err := s.db.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return bytes.Clone(value), closer.Close()
}

// Put commits one piece of state by itself. A nil value deletes it.
func (s *Store) Put(name string, value []byte) error {
	return s.Commit(&Batch{state: []change{{name, value}}})
}

// Each visits in order the state whose names start with prefix and are not before from,
// until visit returns false. The value is on loan.
func (s *Store) Each(prefix, from string, visit func(name string, value []byte) bool) error {
	it, err := s.db.NewIter(&pebble.IterOptions{
		LowerBound: []byte(keyState + max(prefix, from)),
		UpperBound: []byte{keyState[0] + 1},
	})
	if err != nil {
		return err
	}
	for ok := it.First(); ok && bytes.HasPrefix(it.Key()[1:], []byte(prefix)); ok = it.Next() {
		if !visit(string(it.Key()[1:]), it.Value()) {
			break
		}
	}
	return it.Close()
}

// Reserve hands out n numbers of a named counter that it has never handed out before, a crash notwithstanding.
func (s *Store) Reserve(name string, n uint64) (first uint64, err error) {
	s.reserving.Lock()
	defer s.reserving.Unlock()
	name = counterPrefix + name
	value, err := s.Get(name)
	switch {
	case err != nil:
		return 0, err
	case len(value) == 8:
		first = be.Uint64(value)
	case value != nil:
		return 0, s.damaged(fmt.Errorf("%s is unreadable", name))
	}
	return first, s.Put(name, be.AppendUint64(nil, first+n))
}
