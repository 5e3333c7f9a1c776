package station

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/datalink"
)

// sender is a frameSource over the link layer. Without transmit.scid it can make no frames.
type sender struct{ link *datalink.Sender }

func newFrameSource(l *Link) (frameSource, error) {
	if len(l.Config.Transmit.SCID) == 0 {
		return sender{}, nil
	}
	link, err := datalink.NewSender(l.Config.Transmit, l.store)
	return sender{link}, err
}

func (s sender) Next(now time.Time) []byte {
	if s.link == nil {
		return nil
	}
	out, _ := s.link.Next(now, false)
	return out.Frame
}

func (s sender) Idle() []byte {
	if s.link == nil {
		return nil
	}
	return s.link.Idle()
}
