package datalink

import (
	"errors"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/aos"
	"github.com/uslpgw/uslpgw/link/bridge"
	"github.com/uslpgw/uslpgw/link/sdls"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// The reasons why a frame is kept untranslated.
var (
	errAddress = errors.New("USLP data goes on VCID 0 to 62 and MAP 0 to 15; give this channel a uslp address under channels")
	errInsert  = errors.New("its secondary header is longer than uslp_insert_zone; raise that, or remove it to leave the header out")
	errTooLong = errors.New("as USLP it would be too long; use shorter frames, or remove uslp_fecf and uslp_insert_zone")
)

// numbering is the USLP count of one TM or AOS virtual channel, as it is stored.
type numbering struct {
	SCID uint16
	VCID uint8
	bridge.Counter
}

// translator is the state that making USLP frames takes.
type translator struct {
	to         uslp.Params
	rewrites   bool // USLP frames do not pass unchanged
	numberings []numbering
	index      map[uslp.Address]int
	idle       uslp.IdleSequence
	builder
	insert, zone []byte
}

func newTranslator(s *config.Side) translator {
	return translator{to: uslp.Params{FECF: link.FECF(s.USLPFECF.Octets()), InsertZone: valueOr(s.USLPInsertZone, 0)},
		rewrites: s.USLPFECF != "" || s.USLPSCID != nil || s.USLPInsertZone != nil, index: make(map[uslp.Address]int)}
}

func (t *translator) counter(scid uint16, vcid uint8) *bridge.Counter {
	a := uslp.Address{SCID: scid, VCID: vcid}
	i, ok := t.index[a]
	if !ok {
		i, t.index[a] = len(t.numberings), len(t.numberings)
		t.numberings = append(t.numberings, numbering{SCID: scid, VCID: vcid})
	}
	return &t.numberings[i].Counter
}

// translate returns a frame's USLP form by docs/bridging.md. Where none is meant to result, the error is nil too.
func (r *Receiver) translate(p *Parsed) ([]byte, error) {
	u, to := p.view, p.channel.USLP
	stripped := p.guard != nil && (p.guard.USLPClear || p.guard.anew != nil)
	switch {
	case p.result.Status != sdls.NoFailure:
		return nil, nil
	case p.Protocol == record.USLP && !r.rewrites && to.VCID == nil && to.MAP == nil && !stripped:
		return p.frame, nil
	case p.fault != nil:
		return nil, nil //nolint:nilerr // the frame is counted under its fault
	case p.Protocol == record.TM || p.Protocol == record.AOS:
		r.counter(u.SCID, u.VCID).Renumber(&u)
	}
	if err := r.carryInsert(p, &u); err != nil {
		return nil, err
	}
	u.SCID = valueOr(r.side.USLPSCID, u.SCID)
	if p.Idle && p.Protocol != record.USLP {
		return r.idleFrame(p, &u)
	}
	if !u.Idle() || p.Protocol == record.TC {
		if u.VCID, u.MAP = valueOr(to.VCID, u.VCID), valueOr(to.MAP, u.MAP); u.VCID == uslp.IdleVCID || u.MAP > 15 {
			return nil, errAddress
		}
	}
	if p.Protocol == record.Raw || p.guard != nil && !stripped {
		if u.DataField, u.Truncated = bridge.Unit(p.frame), false; p.Protocol == record.TC || p.Protocol == record.USLP && r.side.FrameLength == 0 {
			u.DataField = whole(p.frame)
		}
		if len(u.Insert) != r.to.InsertZone {
			u.Insert = r.zeros()
		}
	}
	var protector *guard
	if stripped && p.guard.anew != nil {
		protector = p.guard.anew
		if err := protector.reserve(); err != nil {
			return nil, err
		}
	}
	frame, err := r.buildUSLP(&u, r.to, protector)
	if errors.Is(err, link.ErrLength) {
		err = errTooLong
	}
	return frame, err
}

func (t *translator) zeros() []byte {
	t.insert = append(t.insert[:0], make([]byte, t.to.InsertZone)...)
	return t.insert
}

// carryInsert sets the insert zone. A TM secondary header keeps its identification octet if there is room for it.
func (r *Receiver) carryInsert(p *Parsed, u *uslp.Frame) error {
	source := u.Insert
	switch u.Insert = nil; {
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
	u.Insert = r.zeros()
	copy(u.Insert, source)
	return nil
}

// idleFrame gives an idle frame a USLP form only for the sake of its OCF or insert data.
func (r *Receiver) idleFrame(p *Parsed, u *uslp.Frame) ([]byte, error) {
	if len(u.OCF) == 0 && (len(u.Insert) == 0 || len(p.view.Insert) == 0) {
		return nil, nil
	}
	n := len(u.Zone) + 4 // having no count, it comes out as long as the frames with packets
	if p.Protocol == record.AOS && p.view.Idle() {
		n -= aos.PDUHeaderLength
	}
	r.zone = r.idle.Append(r.zone[:0], n)
	u.DataField = uslp.IdleFrame(0, r.zone).DataField
	return r.buildUSLP(u, r.to, nil)
}

func (r *Receiver) untranslated(p *Parsed, problem error) {
	if r.counts[untranslated]++; r.first(cause{problem.Error(), p.Address.VCID, p.Address.MAP}) {
		r.out.Event(events.Untranslated.New(p.mapChannel(), "a frame of %s, MAP %d is kept untranslated: %v",
			virtualName(p.Protocol, p.Address), p.Address.MAP, problem))
	}
}
