package twoway_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"time"
)

// ledger follows the packets of one direction, and judges each delivery and each acknowledgement.
type ledger struct {
	name    string
	entries []ledgerEntry
	waiting int         // packets that are not acknowledged
	newest  map[int]int // by port, the last packet to arrive for the first time

	undecidedAt time.Duration // when the protocol last left it open what had arrived
}

type ledgerEntry struct {
	packet       []byte
	port         int
	arrived      bool
	arrivedAt    time.Duration
	acknowledged bool
}

func newLedger(name string) *ledger {
	return &ledger{name: name, newest: map[int]int{}, undecidedAt: -time.Hour}
}

// add makes a Space Packet whose sequence count is its place in the ledger.
func (l *ledger) add(random *rand.Rand, port, size int) []byte {
	packet := []byte{0, 5}
	packet = binary.BigEndian.AppendUint16(packet, 0xC000|uint16(len(l.entries)))
	packet = binary.BigEndian.AppendUint16(packet, uint16(size-1))
	for range size {
		packet = append(packet, byte(random.Uint32()))
	}
	l.entries = append(l.entries, ledgerEntry{packet: packet, port: port})
	l.waiting++
	return packet
}

func ledgerPlace(packet []byte) int { return int(binary.BigEndian.Uint16(packet[2:]) & 0x3FFF) }

// arrive refuses a packet that was never sent, one out of order, and a repeat that could have been avoided.
func (l *ledger) arrive(now time.Duration, packet []byte) error {
	place := ledgerPlace(packet)
	if place >= len(l.entries) || !bytes.Equal(packet, l.entries[place].packet) {
		return fmt.Errorf("invented: %s, %x was delivered and never sent", l.name, packet)
	}
	entry := &l.entries[place]
	before := *entry
	entry.arrived = true
	entry.arrivedAt = now
	if before.arrived {
		// The first copy may still have been on its way when the doubt arose.
		if l.undecidedAt < before.arrivedAt-peerRoundTrip {
			return fmt.Errorf("needless repeat: %s, packet %d had arrived at %v", l.name, place, before.arrivedAt)
		}
		return nil
	}
	if place < l.newest[entry.port] {
		return fmt.Errorf("out of order: %s, packet %d came after %d", l.name, place, l.newest[entry.port])
	}
	l.newest[entry.port] = place
	return nil
}

// acknowledge refuses a packet that has not arrived.
func (l *ledger) acknowledge(place int) error {
	entry := &l.entries[place]
	if !entry.arrived {
		return fmt.Errorf("false acknowledgement: %s, packet %d never arrived", l.name, place)
	}
	if !entry.acknowledged {
		entry.acknowledged = true
		l.waiting--
	}
	return nil
}
