package output

import (
	"context"
	"errors"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/sdr"
)

// peerPoll is how often a socket without a consumer looks for one.
const peerPoll = 50 * time.Millisecond

// socket sends one frame or packet a message.
type socket struct {
	*sdr.Sink
	converter export.Converter
}

func openSocket(c *config.Output, converter export.Converter) (*socket, error) {
	sink, err := c.To.Open(sdr.Format(c.Format))
	if err != nil {
		return nil, err
	}
	return &socket{Sink: sink, converter: converter}, nil
}

func (s *socket) Send(ctx context.Context, b Batch) (Skipped, error) {
	var skipped Skipped
	for i := range b.Len() {
		octets, err := s.octetsOf(b, i)
		if err != nil {
			skipped.Add(err)
			continue
		}
		err = s.send(ctx, octets, b.at(i).time)
		if errors.Is(err, sdr.ErrTooLong) {
			skipped.Add(err)
		} else if err != nil {
			return skipped, err
		}
	}
	return skipped, nil
}

func (s *socket) octetsOf(b Batch, i int) ([]byte, error) {
	if len(b.Packets) > 0 {
		return b.Packets[i].Data, nil
	}
	return s.converter.Form(&b.Frames[i])
}

// send first waits for a subscriber, which the sink itself would not do.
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
	status.Address = s.Addr()
	status.Dropped = uint64(dropped)
	if s.Peers() > 0 {
		return
	}
	status.State = "waiting"
	if problem := s.Problem(); problem != nil {
		status.Problem = problem.Error()
	}
}
