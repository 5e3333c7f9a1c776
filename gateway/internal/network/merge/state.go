package merge

import (
	"errors"
	"math"
)

// A Merger is stored as a head and numbered pages. Held frames are in neither: their messages are read again.
//
//	head: version (one octet) | serial number of the newest history entry | last master count | each feed, by name
//	page: up to pageEntries history entries, as they lie in the ring
const (
	stateVersion = 1
	pageEntries  = 256
)

var errState = errors.New("the merge's saved state is damaged or comes from a later version")

// Save returns the head, and hands put the pages that have changed since the last call.
// A page replaces the one stored under its number.
func (m *Merger) Save(put func(number int, page []byte)) (head []byte) {
	m.history.save(put)

	c := codec{octets: []byte{stateVersion}}
	number(&c, &m.history.newest)
	number(&c, &m.lastMaster)
	for _, channel := range m.channels {
		for source, f := range channel.feeds {
			c.feedName(&source.Source, &channel.channelID)
			c.feed(f)
		}
	}
	return c.octets
}

func (h *history) save(put func(number int, page []byte)) {
	serial := max(h.saved+1, h.oldest())
	for serial <= h.newest {
		slot := h.slot(serial)
		page := int(slot / pageEntries)
		put(page, h.encodePage(page))
		serial += pageEntries - slot%pageEntries // to the start of the next page
	}
	h.saved = h.newest
}

func (h *history) encodePage(page int) []byte {
	first := page * pageEntries
	end := min(first+pageEntries, len(h.ring))
	var c codec
	for i := first; i < end; i++ {
		c.historyEntry(&h.ring[i])
	}
	return c.octets
}

// Restore returns a Merger that goes on from what Save gave.
func Restore(config Config, head []byte, get func(number int) ([]byte, error)) (*Merger, error) {
	m := New(config)
	if err := m.restore(head, get); err != nil {
		return nil, err
	}
	return m, nil
}

func (m *Merger) restore(head []byte, get func(number int) ([]byte, error)) error {
	if len(head) == 0 || head[0] != stateVersion {
		return errState
	}
	c := codec{octets: head[1:], reading: true}
	number(&c, &m.history.newest)
	number(&c, &m.lastMaster)
	for len(c.octets) > 0 && !c.failed {
		var from Source
		var id channelID
		c.feedName(&from, &id)
		f := m.feedOf(from, id) // there is always room, since nothing is held
		c.feed(f)
		f.last = f.done
		f.toMerged = f.doneToMerged
	}
	if c.failed || m.history.newest > math.MaxInt64 {
		return errState
	}
	return m.history.restore(get)
}

// restore reads the pages of a history whose newest serial number is known, and builds its hash table again.
func (h *history) restore(get func(number int) ([]byte, error)) error {
	c := codec{reading: true}
	for slot := range int(min(h.newest, h.size)) {
		if slot%pageEntries == 0 {
			page, err := get(slot / pageEntries)
			if err != nil {
				return err
			}
			c.octets = page
		}
		var entry historyEntry
		c.historyEntry(&entry)
		if c.failed {
			return errState
		}
		h.ring = append(h.ring, entry)
	}
	for serial := h.oldest(); serial <= h.newest; serial++ {
		h.link(serial)
	}
	h.saved = h.newest
	return nil
}
