package passes

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// ErrUnknown means that there is no such pass.
var ErrUnknown = errors.New("there is no such pass, or retention has deleted its frames")

// Get returns a pass.
func Get(db *store.Store, id uint64) (*Pass, error) {
	s, err := load(db, id)
	if err != nil {
		return nil, err
	}
	s.awaitSync(db)
	if s.expired(db, deletionsOf(db)) {
		return nil, ErrUnknown
	}
	p := s.report()
	p.spans = s.spans
	p.Trimmed = s.trimmed(db)
	return p, nil
}

// awaitSync waits until the records of a pass can be read. State can be seen while its batch is still being
// synced, and records cannot. A disk that has stalled is not waited for.
func (s *state) awaitSync(db *store.Store) {
	const patience = 5 * time.Second
	deadline := time.After(patience)
	for _, log := range logs {
		for {
			changed := db.Changed()
			if _, newest := db.Extent(log); newest >= s.spans[log].Through {
				break
			}
			select {
			case <-changed:
			case <-deadline:
				return
			}
		}
	}
}

// Latest returns a link's latest pass, open or not.
func Latest(db *store.Store, link string) (*Pass, error) {
	id, err := latestID(db, link)
	if err != nil {
		return nil, err
	}
	return Get(db, id)
}

func latestID(db *store.Store, link string) (uint64, error) {
	value, err := db.Get(store.LatestPassPrefix + link)
	if err != nil {
		return 0, err
	}
	if value == nil {
		return 0, ErrUnknown
	}
	return parseID(value)
}

func parseID(value []byte) (uint64, error) {
	id, err := strconv.ParseUint(string(value), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%w: %w", errDamaged, err)
	}
	return id, nil
}

// latestIDs returns the id of each link's latest pass.
func latestIDs(db *store.Store) (map[string]uint64, error) {
	ids := map[string]uint64{}
	var damage error
	err := db.Each(store.LatestPassPrefix, "", func(name string, value []byte) bool {
		ids[strings.TrimPrefix(name, store.LatestPassPrefix)], damage = parseID(value)
		return damage == nil
	})
	return ids, errors.Join(err, damage)
}

// load reads the head and the details of a pass at one instant.
func load(db *store.Store, id uint64) (s *state, err error) {
	var damage error
	err = db.Each(passName(id), "", func(name string, value []byte) bool {
		switch {
		case !strings.HasSuffix(name, store.PassDetails):
			s, damage = readHead(value)
		case s != nil:
			damage = s.readDetails(value)
		}
		return damage == nil
	})
	if err := errors.Join(err, damage); err != nil {
		return nil, fmt.Errorf("reading pass %d: %w", id, err)
	}
	if s == nil {
		return nil, ErrUnknown
	}
	return s, nil
}

// eachHead visits the passes after an id in order, without their details, until visit returns false.
func eachHead(db *store.Store, after uint64, visit func(*state) bool) error {
	var damage error
	err := db.Each(store.PassPrefix, passName(after+1), func(name string, value []byte) bool {
		if strings.HasSuffix(name, store.PassDetails) {
			return true
		}
		var s *state
		s, damage = readHead(value)
		return damage == nil && visit(s)
	})
	return errors.Join(err, damage)
}

// Find returns the ids of the first n passes of a span of ids that a filter picks: those of its links that
// overlap its times, and have a channel of its SCIDs and VCIDs.
func Find(db *store.Store, among Span, f store.Filter, n int) (ids []uint64, err error) {
	gone := deletionsOf(db)
	err = eachHead(db, among.After, func(s *state) bool {
		if s.head.ID > among.Through {
			return false
		}
		if s.head.matches(f) && !s.expired(db, gone) {
			ids = append(ids, s.head.ID)
		}
		return len(ids) < n
	})
	return ids, err
}

// FindNewest is Find for the last n. State is read only forwards, so it goes back in stretches of doubling length.
func FindNewest(db *store.Store, among Span, f store.Filter, n int) (ids []uint64, err error) {
	for length := uint64(n); among.Through > among.After && len(ids) < n; length *= 2 {
		stretch := Span{After: among.Through - min(length, among.Through-among.After), Through: among.Through}
		found, err := Find(db, stretch, f, int(length))
		if err != nil {
			return nil, err
		}
		ids = append(found, ids...)
		among.Through = stretch.After
	}
	return ids[max(len(ids)-n, 0):], nil
}

func (s *Summary) matches(f store.Filter) bool {
	overlaps := (f.Since.IsZero() || !s.End.Before(f.Since)) && (f.Until.IsZero() || s.Start.Before(f.Until))
	onChannel := slices.ContainsFunc(s.Channels, func(c Channel) bool {
		return allows(f.SCID, c.SCID) && allows(f.VCID, c.VCID)
	})
	return overlaps && onChannel && allows(f.Links, s.Link)
}

func allows[T comparable](list []T, v T) bool { return len(list) == 0 || slices.Contains(list, v) }
