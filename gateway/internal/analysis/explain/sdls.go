package explain

import (
	"encoding/binary"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// withSDLS reads a data field with read, inside the SDLS header and trailer if the channel has them.
func (r *reader) withSDLS(c config.Channel, read func()) {
	if len(c.SDLS) == 0 {
		read()
		return
	}
	trailerOctets, inClear := r.securityHeader(r.association(c))
	if !inClear {
		read = r.protectedData
	}
	r.within(r.left()-trailerOctets, read)
	r.part = "security trailer"
	r.data("MAC", trailerOctets, "not verified here")
}

// association returns the channel's security association whose SPI comes next in the frame, or else its first.
func (r *reader) association(c config.Channel) config.SDLS {
	found := c.SDLS[0]
	for _, s := range c.SDLS {
		if r.left() >= 2 && s.SPI == binary.BigEndian.Uint16(r.rest()) {
			found = s
		}
	}
	return found
}

// securityHeader reads the header, and returns the length of the trailer and whether the data between is readable.
func (r *reader) securityHeader(s config.SDLS) (trailerOctets int, inClear bool) {
	r.part = "security header"
	if s.KeyFile == "" { // the configuration gives only the lengths
		r.data("security header", s.HeaderLength, "")
		return s.TrailerLength, s.Plaintext
	}
	a := s.Baseline(r.out.Protocol)
	spi := r.number("SPI", 16)
	r.violateIf(spi != uint64(a.SPI), "the channel has no such security association")
	r.data("IV", a.IVLength, "")
	r.number("sequence number", 8*a.SequenceLength)
	r.number("pad length", 8*a.PadLength)
	return a.MACLength, a.Algorithm != "aes-gcm"
}

func (r *reader) protectedData() {
	r.part = "data field"
	r.data("protected data", r.left(), "")
}
