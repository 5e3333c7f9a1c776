package merge

// historyEntry is what is remembered of a released frame.
type historyEntry struct {
	hash      uint64 // of its octets
	time      int64  // by the common clock
	extended  int64  // its count in its channel's merged stream; 0 if it was late
	lateFrom  uint32 // the tag of the source that brought it, if it was late; otherwise 0
	recurring bool   // frames near it recur
	previous  uint64 // the serial number of the entry before it in its bucket; not stored
}

func (e *historyEntry) wasLate() bool { return e.lateFrom != 0 }

// history is a ring of the newest entries, with a hash table threaded through it. Entries have serial numbers from 1.
// An entry that is overwritten is not unlinked: a bucket's list simply ends at the first serial number that is too old.
type history struct {
	size    uint64         // of a full ring; a multiple of pageEntries
	ring    []historyEntry // grows up to size
	buckets []uint64       // the serial number of the newest entry in each; nil until there is an entry
	newest  uint64         // 0 until there is an entry
	saved   uint64         // the newest entry that is in a stored page
}

func (h *history) oldest() uint64 { return h.newest - min(h.newest, h.size) + 1 }

// slot returns an entry's index in the ring.
func (h *history) slot(serial uint64) uint64 { return (serial - 1) % h.size }

func (h *history) at(serial uint64) *historyEntry { return &h.ring[h.slot(serial)] }

func (h *history) add(entry historyEntry) {
	h.newest++
	if uint64(len(h.ring)) < h.size {
		h.ring = append(h.ring, historyEntry{})
	}
	*h.at(h.newest) = entry
	h.link(h.newest)
}

// link makes an entry the newest of its bucket.
func (h *history) link(serial uint64) {
	if h.buckets == nil {
		h.buckets = make([]uint64, h.size)
	}
	entry := h.at(serial)
	bucket := &h.buckets[entry.hash%h.size]
	entry.previous = *bucket
	*bucket = serial
}

// each visits up to maxCandidates entries with a hash, newest first, until visit returns false.
func (h *history) each(hash uint64, visit func(*historyEntry) bool) {
	if h.buckets == nil {
		return
	}
	const maxSteps = 1 << 16 // a bucket may be shared with an idle frame that has come a million times
	oldest := h.oldest()
	serial := h.buckets[hash%h.size]
	visited := 0
	for steps := 0; serial >= oldest && visited < maxCandidates && steps < maxSteps; steps++ {
		entry := h.at(serial)
		serial = entry.previous
		if entry.hash != hash {
			continue
		}
		visited++
		if !visit(entry) {
			return
		}
	}
}

// startsAfter reports whether a frame of that time could have been released and since forgotten.
func (h *history) startsAfter(time int64) bool {
	if h.newest <= h.size { // nothing has been forgotten
		return false
	}
	serial := h.oldest()
	for serial < h.newest && h.at(serial).wasLate() { // those are older than their neighbours
		serial++
	}
	return time < h.at(serial).time
}
