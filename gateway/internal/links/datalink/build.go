package datalink

import (
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// builder holds the buffers in which frames are made. A frame is on loan until the next one.
// Its methods take a nil association for a frame that is not to be protected.
type builder struct {
	field   []byte // a data field, with its own header
	secured []byte // a data field between room for the security header and trailer
	built   []byte // the whole frame

	variant link.CRC16Variant // of the FECF

	roomOnly bool // the frame being made is to be protected later
}

// withSecurityRoom returns a data field with zeros in place of the security header and trailer.
func (b *builder) withSecurityRoom(data []byte, a *association) []byte {
	if a == nil {
		return data
	}
	b.secured = append(b.secured[:0], make([]byte, a.HeaderLength())...)
	b.secured = append(b.secured, data...)
	b.secured = append(b.secured, make([]byte, a.TrailerLength())...)
	return b.secured
}

// finish protects and returns the frame just built. What withSecurityRoom gave lies right before its OCF and FECF.
func (b *builder) finish(a *association, ocf []byte, fecf link.FECF) ([]byte, error) {
	protects := a != nil && !b.roomOnly
	if protects {
		end := len(b.built) - int(fecf) - len(ocf)
		if err := a.protect(b.built, end-len(b.secured), end); err != nil {
			return nil, err
		}
	}
	if protects || !b.variant.Standard() {
		b.rewriteFECF(b.built, fecf)
	}
	return b.built, nil
}

// rewriteFECF works out a frame's FECF again, in place.
func (b *builder) rewriteFECF(frame []byte, fecf link.FECF) {
	body := frame[:len(frame)-int(fecf)]
	if fecf == link.CRC16 {
		b.variant.Append(body, 0)
	} else {
		fecf.Append(body, 0)
	}
}

// buildUSLP encodes and protects a frame. It may change u.
func (b *builder) buildUSLP(u *uslp.Frame, params uslp.Params, a *association) (frame []byte, err error) {
	if a != nil {
		b.field = u.DataField.Append(b.field[:0])
		u.DataField = uslp.DataField{Opaque: true, Zone: b.withSecurityRoom(b.field, a)}
	}
	b.built, err = u.Append(b.built[:0], params)
	if err != nil {
		return nil, err
	}
	if u.Truncated {
		params.FECF = link.NoFECF
	}
	return b.finish(a, u.OCF, params.FECF)
}
