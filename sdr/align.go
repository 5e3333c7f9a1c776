package sdr

import "slices"

// Alignment is what the reader of a byte stream must know of frames, to find them again after octets are lost or added.
// A head is the first octets of a frame: at least 7 unless the input ends, and at most 14.
type Alignment struct {
	// Variable says that frames give their own length.
	Variable bool
	// Sender reads what stays the same in all frames of one sender, such as a version and a spacecraft id. It is
	// negative if frames have no such thing. expected says that the settings name this sender, and ok that a frame can
	// start with head.
	Sender func(head []byte) (id int, expected, ok bool)
	// Follows reports whether the count in one head is the next after that in an earlier one.
	Follows func(earlier, later []byte) bool
	// Usual counts the fields of a head that have the values that most missions give them. It may be nil.
	Usual func(head []byte) int
	// Verify reports whether nothing is wrong with a whole frame, and whether it has a CRC to show that.
	Verify func(frame []byte) (sound, checked bool)
}

const (
	longHead    = 14      // octets, which hold the longest count
	recentHeads = 8       // that are kept to compare counts with
	maxFill     = 1 << 16 // octets that are passed over between two frames
	minLongFill = 32      // octets of fill that are believed between frames of one length
)

// aligner cuts a stream into records, and keeps in step with it.
//
// In lock, each record starts where the last one ended. A frame with a CRC shows by itself that it was cut rightly. One
// without is held until the next header is seen in its place, unless a live input pauses just at its end. When either
// test fails, a search begins (align_search.go).
type aligner struct {
	Alignment
	h        Handler
	cut      cutFunc
	cure     string
	header   int  // octets of a record before its frame
	recorded bool // the input never pauses

	buf   []byte
	base  int64 // the offset of buf in the stream
	ended bool

	at     int64   // where the next record starts; unused during a search
	search *search // nil in lock

	senders   map[int]bool // of the frames taken in lock
	anySender bool         // they are so many that, until the lock is lost, a new one is no surprise
	recent    [][]byte     // the heads of the last frames that had no CRC
	counts    bool         // a count has been seen to follow another
}

func newAligner(o Options, cut cutFunc, cure string, h Handler) *aligner {
	return &aligner{
		Alignment: *o.Alignment,
		h:         h,
		cut:       cut,
		cure:      cure,
		header:    o.Wrapping.Header,
		recorded:  o.Recorded,
		senders:   map[int]bool{},
	}
}

func (a *aligner) push(b []byte) {
	a.buf = append(a.buf, b...)
	a.run()
	keep := a.at
	if a.search != nil {
		keep = a.search.earliest()
	}
	if used := int(keep - a.base); used >= len(a.buf)/2 {
		a.buf = append(a.buf[:0], a.buf[used:]...)
		a.base = keep
	}
}

func (a *aligner) end() {
	a.ended = true
	a.run()
	if a.search != nil {
		a.giveUp()
	}
	a.buf = a.buf[:0]
	a.base = 0
	a.at = 0
	a.ended = false
}

func (a *aligner) run() {
	for more := true; more; {
		if a.search == nil {
			more = a.step()
		} else {
			more = a.find()
		}
	}
}

func (a *aligner) limit() int64 { return a.base + int64(len(a.buf)) }

// record returns the frame of the record at an offset, and the record's size or else needMore or noFrame.
func (a *aligner) record(at int64) (frame []byte, size int) {
	d, size := a.cut(a.buf[at-a.base:], a.ended)
	return d.Frame, size
}

// sighting is what stands where a record's frame would begin.
type sighting struct {
	head    []byte // nil if too little of it has come
	sender  int
	sound   bool // a frame can start so
	trusted bool // its sender is expected, or has been heard
}

func (a *aligner) look(at int64) sighting {
	start := at + int64(a.header)
	left := a.limit() - start
	if left <= 0 || left < headSize && !a.ended {
		return sighting{}
	}
	s := sighting{head: a.buf[start-a.base:][:min(left, longHead)]}
	s.sender, s.trusted, s.sound = a.Sender(s.head)
	s.trusted = s.sound && (s.trusted || a.anySender || a.senders[s.sender])
	return s
}

