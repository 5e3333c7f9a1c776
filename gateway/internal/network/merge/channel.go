package merge

import "github.com/uslpgw/uslpgw/gateway/internal/record"

const (
	maxCountLength = 7 // octets, as in USLP

	// A one-octet count wraps after fullCycle frames. Beyond halfCycle it no longer tells ahead from behind.
	fullCycle = 256
	halfCycle = fullCycle / 2

	// maxStep bounds a step of an unwrapped count, so that sums of steps cannot overflow.
	maxStep = 1 << 24
)

// channelID names the frames that share a count.
type channelID struct {
	scid        uint16
	vcid        uint8
	qos         record.QoS
	countLength uint8 // octets; at most maxCountLength
}

func (c *Copy) channelID() channelID {
	return channelID{
		scid:        c.Frame.SCID,
		vcid:        c.Frame.VCID,
		qos:         c.Frame.QoS,
		countLength: uint8(min(c.CountLength, maxCountLength)),
	}
}

// channel is the state of one channel, over all sources.
type channel struct {
	channelID
	feeds      map[*source]*feed
	busy       []*feed    // those whose queue is not empty
	first      *reception // what chooseFirst last returned; nil once any queue has changed
	lastMerged place      // of the last frame released in order; it has a count, a time and an extended count
	period     int64      // the least time after which a frame has been seen to recur; 0 if none has
	lastLate   copyID     // of the last frame released as Late or LateAgain
}

// copyID names a copy without keeping it in memory.
type copyID struct {
	feed *feed
	id   uint64
}

func (c *channel) hasCount() bool { return c.countLength > 0 }

// hasShortCount reports whether the count may well go through a whole cycle within one fade.
func (c *channel) hasShortCount() bool { return c.countLength == 1 }

// forward is how far the count goes from one frame to a later one, whole cycles aside.
// It is at least 1: equal counts are a whole cycle apart.
func (c *channel) forward(from, to uint64) uint64 {
	mask := uint64(1)<<(8*c.countLength) - 1
	return (to-from-1)&mask + 1
}

// step is how far an unwrapped count advances between two counts.
func (c *channel) step(from, to uint64) int64 { return int64(min(c.forward(from, to), maxStep)) }

// pastLastMerged is how far a count lies after that of the last merged frame.
func (c *channel) pastLastMerged(count uint64) uint64 { return c.forward(c.lastMerged.count, count) }
