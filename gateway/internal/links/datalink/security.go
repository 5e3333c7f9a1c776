package datalink

import (
	"errors"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/sdls"
)

// verdicts gives what a frame's record says for each result of SDLS.
var verdicts = [...]record.Security{
	sdls.NoFailure:         record.Verified,
	sdls.InvalidSPI:        record.InvalidSPI,
	sdls.MACFailure:        record.BadMAC,
	sdls.AntiReplayFailure: record.Replayed,
	sdls.PaddingError:      record.BadPadding,
}

// securityErrors gives the cause and the cure of each failure.
var securityErrors = [...]error{
	sdls.InvalidSPI: errors.New("a frame names a security association that the channel does not have; check spi"),
	sdls.MACFailure: errors.New("a frame failed authentication; check key_file, algorithm and mask"),
	sdls.AntiReplayFailure: errors.New("a frame's counter is old or too far ahead; " +
		"check window, or set anti_replay to false for a recording"),
	sdls.PaddingError: errors.New("a frame's pad length exceeds its data; check pad_length"),
}

// unprotect takes SDLS off the secured part of a frame, which ends tail octets before the frame does.
// After an anti-replay failure it returns the data as well as the error, since the frame may prove to be a repeat.
func (r *Receiver) unprotect(p *Parsed, c *channel, secured []byte, tail int) ([]byte, error) {
	switch {
	case len(c.security) == 0:
		return secured, nil
	case c.lacksKey():
		p.sdls = c.security[0]
		p.Security = record.Opaque
		return p.sdls.skipByLength(secured)
	}
	entry := c.entryFor(secured)
	end := len(p.body) - tail
	start := end - len(secured)
	if valueOr(entry.AntiReplay, true) && entry.replay.Heard {
		r.plain, p.sdlsResult = entry.Process(r.plain[:0], p.body, start, end, entry.replay.Last)
	} else {
		r.plain, p.sdlsResult = entry.Verify(r.plain[:0], p.body, start, end)
	}
	p.sdls = entry
	p.Security = verdicts[p.sdlsResult.Status]
	if p.Security == record.Replayed {
		r.plain, _ = entry.Verify(r.plain[:0], p.body, start, end) // Process has just found the MAC right
	}
	return r.plain, securityErrors[p.sdlsResult.Status]
}

var errVersion3 = errors.New("a Version-3 frame cannot be protected, and its channel has sdls; send it as Version 4")

// refuseIfProtected fails a Version-3 frame on a channel under SDLS, which it would otherwise get past.
func (r *Receiver) refuseIfProtected(p *Parsed) error {
	if len(r.channel(p.asUSLP.Address).security) == 0 {
		return nil
	}
	p.sdlsResult.Status = sdls.InvalidSPI
	p.Security = record.InvalidSPI
	return errVersion3
}

// skipByLength returns what lies between the security header and trailer, unverified.
func (e *sdlsEntry) skipByLength(secured []byte) ([]byte, error) {
	header, trailer := e.lengths()
	if len(secured) < header+trailer {
		return nil, fmt.Errorf("%w: a frame is too short for its security header and trailer", link.ErrLength)
	}
	return secured[header : len(secured)-trailer], nil
}

// entryFor returns the entry that a security header names. Failing that it returns the first, which refuses the SPI.
func (c *channel) entryFor(secured []byte) *sdlsEntry {
	spi, _ := sdls.ReadSPI(secured, 0) // without one, no association matches
	for _, entry := range slices.Backward(c.security) {
		if entry.SA.SPI() == spi {
			return entry
		}
	}
	return c.security[0]
}

// SecurityReport returns the frame security report on the frames so far, for the OCF of the link that answers.
func (r *Receiver) SecurityReport() [4]byte { return [4]byte(r.report.Append(nil)) }
