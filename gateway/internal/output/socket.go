package output

import (
	"context"
	"errors"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/sdr"
)

// Open returns the target that an output names.
func Open(c *config.Output) (Target, error) {
	if c.To.Finite() {
		return openFile(c)
	}
	s, err := openSocket(c)
	if err != nil || c.Preset == "" {
		return s, err
	}
	return newYamcs(c, s)
}

const peerPoll = 50 * time.Millisecond

// socket sends one frame or packet a message.
type socket struct {
	*sdr.Sink
	sides   map[string]*config.Side
	encoder *export.Encoder
}

func openSocket(c *config.Output) (*socket, error) {
	sink, err := c.To.Open(sdr.Format(c.Format))
	return &socket{sink, c.Sides, export.NewEncoder(export.Emit(c.Emit), export.Bin)}, err
}

func (s *socket) Send(ctx context.Context, b Batch) (skipped Skipped, err error) {
	for i := range b.Len() {
		var octets []byte
		if len(b.Packets) > 0 {
			octets = b.Packets[i].Data
		} else {
			s.encoder.Side = s.sides[b.Frames[i].Link]
			octets, err = s.encoder.Form(&b.Frames[i])
		}
		if err == nil {
			if err = s.send(ctx, octets, b.at(i).time); err != nil && !errors.Is(err, sdr.ErrTooLong) {
				return skipped, err
			}
		}
		if err != nil {
			skipped, err = Skipped{skipped.Count + 1, err}, nil
		}
	}
	return skipped, nil
}

// send waits for a subscriber too, which the sink itself would not.
func (s *socket) send(ctx context.Context, octets []byte, t time.Time) error {
	for s.Peers() == 0 {
		if !wait(ctx, peerPoll) {
			return ctx.Err()
		}
	}
	return s.SendFrame(ctx, octets, t)
}

func (s *socket) Describe(status *Status) {
	_, dropped, _ := s.Stats()
	if status.Address, status.Dropped = s.Addr(), uint64(dropped); s.Peers() > 0 {
		return
	}
	if status.State = "waiting"; s.Problem() != nil {
		status.Problem = s.Problem().Error()
	}
}
