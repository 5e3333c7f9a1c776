package datalink

import (
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link/sdls"
)

// Vault gives out durable counters, by which no IV is used twice, across a crash too.
type Vault interface {
	// Reserve returns the first of n numbers that no other call with this name has returned, or ever will.
	// Later calls return greater numbers.
	//
	// A Sender or Receiver names each key, and asks for the same n every time, so a Vault can reserve the next block
	// before it is asked. The exception is a greater n, to jump past a counter that the configuration gives.
	Reserve(name string, n uint64) (first uint64, err error)

	// Update replaces the number that Reserve would give next with what change makes of it, and returns the result.
	// It is 0 for a name that was never used.
	Update(name string, change func(uint64) uint64) (uint64, error)
}

const (
	// maxBlock is the most counters that are taken from the Vault at a time.
	maxBlock = 4096

	// blocksInWindow keeps what a restart skips well inside the peer's window. It skips the rest of one block, and
	// the next if the Vault had reserved that ahead, so at most a quarter of the window.
	blocksInWindow = 8
)

// blockFor returns how many counters to reserve at a time for a peer with that window. 0 is the default window.
func blockFor(window uint64) uint64 {
	if window == 0 {
		return maxBlock
	}
	return min(max(window/blocksInWindow, 1), maxBlock)
}

// association is a security association with its counters. The channels that name the same key and SPI share one.
type association struct {
	*sdls.SA
	keyName    string // names the key in the Vault, without giving it away
	settings   string // all that was configured, to compare with another entry for the same key and SPI
	unsentBits int    // how many top bits of a 64-bit counter frames do not carry

	// For sending. The counters from next up to end, but not end, are reserved and unused.
	vault    Vault
	start    ivStart
	begun    bool   // start has been acted on
	block    uint64 // how many to reserve at a time; the same for all associations of a key
	usedUpTo uint64 // the configuration's counter: this one and those below must not be used
	next     uint64
	end      uint64
	lastRun  run

	// For receiving.
	replay *replayState
}

// reserve makes sure that an unused counter is reserved.
func (a *association) reserve() error {
	if a.next < a.end {
		return nil
	}
	if a.vault == nil {
		return errors.New("SDLS needs somewhere to keep its counters, and there is none")
	}
	if err := a.reserveBlock(); err != nil {
		return fmt.Errorf("no SDLS counter could be reserved, so nothing is protected: %w", err)
	}
	return nil
}

func (a *association) reserveBlock() error {
	if !a.begun {
		if err := a.begin(); err != nil {
			return err
		}
		a.begun = true
	}
	count := a.block
	for a.next == a.end {
		first, err := a.vault.Reserve(a.keyName, count)
		if err != nil {
			return err
		}
		lowest := a.usedUpTo + 1
		a.end = first + count
		a.next = min(max(first, lowest), a.end)
		if a.end <= lowest { // the Vault is behind the configuration, and catches up in one call
			count = lowest - a.end + a.block
		}
	}
	return nil
}

// protect applies SDLS, under the next counter, to the part of a frame from start to end.
func (a *association) protect(frame []byte, start, end int) error {
	if err := a.reserve(); err != nil {
		return err
	}
	counter := a.next
	a.next++
	return a.Apply(frame, start, end, counter)
}

// atOrAfter compares two counters by the bits that frames carry, which may have wrapped.
func (a *association) atOrAfter(counter, other uint64) bool {
	return int64((counter-other)<<a.unsentBits) >= 0
}

// sdlsEntry is one entry of a channel's sdls key.
type sdlsEntry struct {
	*config.SDLS
	*association              // nil without a key
	onward       *association // protects the USLP form of the frames anew; nil unless the entry has uslp
}

func (e *sdlsEntry) hasKey() bool { return e.association != nil }

// lengths returns the octets of the security header and of the security trailer.
func (e *sdlsEntry) lengths() (header, trailer int) {
	if !e.hasKey() {
		return e.HeaderLength, e.TrailerLength
	}
	return e.SA.HeaderLength(), e.SA.TrailerLength()
}

// strips reports whether the USLP form of a frame is made from its verified data, not from the frame as it came.
func (e *sdlsEntry) strips() bool { return e.USLPClear || e.onward != nil }

// accept notes the counter of a frame that was acted on.
func (e *sdlsEntry) accept(result sdls.Result) {
	if e.hasKey() && result.Status == sdls.NoFailure {
		e.replay.Last = result.Counter
		e.replay.Heard = true
	}
}
