package store

import (
	"cmp"
	"maps"
	"reflect"
)

// Hold names records that are owed to someone.
type Hold struct {
	Log     Log
	After   uint64 // the cursor before the first of them
	Through uint64 // the id of the last, or 0 if there is no end to them
	Filter  Filter
}

func (h *Hold) ids() span { return span{after: h.After, through: cmp.Or(h.Through, endless)} }

func (h *Hold) alike(other *Hold) bool {
	return h.Log == other.Log && reflect.DeepEqual(h.Filter, other.Filter)
}

// Hold keeps retention away from some records, until the holder names others or calls Release.
// The holder reads them with SkipExpired, since their neighbours may go.
// Holds are not stored: a holder places its own again before the first Trim.
func (s *Store) Hold(holder string, h Hold) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.holds[holder] = h
}

// Release ends a hold.
func (s *Store) Release(holder string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.holds, holder)
}

// holds are by holder.
type holds map[string]Hold

func (s *Store) copyHolds() holds {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.holds)
}

// cover reports whether these hold all that later ones do.
func (hs holds) cover(later holds) bool {
	for holder, next := range later {
		h, ok := hs[holder]
		if !ok || !h.alike(&next) || !h.ids().covers(next.ids()) {
			return false
		}
	}
	return true
}

// freedBy returns the spans of a log in which these hold records that later ones may not.
func (hs holds) freedBy(later holds, log Log) (freed []span) {
	for holder, h := range hs {
		if h.Log != log {
			continue
		}
		ids := h.ids()
		if next, ok := later[holder]; ok && h.alike(&next) && next.ids().through >= ids.through {
			ids.through = min(ids.through, next.After)
		}
		freed = append(freed, ids)
	}
	return freed
}

// on returns the holds that may name records of a page.
func (hs holds) on(log Log, p page) (found []Hold) {
	for _, h := range hs {
		if h.Log == log && h.ids().overlaps(p.ids()) && h.Filter.page(log, p) {
			found = append(found, h)
		}
	}
	return found
}
