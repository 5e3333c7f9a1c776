package datalink

import (
	"errors"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/sdls"
)

// Vault gives out durable counters, by which no IV is used twice, across a crash too.
type Vault interface {
	// Reserve returns the first of n numbers that no other call with this name has returned, or ever will.
	// Later calls return greater numbers.
	Reserve(name string, n uint64) (first uint64, err error)
}

// reservation is how many counters are taken from the Vault at a time. A restart skips those that were left.
const reservation = 4096

// association is a security association with its counters. The channels that name the same key and SPI share one.
type association struct {
	*sdls.SA
	keyName   string
	vault     Vault
	floor     uint64 // the configuration says that the counters up to here are used
	block     uint64
	unsent    int    // top bits of a counter that frames do not carry
	next, end uint64 // those in hand for sending
	streak    streak
	last      *uint64
	heard     *bool
}

// guard is one entry of a channel's sdls key. Without a key it has no association.
type guard struct {
	*config.SDLS
	*association
	anew *guard
}

func (g *guard) lengths() (header, trailer int) {
	if g.association == nil {
		return g.HeaderLength, g.TrailerLength
	}
	return g.SA.HeaderLength(), g.SA.TrailerLength()
}

func (g *guard) overhead() int {
	header, trailer := g.lengths()
	return header + trailer
}

// reserve makes sure that a counter is in hand.
func (a *association) reserve() error {
	for n := a.block; a.next == a.end; {
		if a.vault == nil {
			return errors.New("SDLS needs somewhere to keep its counters, and there is none")
		}
		first, err := a.vault.Reserve(a.keyName, n)
		if err != nil {
			return fmt.Errorf("no SDLS counter could be reserved, so nothing is protected: %w", err)
		}
		if a.end = first + n; a.end <= a.floor+1 {
			n = a.floor + 1 - a.end + a.block
		}
		a.next = min(max(first, a.floor+1), a.end)
	}
	return nil
}

func (g *guard) apply(frame []byte, start, end int) error {
	if err := g.reserve(); err != nil {
		return err
	}
	g.next++
	return g.Apply(frame, start, end, g.next-1)
}

// old reports whether a counter lies behind the last one accepted, not beyond the window ahead of it.
func (a *association) old(counter uint64) bool { return int64((*a.last-counter)<<a.unsent) >= 0 }

// accept notes the counter of a frame that was acted on.
func (g *guard) accept(r sdls.Result) {
	if g.association != nil && r.Status == sdls.NoFailure {
		*g.last, *g.heard = r.Counter, true
	}
}

var (
	statuses = [...]record.Security{sdls.NoFailure: record.Verified, sdls.InvalidSPI: record.InvalidSPI,
		sdls.MACFailure: record.BadMAC, sdls.AntiReplayFailure: record.Replayed, sdls.PaddingError: record.BadPadding}
	failures = [...]error{
		sdls.InvalidSPI:        errors.New("a frame names a security association that the channel does not have; check spi"),
		sdls.MACFailure:        errors.New("a frame failed authentication; check key_file, algorithm and mask"),
		sdls.AntiReplayFailure: errors.New("a frame's counter is old or too far ahead; check window, or set anti_replay to false for a recording"),
		sdls.PaddingError:      errors.New("a frame's pad length exceeds its data; check pad_length"),
	}
)

// open takes SDLS off the secured part of a frame, which ends tail octets before the frame does.
// After an anti-replay failure it returns the data as well as the error, since the frame may prove to be a repeat.
func (r *Receiver) open(p *Parsed, c *channel, secured []byte, tail int) ([]byte, error) {
	if len(c.guards) == 0 {
		return secured, nil
	}
	if p.guard = c.guards[0]; p.guard.association == nil {
		header, trailer := p.guard.lengths()
		if p.Security = record.Opaque; len(secured) < header+trailer {
			return nil, fmt.Errorf("%w: a frame is too short for its security header and trailer", link.ErrLength)
		}
		return secured[header : len(secured)-trailer], nil
	}
	end := len(p.frame) - tail
	start := end - len(secured)
	spi, _ := sdls.ReadSPI(secured, 0) // without one, no association matches
	for _, g := range c.guards {
		if g.SA.SPI() == spi {
			p.guard = g
		}
	}
	g := p.guard
	if valueOr(g.AntiReplay, true) && *g.heard {
		r.plain, p.result = g.Process(r.plain[:0], p.frame, start, end, *g.last)
	} else {
		r.plain, p.result = g.Verify(r.plain[:0], p.frame, start, end)
	}
	if p.Security = statuses[p.result.Status]; p.Security == record.Replayed {
		r.plain, _ = g.Verify(r.plain[:0], p.frame, start, end) // Process has just found the MAC right
	}
	return r.plain, failures[p.result.Status]
}
