package output

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// yamcsFrameLength is the length of the frames that we make for Yamcs. It fits an Ethernet datagram.
const yamcsFrameLength = 1115

// The reasons why something is not sent to Yamcs.
var (
	errNoUSLP           = errors.New("a frame has no USLP form")
	errSecondSpacecraft = errors.New("a frame is of a second spacecraft; give each spacecraft an output with its scid")
	errNotAPacket       = errors.New("a frame holds other data than packets, and Yamcs takes only packets from USLP")
)

// yamcs takes the packets out of a link's frames and packs them anew, as fixed-length USLP under rule 000 with a
// four-octet count. That is because Yamcs reads no segments and no long frames, and reports a loss whenever a
// one-octet count wraps. The OCF is passed along for its COP-1.
type yamcs struct {
	*socket
	config   *config.Output
	links    export.Links
	side     *config.Side // that receiver was made for
	receiver *datalink.Receiver
	sender   *datalink.Sender // nil until the first frame gives the spacecraft id
	state    yamcsState
	vcid     uint8   // in USLP, of the frame being read
	skipped  Skipped // of the batch being sent
	settings atomic.Pointer[string]
}

// yamcsState is stored with the output's cursor.
type yamcsState struct {
	SCID     *uint16 `json:"scid"`
	OCF      bool    `json:"ocf"`
	VCIDs    uint64  `json:"vcids,string"` // a bit for each that has carried a packet
	Receiver []byte  `json:"receiver"`
	Sender   []byte  `json:"sender"`
}

func newYamcs(c *config.Output, s *socket, links export.Links) (*yamcs, error) {
	side := c.Sides[c.Link[0]]
	receiver, err := newPacketReceiver(side)
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	y := &yamcs{socket: s, config: c, links: links, side: side, receiver: receiver}
	y.settings.Store(new(YamcsSettings(c)))
	return y, nil
}

// newPacketReceiver returns a receiver whose USLP frames are not used. So it gets no uslp_ keys and no counters:
// to protect a frame anew would spend an IV.
func newPacketReceiver(side *config.Side) (*datalink.Receiver, error) {
	plain := *side
	plain.USLPFECF = ""
	plain.USLPSCID = nil
	plain.USLPInsertZone = nil
	return datalink.NewReceiver(&plain, nil)
}

// useSideOf sets the receiver to the parameters that a frame was received under, since the link may have been edited.
func (y *yamcs) useSideOf(f *record.Frame) error {
	side, err := y.links.SideOf(f)
	if err != nil || side == y.side {
		return err
	}
	if side.Mode != y.side.Mode || !reflect.DeepEqual(side.Framing, y.side.Framing) {
		receiver, err := newPacketReceiver(side)
		if err != nil {
			return err
		}
		// Partial packets carry over if they suit the new parameters, as they do on the link, which reports it if not.
		_ = receiver.Restore(y.receiver.AppendState(nil))
		y.receiver = receiver
	}
	y.side = side
	return nil
}

func (y *yamcs) Send(ctx context.Context, b Batch) (Skipped, error) {
	y.skipped = Skipped{}
	for i := range b.Frames {
		hasOCF, err := y.repack(ctx, &b.Frames[i])
		if err != nil {
			return y.skipped, err
		}
		if hasOCF && i == len(b.Frames)-1 {
			err = y.deliverOCF(ctx)
		} else {
			_, err = y.sendFrames(ctx, fullOnly)
		}
		if err != nil {
			return y.skipped, err
		}
	}
	_, err := y.sendFrames(ctx, partialToo)
	return y.skipped, err
}

// repack queues the packets of a frame with the sender, and reports whether it has also given the sender an OCF.
func (y *yamcs) repack(ctx context.Context, f *record.Frame) (hasOCF bool, err error) {
	header, _, headerErr := uslp.ParseHeader(f.USLP)
	hasUSLP := headerErr == nil
	var refusal error
	switch {
	case !hasUSLP && !f.Idle:
		refusal = errNoUSLP
	case hasUSLP && y.state.SCID != nil && *y.state.SCID != header.SCID:
		refusal = errSecondSpacecraft
	default:
		refusal = y.useSideOf(f)
	}
	if refusal != nil {
		y.skipped.Add(refusal)
		return false, nil //nolint:nilerr // the frame is counted as skipped
	}

	parsed, _ := y.receiver.Parse(f.Frame) // Receive counts a bad frame
	firstOCF := parsed.OCF != nil && !y.state.OCF
	if hasUSLP && (y.sender == nil || firstOCF) {
		if _, err := y.sendFrames(ctx, partialToo); err != nil {
			return false, err
		}
		y.state.SCID = &header.SCID
		y.state.OCF = y.state.OCF || firstOCF
		if err := y.replaceSender(); err != nil {
			return false, err
		}
	}
	hasOCF = y.state.OCF && len(parsed.OCF) == protocol.OCFLength
	if hasOCF {
		y.sender.SetOCF([protocol.OCFLength]byte(parsed.OCF))
	}
	y.vcid = header.VCID
	y.receiver.Receive(f.Frame, y)
	return hasOCF, nil
}

