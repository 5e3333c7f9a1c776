package output

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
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

// The reasons why something is not sent to Yamcs.
var (
	errNoUSLP           = errors.New("a frame has no USLP form")
	errSecondSpacecraft = errors.New("a frame is of a second spacecraft; give each spacecraft an output with its scid")
	errNotAPacket       = errors.New("a frame holds other data than packets, and Yamcs takes only packets from USLP")
	errPacketTooLong    = fmt.Errorf("a packet has over %d octets, the most that Yamcs takes", yamcsLongestPacket)
)

// yamcs takes the packets out of a link's frames and packs them anew, as USLP under rule 000, because Yamcs
// reads no segments. The OCF is passed along for its COP-1.
type yamcs struct {
	*socket
	config   *config.Output
	links    export.Links
	side     *config.Side // that receiver was made for
	receiver *datalink.Receiver
	framer   yamcsFramer
	state    yamcsState
	vcid     uint8   // in USLP, of the frame being read
	skipped  Skipped // of the batch being sent
	settings atomic.Pointer[string]
}

// yamcsState is stored with the output's cursor.
type yamcsState struct {
	SCID     *uint16          `json:"scid"`
	VCIDs    uint64           `json:"vcids,string"` // a bit for each that has carried a packet
	Receiver []byte           `json:"receiver"`
	Counts   map[uint8]uint32 `json:"counts"`           // of the next frame, by VCID
	Sender   []byte           `json:"sender,omitempty"` // in store format 1, a snapshot that holds the counts
}

func newYamcs(c *config.Output, s *socket, links export.Links) (*yamcs, error) {
	side := c.Sides[c.Link[0]]
	receiver, err := newPacketReceiver(side)
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	y := &yamcs{socket: s, config: c, links: links, side: side, receiver: receiver}
	y.framer.counts = map[uint8]uint32{}
	y.updateSettings()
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
		y.repack(&b.Frames[i])
	}
	y.framer.flush()
	frames := y.framer.ready
	y.framer.ready = nil
	for _, frame := range frames {
		if err := y.send(ctx, frame, time.Time{}); err != nil {
			return y.skipped, err
		}
	}
	return y.skipped, nil
}

// repack gives the framer a frame's OCF and its packets.
func (y *yamcs) repack(f *record.Frame) {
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
		return
	}

	parsed, _ := y.receiver.Parse(f.Frame) // Receive counts a bad frame
	if y.state.SCID == nil && hasUSLP {
		y.setSCID(header.SCID)
	} else if y.state.SCID == nil && parsed.OCF != nil { // an idle frame, whose CLCW must not wait for data
		y.setSCID(*cmp.Or(y.side.USLPSCID, &f.SCID))
	}
	if len(parsed.OCF) == protocol.OCFLength {
		y.framer.addOCF([protocol.OCFLength]byte(parsed.OCF))
	}
	y.vcid = header.VCID
	y.receiver.Receive(f.Frame, y)
}

func (y *yamcs) setSCID(scid uint16) {
	y.state.SCID = &scid
	y.framer.scid = scid
	y.updateSettings()
}

func (y *yamcs) updateSettings() {
	y.settings.Store(new(telemetrySettings(y.config, y.state.SCID, y.state.VCIDs)))
}

// Frame and Event complete datalink.Sink. The link has already stored the frames and reported the events.
func (*yamcs) Frame(*record.Frame) {}
func (*yamcs) Event(events.Event)  {}

// Packet queues a packet that the receiver has taken out of a frame.
func (y *yamcs) Packet(p *record.Packet) {
	if !y.wants(p) {
		return
	}
	switch {
	case p.Kind == record.KindOCF: // repack has taken it
		return
	case p.Kind != record.KindPacket:
		y.skipped.Add(errNotAPacket)
		return
	case len(p.Data) > yamcsLongestPacket:
		y.skipped.Add(errPacketTooLong)
		return
	case y.vcid == uslp.IdleVCID || y.state.SCID == nil:
		y.skipped.Add(errNoUSLP)
		return
	}
	y.framer.addPacket(y.vcid, p.Data)
	if channel := uint64(1) << y.vcid; y.state.VCIDs&channel == 0 {
		y.state.VCIDs |= channel
		y.updateSettings()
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
	y.state.Counts = y.framer.counts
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
	y.setSCID(*y.state.SCID)
	maps.Copy(y.framer.counts, y.state.Counts)
	return errors.Join(y.restoreSendersCounts(), y.receiver.Restore(y.state.Receiver))
}

// restoreSendersCounts reads the frame counts out of a sender's snapshot, by having that sender make one more frame.
func (y *yamcs) restoreSendersCounts() error {
	snapshot := y.state.Sender
	if snapshot == nil {
		return nil
	}
	y.state.Sender = nil
	keys := tree.Map(
		tree.Value("protocol", "uslp"),
		tree.Value("frame_length", fmt.Sprint(yamcsUsualLength)),
		tree.Value("scid", fmt.Sprint(*y.state.SCID)),
	)
	side, err := config.ResolveSide(keys, "frames")
	if err != nil {
		return err
	}
	sender, err := datalink.NewSender(side, nil)
	if err != nil {
		return err
	}
	if err := sender.Restore(snapshot); err != nil {
		return err
	}
	for vcid := range uint8(uslp.IdleVCID) {
		anyPacket := make([]byte, 7)
		if err := sender.Queue(datalink.Unit{Channel: record.Address{VCID: vcid}, Data: anyPacket}); err != nil {
			return err
		}
		out, _ := sender.Next(time.Time{}, true)
		if header, _, _ := uslp.ParseHeader(out.Frame); header.CountLength == yamcsCountLength && y.state.VCIDs>>vcid&1 != 0 {
			y.framer.counts[vcid] = binary.BigEndian.Uint32(out.Frame[uslp.HeaderLength:])
		}
	}
	return nil
}

func (y *yamcs) Describe(s *Status) {
	y.socket.Describe(s)
	s.Yamcs = *y.settings.Load()
}
