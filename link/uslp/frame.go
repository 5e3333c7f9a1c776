package uslp

import (
	"encoding/binary"
	"fmt"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/internal/wire"
)

// The sizes of a frame, in octets.
const (
	HeaderLength          = 7 // without the count
	truncatedHeaderLength = 4
	minTruncatedLength    = 6
	maxTruncatedLength    = 32
	MaxFrameLength        = 65536
	maxCountLength        = 7
)

// IdleVCID is the virtual channel of frames that hold only idle data (§4.1.4.1.7).
const IdleVCID = 63

const maxMAP = 15

// The fields of the header's seventh octet.
const (
	flagBypass      = 0x80
	flagCommand     = 0x40
	flagOCF         = 0x08
	countLengthMask = 0x07
)

// Params are the managed parameters that a frame does not signal. A truncated frame has neither insert zone nor FECF.
type Params struct {
	InsertZone int       // octets in the insert zone; 0 for none
	FECF       link.FECF // what each frame ends in
	Checked    bool      // the FECF was verified already, so Parse need not
	Protected  bool      // SDLS covers this channel, so Parse leaves the data field opaque
}

// Address names a MAP channel and a quality of service.
type Address struct {
	SCID   uint16 // the spacecraft ID
	VCID   uint8  // the virtual channel, 0 to 63
	MAP    uint8  // the multiplexer access point; 0 to 15 in a USLP frame
	Bypass bool   // expedited, not sequence-controlled
}

// Header is the primary header (§4.1.2). A truncated one ends after bit 31, and stands for expedited user data.
//
//	bits 0-3 version 1100 | 4-19 SCID | 20 destination | 21-26 VCID | 27-30 MAP | 31 truncated | 32-47 octets - 1
//	48 bypass | 49 command | 50-51 spare | 52 OCF | 53-55 octets of count | 56 on: count
type Header struct {
	Address
	Destination bool   // SCID names the receiver, not the sender
	Truncated   bool   // the short frame of annex D, with no count, insert zone, OCF or FECF
	Command     bool   // the data is for the protocol: COP commands or Proximity-1 SPDUs
	CountLength int    // 0 to 7 octets
	Count       uint64 // of the frames of this virtual channel and quality of service
}

// Frame is a transfer frame (§4.1).
type Frame struct {
	Header
	Insert []byte // the insert zone, of Params.InsertZone octets
	DataField
	OCF []byte // four octets, or none
}

// ParseHeader reads the header that starts b, up to the count, and the length of its frame.
// The length of a truncated frame is a managed parameter, and is returned as 0.
func ParseHeader(b []byte) (h Header, length int, err error) {
	if err := wire.CheckStart(b, "USLP", truncatedHeaderLength, 0b1100, 4); err != nil {
		return h, 0, err
	}
	id := binary.BigEndian.Uint32(b)
	h = Header{
		Address: Address{
			SCID:   uint16(id >> 12),
			VCID:   uint8(id >> 5 & 63),
			MAP:    uint8(id >> 1 & 15),
			Bypass: true, // as a truncated frame always is
		},
		Destination: id>>11&1 != 0,
		Truncated:   id&1 != 0,
	}
	if h.Truncated {
		return h, 0, nil
	}
	if len(b) < HeaderLength {
		return h, 0, wire.Short("the USLP header", HeaderLength, len(b))
	}
	flags := b[6]
	h.Bypass = flags&flagBypass != 0
	h.Command = flags&flagCommand != 0
	h.CountLength = int(flags & countLengthMask)
	return h, int(binary.BigEndian.Uint16(b[4:])) + 1, nil
}

// DataOffset returns where the data field, or the security header before it, starts in a frame with this header.
func (h *Header) DataOffset(p Params) int {
	if h.Truncated {
		return truncatedHeaderLength
	}
	return HeaderLength + h.CountLength + p.InsertZone
}

// Idle reports whether the frame holds only idle data. Equipment differs in the rest, so the VCID alone decides.
func (h *Header) Idle() bool { return h.VCID == IdleVCID }

// Parse reads b, which must be exactly one frame. When only the frame's contents are impossible, the error wraps
// link.ErrField and the header is still returned.
func Parse(b []byte, p Params) (f Frame, err error) {
	var size int
	f.Header, size, err = ParseHeader(b)
	if err != nil {
		return f, err
	}
	var data []byte
	if f.Truncated {
		data = b[truncatedHeaderLength:len(b):len(b)]
		err = checkTruncatedLength(len(b))
	} else {
		data, err = f.parseAroundData(b, size, p)
	}
	if err != nil {
		return f, err
	}
	if p.Protected {
		f.DataField = DataField{Opaque: true, Zone: data}
		return f, f.checkKind()
	}
	f.DataField, err = ParseDataField(data)
	if err != nil && !f.Idle() { // an idle frame may hold anything
		return f, err
	}
	return f, f.checkKind()
}