// answer is the outcome of a test that may need more input.
type answer int

const (
	refuted answer = iota
	undecided
	confirmed
)

// nextHeader looks for a trusted header, or one of the given sender, at an offset or behind fill there.
func (a *aligner) nextHeader(from int64, sender int) (at int64, found answer) {
	for at = from; at < from+maxFill; at++ {
		s := a.look(at)
		fillAllowed := at == from || a.Variable || at-from >= minLongFill
		switch {
		case s.head == nil:
			return at, undecided
		case s.trusted || s.sound && s.sender == sender:
			if fillAllowed {
				return at, confirmed
			}
			return from, refuted
		case a.header > 0 || !isFill(a.buf[at-a.base]):
			return from, refuted
		}
	}
	return from, refuted
}

func isFill(octet byte) bool { return octet == 0 || octet == 0x55 }

// paused reports whether a live input has come just so far, but for fill, and there may be no more for a while.
func (a *aligner) paused(at int64) bool {
	rest := a.buf[at-a.base:]
	onlyFill := a.Variable && !slices.ContainsFunc(rest, func(octet byte) bool { return !isFill(octet) })
	return !a.recorded && (len(rest) == 0 || onlyFill)
}

// step takes one record in lock. It reports whether there may be more to do.
func (a *aligner) step() bool {
	if a.at == a.limit() {
		return false
	}
	own := a.look(a.at)
	frame, size := a.record(a.at)
	sound, checked := false, false
	if size > 0 {
		sound, checked = a.Verify(frame)
	}
	switch {
	case sound && checked:
		a.take(frame, size, own)
		return true
	case size == needMore && !a.ended && (own.head == nil || own.trusted || !a.Variable):
		return false
	case !own.trusted && a.skipFill():
		return true
	case sound && own.trusted:
		return a.stepUnchecked(frame, size, own)
	}
	a.loseLock()
	return true
}

// stepUnchecked takes a frame that has no CRC, if the next one starts in its place.
func (a *aligner) stepUnchecked(frame []byte, size int, own sighting) bool {
	end := a.at + int64(size)
	_, found := a.nextHeader(end, own.sender)
	nothingFollows := a.ended && (found == undecided || a.limit()-end < int64(a.header+headSize))
	switch {
	case found == confirmed || nothingFollows || a.paused(end):
		a.remember(own.head)
		a.take(frame, size, own)
	case found == undecided:
		return false
	default:
		a.loseLock()
	}
	return true
}

func (a *aligner) loseLock() {
	a.anySender = false
	a.search = newSearch(a.at)
}

func (a *aligner) skipFill() bool {
	at, found := a.nextHeader(a.at, -1)
	if found != confirmed || at == a.at {
		return false
	}
	report(a.h, Malformed, "octet %d: skipped %d octets of fill between frames", a.at, at-a.at)
	a.at = at
	return true
}

func (a *aligner) take(frame []byte, size int, own sighting) {
	if !own.trusted {
		a.trust(own)
	}
	deliverFrame(a.h, Data{Frame: frame})
	a.at += int64(size)
}

func (a *aligner) trust(s sighting) {
	if s.sound && s.sender >= 0 {
		a.senders[s.sender] = true
	}
}

func (a *aligner) remember(head []byte) {
	a.counts = a.counts || a.followsAny(a.recent, head)
	var kept []byte
	if len(a.recent) == recentHeads {
		kept = a.recent[0][:0]
		a.recent = slices.Delete(a.recent, 0, 1)
	}
	a.recent = append(a.recent, append(kept, head...))
}

func (a *aligner) followsAny(earlier [][]byte, head []byte) bool {
	return slices.ContainsFunc(earlier, func(e []byte) bool { return a.Follows(e, head) })
}
