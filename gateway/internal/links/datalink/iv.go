package datalink

import (
	"crypto/rand"
	"encoding/binary"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// An IV is a prefix and a counter. The Vault keeps the counter from repeating within one store. This file keeps the
// IVs of different stores apart, in two ways. Each store draws a random prefix for each key. And where the peer allows
// the jump, the counter moves up to the clock at each start, so that it also rises past what a lost store had used.

const (
	counterOctets     = 8
	leastPrefixOctets = 4 // with less room than this, the counter has to be random too
)

// ivStart says where the IVs of an association begin.
type ivStart struct {
	drawsPrefix  bool // the configuration gives none
	prefixOctets int  // that the IV has room for
	followsClock bool
	keepsZeros   bool // a store that has been sending a prefix of zeros is to go on, as the peer may expect them
	counterGiven bool
}

func newIVStart(c config.Association) ivStart {
	return ivStart{
		drawsPrefix:  c.DrawsIVPrefix(),
		prefixOctets: max(c.IVLength-counterOctets, 0),
		followsClock: c.CounterFollowsClock(),
		keepsZeros:   c.CountsInStep() && !c.AlsoReceived,
		counterGiven: c.Counter > 0,
	}
}

// senderID is the random number that a store has drawn for a key. It is stored. Its top bit is 0, which puts its IVs
// within half their range of zero. Its low bit says that the store had used the key before, with a prefix of zeros.
type senderID uint64

const sentZeros senderID = 1

func drawSenderID(usedBefore bool) senderID {
	var octets [8]byte
	_, _ = rand.Read(octets[:]) // it never fails
	id := senderID(binary.BigEndian.Uint64(octets[:])>>1) &^ sentZeros
	if usedBefore {
		id |= sentZeros
	}
	return id
}

func (id senderID) prefix(octets int) []byte {
	const randomOctets = 7
	return binary.BigEndian.AppendUint64(nil, uint64(id))[:min(octets, randomOctets)]
}

// counterBase has 30 random bits. Its low half is zero, so that adding it does not move a sequence number.
func (id senderID) counterBase() uint64 { return uint64(id) >> 33 << 32 }

// begin settles the prefix and the first counter, before the first frame of a run.
func (a *association) begin() error {
	id, err := a.senderID()
	if err != nil {
		return err
	}
	keepsZeros := a.start.keepsZeros && id&sentZeros != 0
	drawsPrefix := a.start.drawsPrefix && !keepsZeros
	if drawsPrefix {
		if err := a.SetIVPrefix(id.prefix(a.start.prefixOctets)); err != nil {
			return err
		}
	}
	_, err = a.vault.Update(a.keyName, func(next uint64) uint64 {
		needsBase := drawsPrefix && a.start.prefixOctets < leastPrefixOctets && !a.start.counterGiven
		switch {
		case needsBase && next < id.counterBase():
			return id.counterBase() + max(next, 1)
		case a.start.followsClock:
			return max(next, clockCounter())
		}
		return next
	})
	return err
}

// clockCounter is the time in nanoseconds, which no link's frames can outrun. Its low octet is 1, so that the security
// report, which shows only that octet, counts the frames of a run.
func clockCounter() uint64 { return uint64(max(time.Now().UnixNano(), 0))&^0xFF | 1 }

func (a *association) senderID() (senderID, error) {
	used, err := a.vault.Update(a.keyName, func(next uint64) uint64 { return next })
	if err != nil {
		return 0, err
	}
	id, err := a.vault.Update(a.keyName+"-sender", func(stored uint64) uint64 {
		if stored != 0 {
			return stored
		}
		return uint64(drawSenderID(used > 0))
	})
	return senderID(id), err
}