// The choices of which frames sendFrames sends.
const (
	fullOnly   = false
	partialToo = true
)

// sendFrames sends the frames that the sender has ready, and returns their number.
func (y *yamcs) sendFrames(ctx context.Context, flush bool) (sent int, err error) {
	if y.sender == nil {
		return 0, nil
	}
	for {
		out, ok := y.sender.Next(time.Unix(0, 0), flush) // time stands still, so no release timer ends
		if !ok {
			return sent, nil
		}
		if err := y.send(ctx, out.Frame, time.Time{}); err != nil {
			return sent, err
		}
		sent++
	}
}

// deliverOCF sends all that is queued or, if nothing is, an idle frame, so that the latest OCF reaches Yamcs now.
func (y *yamcs) deliverOCF(ctx context.Context) error {
	sent, err := y.sendFrames(ctx, partialToo)
	if err != nil || sent > 0 {
		return err
	}
	return y.send(ctx, y.sender.Idle(), time.Time{})
}

// replaceSender makes a sender for the state's SCID and OCF. It goes on with the frame counts of the last one.
func (y *yamcs) replaceSender() error {
	if y.sender != nil {
		y.state.Sender = y.sender.AppendState(nil)
	}
	keys := tree.Map(
		tree.Value("protocol", "uslp"),
		tree.Value("frame_length", fmt.Sprint(yamcsFrameLength)),
		tree.Value("scid", fmt.Sprint(*y.state.SCID)),
		tree.Value("ocf", fmt.Sprint(y.state.OCF)),
	)
	side, err := config.ResolveSide(keys, "frames")
	if err != nil {
		return err
	}
	y.sender, err = datalink.NewSender(side, nil)
	if err != nil || y.state.Sender == nil {
		return err
	}
	return y.sender.Restore(y.state.Sender)
}

// Frame and Event complete datalink.Sink. The link has already stored the frames and reported the events.
func (*yamcs) Frame(*record.Frame) {}
func (*yamcs) Event(events.Event)  {}

// Packet queues a packet that the receiver has taken out of a frame.
func (y *yamcs) Packet(p *record.Packet) {
	if !y.wants(p) {
		return
	}
	if p.Kind != record.KindPacket {
		y.skipped.Add(errNotAPacket)
		return
	}
	if err := y.sender.Queue(datalink.Unit{Channel: record.Address{VCID: y.vcid}, Data: p.Data}); err != nil {
		y.skipped.Add(err)
		return
	}
	if channel := uint64(1) << y.vcid; y.state.VCIDs&channel == 0 {
		y.state.VCIDs |= channel
		y.settings.Store(new(y.state.settings(y.config)))
	}
}

// wants applies the output's apid filter.
func (y *yamcs) wants(p *record.Packet) bool {
	if len(y.config.APID) == 0 {
		return true
	}
	apid, isSpacePacket := p.APID()
	return isSpacePacket && slices.Contains(y.config.APID, apid)
}

func (y *yamcs) State() []byte {
	y.state.Receiver = y.receiver.AppendState(y.state.Receiver[:0])
	if y.sender != nil {
		y.state.Sender = y.sender.AppendState(nil)
	}
	state, _ := json.Marshal(y.state) // plain fields always marshal
	return state
}

func (y *yamcs) Restore(state []byte) error {
	if err := json.Unmarshal(state, &y.state); err != nil {
		return err
	}
	if y.state.SCID == nil {
		return nil // no frame had come
	}
	y.settings.Store(new(y.state.settings(y.config)))
	return errors.Join(y.replaceSender(), y.receiver.Restore(y.state.Receiver))
}

func (y *yamcs) Describe(s *Status) {
	y.socket.Describe(s)
	s.Yamcs = *y.settings.Load()
}
