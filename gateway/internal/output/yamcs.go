package output

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/bits"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// yamcsFrame is the length of the frames that we make for Yamcs. It fits an Ethernet datagram.
const yamcsFrame = 1115

// yamcs packs a link's packets anew, as fixed-length USLP under rule 000 with a four-octet count. Yamcs reads
// no segments and no long frames, and takes a one-octet count that wraps for a loss. The OCF goes along for its COP-1.
type yamcs struct {
	*socket
	config   *config.Output
	receiver *datalink.Receiver
	sender   *datalink.Sender // nil until the first frame tells the spacecraft
	state    yamcsState
	vcid     uint8 // in USLP, of the frame being read
	skipped  Skipped
	settings atomic.Pointer[string]
}

type yamcsState struct {
	SCID     *uint16 `json:"scid"`
	OCF      bool    `json:"ocf"`
	VCIDs    uint64  `json:"vcids,string"` // a bit for each that has carried a packet
	Receiver []byte  `json:"receiver"`
	Sender   []byte  `json:"sender"`
}

func newYamcs(c *config.Output, s *socket) (*yamcs, error) {
	side := *c.Sides[c.Link[0]]
	side.USLPFECF, side.USLPSCID, side.USLPInsertZone = "", nil, nil // so that no frame is protected anew, which would spend an IV
	y := &yamcs{socket: s, config: c}
	y.settings.Store(new(YamcsSettings(c)))
	var err error
	if y.receiver, err = datalink.NewReceiver(&side, nil); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return y, nil
}

func (y *yamcs) Send(ctx context.Context, b Batch) (Skipped, error) {
	y.skipped = Skipped{}
	for i := range b.Frames {
		if err := y.repack(ctx, &b.Frames[i], i == len(b.Frames)-1); err != nil {
			return y.skipped, err
		}
	}
	y.skipped.Count = min(y.skipped.Count, b.Len())
	return y.skipped, y.drain(ctx, true, false)
}

func (y *yamcs) repack(ctx context.Context, f *record.Frame, last bool) error {
	header, _, err := uslp.ParseHeader(f.USLP)
	if err != nil && !f.Idle || err == nil && y.state.SCID != nil && *y.state.SCID != header.SCID {
		y.skip(errors.New("a frame has no USLP form, or is of a second spacecraft; give each spacecraft an output with its scid"))
		return nil
	}
	parsed, _ := y.receiver.Parse(f.Frame) // Receive counts a bad frame
	if err == nil && (y.sender == nil || parsed.OCF != nil && !y.state.OCF) {
		y.state.SCID, y.state.OCF = &header.SCID, y.state.OCF || parsed.OCF != nil
		if err := errors.Join(y.drain(ctx, true, false), y.newSender()); err != nil {
			return err
		}
	}
	report := len(parsed.OCF) == 4 && y.state.OCF
	if report {
		y.sender.SetOCF([4]byte(parsed.OCF))
	}
	y.vcid = header.VCID
	y.receiver.Receive(f.Frame, y)
	return y.drain(ctx, last, last && report)
}

// drain sends the frames that are ready. With report, it sends an idle one if there is no other to carry the OCF.
func (y *yamcs) drain(ctx context.Context, flush, report bool) error {
	for y.sender != nil {
		out, ok := y.sender.Next(time.Unix(0, 0), flush)
		if !ok && !report {
			break
		} else if !ok {
			out.Frame = y.sender.Idle()
		}
		if err := y.send(ctx, out.Frame, time.Time{}); err != nil {
			return err
		}
		report = false
	}
	return nil
}

func (y *yamcs) newSender() error {
	if y.sender != nil {
		y.state.Sender = y.sender.AppendState(nil)
	}
	side, err := config.ResolveSide(config.Map(config.Value("protocol", "uslp"), config.Value("frame_length", fmt.Sprint(yamcsFrame)),
		config.Value("scid", fmt.Sprint(*y.state.SCID)), config.Value("ocf", fmt.Sprint(y.state.OCF))), "frames")
	if err != nil {
		return err
	}
	if y.sender, err = datalink.NewSender(side, nil); err != nil || y.state.Sender == nil {
		return err
	}
	return y.sender.Restore(y.state.Sender)
}

func (y *yamcs) skip(why error) { y.skipped = Skipped{y.skipped.Count + 1, why} }

func (*yamcs) Frame(*record.Frame) {}
func (*yamcs) Event(events.Event)  {} // the link has told of them

func (y *yamcs) Packet(p *record.Packet) {
	if apid, space := p.APID(); len(y.config.APID) > 0 && (!space || !slices.Contains(y.config.APID, apid)) {
		return
	}
	if p.Kind != record.KindPacket {
		y.skip(errors.New("Yamcs takes only packets from USLP, and a frame holds other data")) //nolint:staticcheck // a name
	} else if err := y.sender.Queue(datalink.Unit{Channel: record.Address{VCID: y.vcid}, Data: p.Data}); err != nil {
		y.skip(err)
	} else if y.state.VCIDs>>y.vcid&1 == 0 {
		y.state.VCIDs |= 1 << y.vcid
		y.settings.Store(new(y.state.settings(y.config)))
	}
}

func (y *yamcs) State() []byte {
	if y.state.Receiver = y.receiver.AppendState(y.state.Receiver[:0]); y.sender != nil {
		y.state.Sender = y.sender.AppendState(nil)
	}
	state, _ := json.Marshal(y.state) // plain fields always marshal
	return state
}

func (y *yamcs) Restore(state []byte) error {
	if err := json.Unmarshal(state, &y.state); err != nil || y.state.SCID == nil {
		return err
	}
	y.settings.Store(new(y.state.settings(y.config)))
	return errors.Join(y.newSender(), y.receiver.Restore(y.state.Receiver))
}

func (y *yamcs) Describe(s *Status) {
	y.socket.Describe(s)
	s.Yamcs = *y.settings.Load()
}

// YamcsSettings returns the entry of Yamcs' dataLinks that matches an output, as far as its configuration tells.
func YamcsSettings(c *config.Output) string {
	side, s := c.Sides[c.Link[0]], yamcsState{}
	if ids := slices.Concat(c.SCID, side.SCID); len(ids) > 0 {
		s.SCID = &ids[0]
	}
	s.SCID = cmp.Or(side.USLPSCID, s.SCID)
	return s.settings(c)
}

func (s yamcsState) settings(c *config.Output) string {
	scid, port := "0 # not known yet: the output's status has it once frames flow", ""
	if s.SCID != nil {
		scid = fmt.Sprint(*s.SCID)
	}
	if to, err := url.Parse(c.To.String()); err == nil {
		port = to.Port()
	}
	var text strings.Builder
	fmt.Fprintf(&text, "dataLinks:\n  - name: %q\n    class: org.yamcs.tctm.ccsds.UdpTmFrameLink\n    port: %s\n    frameType: USLP\n"+
		"    spacecraftId: %s\n    frameLength: %d\n    errorDetection: CRC16\n    clcwStream: clcw\n"+
		"    virtualChannels: # the output's status lists every channel that has carried packets\n", c.Name, port, scid, yamcsFrame)
	for left := max(s.VCIDs, 1); left != 0; left &= left - 1 {
		fmt.Fprintf(&text, "      - {vcId: %d, service: PACKET, maxPacketLength: 65542, stream: tm_realtime,\n"+
			"         packetPreprocessorClassName: org.yamcs.tctm.GenericPacketPreprocessor, # or your mission's\n"+
			"         packetPreprocessorArgs: {timestampOffset: -1, seqCountOffset: 0}}\n", bits.TrailingZeros64(left))
	}
	return text.String()
}
