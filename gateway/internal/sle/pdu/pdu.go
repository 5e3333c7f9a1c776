package pdu

import (
	"errors"
	"fmt"
	"strconv"
)

// The versions that this package reads and writes.
const (
	OldestVersion = 2
	NewestVersion = 6
)

// The longest text and the longest frame or CLTU.
const (
	maxText = 256
	MaxData = 65536
)

// Dialect is what a BIND settles: which PDUs the tags stand for, and their forms. A BIND itself needs none.
type Dialect struct {
	Service Service
	Version int
}

// PDU is a pointer to one of this package's invocations or returns.
type PDU interface {
	tag() int
	layout(*coder)
}

// Signer is a PDU, or an item of a transfer buffer, that has credentials.
type Signer interface{ Signature() *Signed }

// Signers returns all that has credentials in a PDU.
func Signers(p PDU) (all []Signer) {
	switch p := p.(type) {
	case *TransferBuffer:
		for i := range p.Items {
			all = append(all, &p.Items[i])
		}
	case Signer:
		all = append(all, p)
	}
	return all
}

// Name returns the name of a PDU's type, for messages.
func Name(p PDU) string { return fmt.Sprintf("%T", p)[len("*pdu."):] }

// blanks returns an empty PDU of each type that the service has.
func (d Dialect) blanks() []PDU {
	common := []PDU{
		&Bind{}, &BindReturn{}, &Unbind{}, &UnbindReturn{}, &PeerAbort{},
		&Start{}, &StartReturn{}, &Stop{}, &StopReturn{}, &Schedule{}, &ScheduleReturn{}, &Get{}, &GetReturn{},
	}
	if d.Service == CLTU {
		return append(common, &Throw{}, &ThrowReturn{}, &Transfer{}, &TransferReturn{}, &Notify{}, &ForwardReport{})
	}
	return append(common, &TransferBuffer{}, &ReturnReport{})
}

// Decode reads one PDU. The result does not alias data.
func (d Dialect) Decode(data []byte) (p PDU, err error) {
	err = read(d, data, func(c *coder) {
		for _, blank := range d.blanks() {
			if c.is(tagged(blank.tag()), false) {
				p = blank
				c.pdu(p)
				return
			}
		}
		c.fail("no PDU has the tag %v", tagOf(c.unread[0]))
	})
	if err == nil {
		return p, nil
	}
	if p != nil {
		err = fmt.Errorf("in a %s, %w", Name(p), err)
	}
	return nil, err
}

// Encode writes one PDU. It fails if a field is too long or too short.
func (d Dialect) Encode(p PDU) ([]byte, error) {
	data, err := write(d, func(c *coder) { c.pdu(p) })
	if err != nil {
		return nil, errors.Join(errors.New("cannot encode a "+Name(p)), err)
	}
	return data, nil
}

func (c *coder) pdu(p PDU) {
	if _, primitive := p.(*PeerAbort); primitive {
		p.layout(c)
		return
	}
	c.group(tagged(p.tag()), func() {
		if s, ok := p.(Signer); ok {
			c.credentials(s.Signature())
		}
		p.layout(c)
	})
}

// nameOf returns the name of a value, or else its number.
func nameOf[T ~int | ~uint8](names map[T]string, v T) string {
	if name, ok := names[v]; ok {
		return name
	}
	return strconv.Itoa(int(v))
}
