package datalink

import (
	"errors"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/bridge"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/v3v4"
)

// The reasons why a frame is kept untranslated.
var (
	errAddress = errors.New("USLP data goes on VCID 0 to 62 and MAP 0 to 15; " +
		"give this channel a uslp address under channels")
	errInsert = errors.New("its secondary header is longer than uslp_insert_zone; " +
		"raise that, or remove it to leave the header out")
	errTooLong = errors.New("as USLP it would be too long; " +
		"use shorter frames, or remove uslp_fecf and uslp_insert_zone")
)

// numbering is the USLP count of one TM or AOS virtual channel. It is stored field by field, as it stands here.
type numbering struct {
	SCID uint16
	VCID uint8
	bridge.Counter
}

// translator is the state that making USLP frames takes.
type translator struct {
	builder
	to         uslp.Params    // of the frames that it makes
	rewrites   bool           // a uslp_ key is given, so even USLP frames do not pass unchanged
	numberings []numbering    // in the order in which the channels were first heard
	index      map[uint32]int // into numberings, by SCID and VCID
	segments   v3v4.SegmentGuard
	idle       uslp.IdleSequence // runs on from one idle frame to the next
	insertZone []byte            // a buffer
	idleZone   []byte            // a buffer
}

func newTranslator(side *config.Side) translator {
	return translator{
		to:       uslp.Params{FECF: link.FECF(side.USLPFECF.Octets()), InsertZone: valueOr(side.USLPInsertZone, 0)},
		rewrites: side.USLPFECF != "" || side.USLPSCID != nil || side.USLPInsertZone != nil,
		index:    make(map[uint32]int),
	}
}

// counter returns the USLP count of a virtual channel. The pointer holds until the next call.
func (t *translator) counter(scid uint16, vcid uint8) *bridge.Counter {
	key := uint32(scid)<<8 | uint32(vcid)
	i, known := t.index[key]
	if !known {
		i = len(t.numberings)
		t.index[key] = i
		t.numberings = append(t.numberings, numbering{SCID: scid, VCID: vcid})
	}
	return &t.numberings[i].Counter
}

// translate returns a frame's USLP form by docs/bridging.md. Where none is meant to result, the error is nil too.
func (r *Receiver) translate(p *Parsed) ([]byte, error) {
	switch {
	case p.failedSDLS():
		return nil, nil
	case r.passesUnchanged(p):
		return p.frame, nil
	case p.fault != nil:
		return nil, nil //nolint:nilerr // the frame is counted under its fault
	}
	u := p.asUSLP
	if p.Protocol == record.Prox1 {
		r.segments.Apply(&u)
	}
	if p.Protocol == record.TM || p.Protocol == record.AOS {
		r.renumber(&u, p.step)
	}
	if err := r.carryInsert(p, &u); err != nil {
		return nil, err
	}
	u.SCID = valueOr(r.side.USLPSCID, u.SCID)
	if p.Idle && p.Protocol != record.USLP {
		return r.idleFrame(p, &u)
	}
	if err := readdress(p, &u); err != nil {
		return nil, err
	}
	if p.Protocol == record.Raw || p.sdls != nil && !p.sdls.strips() {
		r.carryWhole(p, &u)
	}

	var onward *association
	if p.sdls != nil {
		onward = p.sdls.onward
	}
	frame, err := r.buildUSLP(&u, r.to, onward)
	if errors.Is(err, link.ErrLength) {
		err = errTooLong
	}
	return frame, err
}

// renumber gives a TM or AOS frame its USLP count. step, if not 0, overrides that of the frame's own count.
func (t *translator) renumber(u *uslp.Frame, step uint64) {
	counter := t.counter(u.SCID, u.VCID)
	if step > 0 && counter.Started {
		u.CountLength = 4 // as wide as Source
		u.Count = uint64(counter.Source) + step
	}
	counter.Renumber(u)
}

// passesUnchanged reports whether a frame is its own USLP form.
func (r *Receiver) passesUnchanged(p *Parsed) bool {
	if p.Protocol != record.USLP || r.rewrites {
		return false
	}
	stripped := p.sdls != nil && p.sdls.strips()
	return !stripped && !hasUSLPAddress(&p.channel.Channel)
}

// hasUSLPAddress reports whether the configuration moves a channel to another VCID or MAP in USLP.
func hasUSLPAddress(c *config.Channel) bool { return c.USLP.VCID != nil || c.USLP.MAP != nil }

// readdress moves a frame to its channel's uslp address, and checks that USLP can carry data there.
func readdress(p *Parsed, u *uslp.Frame) error {
	if p.onIdleChannel() {
		return nil
	}
	u.VCID = valueOr(p.channel.USLP.VCID, u.VCID)
	u.MAP = valueOr(p.channel.USLP.MAP, u.MAP)
	if u.VCID == uslp.IdleVCID || u.MAP > protocol.Of(record.USLP).MaxMAP {
		return errAddress
	}
	return nil
}

// carryWhole makes the frame as it came the one access unit of its USLP form.
// Frames of fixed length go under a rule for fixed-length frames, and the others under the rule for a whole unit.
func (r *Receiver) carryWhole(p *Parsed, u *uslp.Frame) {
	u.Truncated = false
	if p.Protocol == record.TC || p.Protocol == record.USLP && r.side.FrameLength == 0 {
		u.DataField = wholeUnit(p.body)
	} else {
		u.DataField = bridge.Unit(p.body)
	}
	if len(u.Insert) != r.to.InsertZone { // it was a truncated frame, which has none
		u.Insert = r.emptyInsertZone()
	}
}

func (t *translator) emptyInsertZone() []byte {
	t.insertZone = append(t.insertZone[:0], make([]byte, t.to.InsertZone)...)
	return t.insertZone
}

// carryInsert sets the insert zone. A TM secondary header keeps its identification octet if there is room for it.
func (r *Receiver) carryInsert(p *Parsed, u *uslp.Frame) error {
	source := u.Insert
	u.Insert = nil
	switch {
	case r.to.InsertZone == 0 || u.Truncated:
		if len(source) > 0 {
			r.counts[insertNotCarried]++
		}
		return nil
	case len(source) > r.to.InsertZone:
		return errInsert
	case p.Protocol == record.TM && len(source) > 0 && len(source) < r.to.InsertZone:
		source = p.frame[tm.HeaderLength:][:1+len(source)]
	}
	u.Insert = r.emptyInsertZone()
	copy(u.Insert, source)
	return nil
}

// idleFrame gives an idle frame a USLP form only for the sake of its OCF or insert data.
func (r *Receiver) idleFrame(p *Parsed, u *uslp.Frame) ([]byte, error) {
	carriesInsert := len(u.Insert) > 0 && len(p.asUSLP.Insert) > 0
	if len(u.OCF) == 0 && !carriesInsert {
		return nil, nil
	}
	// It has no count, so it takes that many more octets of idle data to be as long as the frames with packets.
	const countLength = 4
	length := len(u.Zone) + countLength
	if p.Protocol == record.AOS && p.onIdleChannel() {
		length -= aos.PDUHeaderLength
	}
	r.idleZone = r.idle.Append(r.idleZone[:0], length)
	u.DataField = uslp.IdleFrame(0, r.idleZone).DataField
	return r.buildUSLP(u, r.to, nil)
}
