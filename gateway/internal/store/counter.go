package store

import "fmt"

// Update replaces a counter of Reserve with what change makes of it, in one step, and returns the new value once that
// is on disk. A counter that was never used is 0.
func (s *Store) Update(name string, change func(uint64) uint64) (uint64, error) {
	s.reserving.Lock()
	defer s.reserving.Unlock()
	name = counterPrefix + name
	value, err := s.Get(name)
	var before uint64
	switch {
	case err != nil:
		return 0, err
	case len(value) == 8:
		before = be.Uint64(value)
	case value != nil:
		return 0, s.damaged(fmt.Errorf("%s is unreadable", name))
	}
	after := change(before)
	if after == before {
		return after, nil
	}
	return after, s.Put(name, be.AppendUint64(nil, after))
}
