package packet

import (
	"cmp"
	"errors"

	"github.com/uslpgw/uslpgw/link"
)

// DefaultMaxLength bounds a packet or other unit where no limit is given.
const DefaultMaxLength = 1 << 20

// NoStart is the first header pointer of a zone in which no packet starts.
const NoStart = -1

// The reasons why data is given up.
var (
	ErrIncomplete = errors.New("the unit's end is missing")
	ErrOrphan     = errors.New("the segment's unit has no start")
	ErrMalformed  = errors.New("not a packet")
	ErrTooLong    = errors.New("the unit is longer than the limit")
)

// Split hands emit each packet of a zone that holds whole packets, idle ones too. Fill comes with [ErrFill].
// If the rest of the zone is something else, emit gets the reason instead.
func Split(zone []byte, emit func(packet []byte, err error)) {
	unfinished := split(zone, emit)
	switch {
	case IsFill(unfinished):
		emit(unfinished, ErrFill)
	case len(unfinished) > 0:
		emit(nil, ErrMalformed)
	}
}

// split hands emit the whole packets and the fill of zone, and returns the unfinished packet at its end.
func split(zone []byte, emit func([]byte, error)) []byte {
	for len(zone) > 0 {
		n := measure(zone)
		switch {
		case endsInFill(zone):
			emit(zone, ErrFill)
			return nil
		case startsWithZeroFill(zone):
			fill, packetFollows := skipZeroFill(zone)
			emit(zone[:fill:fill], ErrFill)
			if !packetFollows {
				emit(nil, ErrMalformed)
				return nil
			}
			zone = zone[fill:]
		case n == impossibleLength:
			emit(nil, ErrMalformed)
			return nil
		case n == unknownLength || n > len(zone):
			return zone
		default:
			emit(zone[:n:n], nil)
			zone = zone[n:]
		}
	}
	return nil
}

// Extractor finds the packets that run on from frame to frame of one channel, as in TM, AOS and fixed-length USLP.
// The zero value is ready.
type Extractor struct {
	MaxLength int    // of a packet that spans frames; 0 is DefaultMaxLength
	Partial   []byte // the packet in progress, which may be saved and put back
}

// Push takes a channel's next zone and its first header pointer, or NoStart. It hands emit each packet that ends
// there, idle ones too, or the reason why one was given up. Fill comes with [ErrFill].
// A packet is on loan until emit returns.
//
// Where a packet's length disagrees with the pointer, the pointer wins (732.1-B-3 §4.3.2.2.5).
func (e *Extractor) Push(zone []byte, first int, emit func(packet []byte, err error)) {
	switch {
	case first == NoStart:
		e.extend(zone, false, emit)
		return
	case first < 0 || first > len(zone):
		e.Reset()
		emit(nil, ErrMalformed)
		return
	}
	e.extend(zone[:first], true, emit)
	e.Partial = append(e.Partial, split(zone[first:], emit)...)
}

// extend adds octets among which no packet starts. With atPointer, one starts right behind them.
func (e *Extractor) extend(more []byte, atPointer bool, emit func([]byte, error)) {
	if len(e.Partial) == 0 {
		return
	}
	e.Partial = append(e.Partial, more...)
	joined := e.Partial
	switch n := measure(joined); {
	case IsFill(joined) && (atPointer || len(joined) >= shortestSpace):
		emit(joined, ErrFill)
	case n > cmp.Or(e.MaxLength, DefaultMaxLength):
		emit(nil, ErrTooLong)
	case n == unknownLength || n > len(joined):
		if !atPointer {
			return
		}
		emit(nil, ErrIncomplete)
	case n == impossibleLength || startsWithZeroFill(joined):
		emit(nil, ErrMalformed)
	case n == len(joined):
		emit(joined[:n:n], nil)
	case !atPointer && IsFill(joined[n:]):
		emit(joined[:n:n], nil)
		emit(joined[n:], ErrFill)
	default:
		emit(nil, ErrMalformed)
	}
	e.Reset()
}

// Reset gives up the packet in progress, and reports whether there was one. Call it when frames were lost.
func (e *Extractor) Reset() bool {
	had := len(e.Partial) > 0
	e.Partial = e.Partial[:0]
	return had
}

// Reassembler joins the segments of one channel into units, as in TC, Proximity-1 and USLP. The zero value is ready.
type Reassembler struct {
	MaxLength int    // 0 is DefaultMaxLength
	Open      bool   // a unit is in progress
	Partial   []byte // its segments so far; both fields may be saved and put back
}

// Push takes a channel's next segment. It hands emit the unit that the segment completes, or the reason why one was
// given up. A unit is on loan until emit returns. If it should be a packet, pass it to Check.
func (r *Reassembler) Push(segment []byte, place link.Sequence, emit func(unit []byte, err error)) {
	if place == link.First || place == link.Whole {
		unfinished := r.Reset()
		if unfinished {
			emit(nil, ErrIncomplete)
		}
		r.Open = true
	}
	switch {
	case !r.Open:
		emit(nil, ErrOrphan)
	case len(r.Partial)+len(segment) > cmp.Or(r.MaxLength, DefaultMaxLength):
		emit(nil, ErrTooLong)
	case place == link.Whole:
		emit(segment, nil)
	case place == link.Last:
		r.Partial = append(r.Partial, segment...)
		emit(r.Partial, nil)
	default:
		r.Partial = append(r.Partial, segment...)
		return // the unit stays open
	}
	r.Reset()
}

// Reset gives up the unit in progress, and reports whether there was one. Call it when frames were lost.
func (r *Reassembler) Reset() bool {
	had := r.Open
	r.Open = false
	r.Partial = r.Partial[:0]
	return had
}
