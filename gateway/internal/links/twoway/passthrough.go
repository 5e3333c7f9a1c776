package twoway

import (
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// passThrough forwards finished frames as they are, one at a time, in turn with the link's own.
type passThrough struct {
	waiting  *Unit
	wentLast bool
}

func (p *passThrough) busy() bool { return p.waiting != nil }

// accept takes a finished frame, or reports why it cannot go out as it is.
func (p *passThrough) accept(side *config.Side, u Unit) error {
	if err := CheckFinishedFrame(side, u.Data); err != nil {
		return err
	}
	p.waiting = &u
	return nil
}

// CheckFinishedFrame reports why a side cannot send a frame as it is.
func CheckFinishedFrame(side *config.Side, frame []byte) error {
	longest := max(side.FrameLength, side.MaxFrameLength)
	if len(frame) > longest || len(frame) < side.FrameLength {
		return fmt.Errorf("a frame of %d octets does not fit a link that sends %d; use carry: packets", len(frame), longest)
	}
	return nil
}

// takeTurn reports whether the waiting frame goes before the link's own this time.
func (p *passThrough) takeTurn() bool {
	p.wentLast = p.busy() && !p.wentLast
	return p.wentLast
}

// next returns the waiting frame, or nil.
func (p *passThrough) next(units *unitTracker) []byte {
	u := p.waiting
	if u == nil {
		return nil
	}
	p.waiting = nil
	units.leave(u.Mark)
	return u.Data
}

// giveBack returns the waiting frame, if there is one, to its supply.
func (p *passThrough) giveBack(now time.Time, units *unitTracker) {
	if p.busy() {
		units.settle(now, Returned, nil, p.waiting.Mark)
		p.waiting = nil
	}
}