// parseAroundData checks the length and the FECF of a frame that is not truncated. It reads the count, the insert zone
// and the OCF into f, and returns the data field.
func (f *Frame) parseAroundData(b []byte, size int, p Params) (data []byte, err error) {
	if err := wire.CheckLength(size, b); err != nil {
		return nil, err
	}
	dataOffset := f.DataOffset(p)
	trailer := wire.Trailer{OCF: b[6]&flagOCF != 0, FECF: p.FECF, Checked: p.Checked}
	data, f.OCF, err = trailer.Cut(b, dataOffset)
	if err != nil {
		return nil, err
	}
	f.Count = wire.Uint(b[HeaderLength:][:f.CountLength])
	f.Insert = wire.Slice(b, dataOffset-p.InsertZone, p.InsertZone)
	return data, nil
}

func checkTruncatedLength(size int) error {
	if size < minTruncatedLength || size > maxTruncatedLength {
		return fmt.Errorf("%w: a truncated frame has %d to %d octets, not %d",
			link.ErrLength, minTruncatedLength, maxTruncatedLength, size)
	}
	return nil
}

func (f *Frame) checkKind() error {
	switch {
	case f.Command && !f.Bypass:
		return fmt.Errorf("%w: a protocol control command must have the bypass flag set (table 4-1)", link.ErrField)
	case f.Truncated && !f.Opaque && (f.Rule != RuleWhole || f.UPID != UPIDMission):
		return fmt.Errorf("%w: a truncated frame must have rule 111 and UPID 5 (§D1.4.1), not rule %03b and UPID %d",
			link.ErrField, uint8(f.Rule), f.UPID)
	}
	return nil
}

// Length returns how many octets Append adds.
func (f *Frame) Length(p Params) int {
	if f.Truncated {
		return truncatedHeaderLength + f.length()
	}
	return f.DataOffset(p) + f.length() + len(f.OCF) + int(p.FECF)
}

// check refuses a frame whose fields do not fit the format or the managed parameters.
func (f *Frame) check(p Params, size int) error {
	err := wire.First(
		wire.Fits("the VCID", f.VCID, 6),
		wire.Fits("the MAP", f.MAP, 4),
		f.DataField.check(),
		f.checkKind(),
	)
	switch {
	case err != nil:
		return err
	case f.Truncated && (f.Command || len(f.Insert)+len(f.OCF) > 0):
		return fmt.Errorf("%w: a truncated frame has no command flag, insert zone or OCF", link.ErrField)
	case f.Truncated:
		return checkTruncatedLength(size)
	case f.CountLength < 0 || f.CountLength > maxCountLength:
		return fmt.Errorf("%w: a count has 0 to 7 octets, not %d", link.ErrField, f.CountLength)
	}
	return wire.First(
		wire.Fits("the count", f.Count, 8*f.CountLength),
		wire.Sized("the insert zone", f.Insert, p.InsertZone),
		wire.OCF(f.OCF),
		wire.AtMost("the USLP frame", size, MaxFrameLength),
	)
}

// Append adds the frame to dst. It works out the length, the OCF flag and the FECF.
func (f *Frame) Append(dst []byte, p Params) ([]byte, error) {
	size := f.Length(p)
	if err := f.check(p, size); err != nil {
		return dst, err
	}
	start := len(dst)
	address := uint32(f.SCID)<<12 | wire.Bit(f.Destination)<<11 | uint32(f.VCID)<<5 | uint32(f.MAP)<<1
	dst = binary.BigEndian.AppendUint32(dst, 0b1100<<28|address|wire.Bit(f.Truncated))
	if f.Truncated {
		return f.DataField.Append(dst), nil
	}
	flags := wire.Bit(f.Bypass)*flagBypass | wire.Bit(f.Command)*flagCommand | wire.Bit(len(f.OCF) > 0)*flagOCF
	dst = binary.BigEndian.AppendUint16(dst, uint16(size-1))
	dst = append(dst, byte(flags)|byte(f.CountLength))
	dst = wire.AppendUint(dst, f.Count, f.CountLength)
	dst = append(dst, f.Insert...)
	dst = f.DataField.Append(dst)
	dst = append(dst, f.OCF...)
	return p.FECF.Append(dst, start), nil
}
