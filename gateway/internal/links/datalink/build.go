package datalink

import (
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// builder holds the buffers in which frames are made. A frame is on loan until the next one.
type builder struct {
	field, secured, built []byte
}

// surround returns the data field with room for g's header and trailer.
func (b *builder) surround(data []byte, g *guard) []byte {
	if g == nil {
		return data
	}
	header, trailer := g.lengths()
	b.secured = append(append(append(b.secured[:0], make([]byte, header)...), data...), make([]byte, trailer)...)
	return b.secured
}

// protect applies g to the frame just built around what surround gave, which ends before ocf and the FECF.
func (b *builder) protect(g *guard, ocf []byte, fecf link.FECF, err error) ([]byte, error) {
	if err == nil && g != nil {
		end := len(b.built) - int(fecf) - len(ocf)
		err = g.apply(b.built, end-len(b.secured), end)
		reseal(b.built, fecf)
	}
	if err != nil {
		return nil, err
	}
	return b.built, nil
}

// reseal works out a frame's FECF again, in place.
func reseal(frame []byte, fecf link.FECF) { fecf.Append(frame[:len(frame)-int(fecf)], 0) }

func (b *builder) buildUSLP(u *uslp.Frame, p uslp.Params, g *guard) (frame []byte, err error) {
	if g != nil {
		b.field = u.DataField.Append(b.field[:0])
		u.DataField = uslp.DataField{Opaque: true, Zone: b.surround(b.field, g)}
	}
	if b.built, err = u.Append(b.built[:0], p); u.Truncated {
		p.FECF = link.NoFECF
	}
	return b.protect(g, u.OCF, p.FECF, err)
}
