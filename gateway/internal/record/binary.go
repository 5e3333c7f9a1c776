package record

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// This file is a stored format, described in docs/store.md.
// The tables may grow at their ends, and never change otherwise.
var (
	protocols   = []Protocol{Raw, Prox1, TM, TC, AOS, USLP}
	timeSources = []TimeSource{FromArrival, FromSymbols, FromTag}
	checks      = []Check{CheckNone, CheckCode, CheckCRC}
	securities  = []Security{"", Verified, Opaque, InvalidSPI, BadMAC, Replayed, BadPadding}
	kinds       = []Kind{KindPacket, KindAccess, KindStream, KindBitstream, KindOCF, KindInsert, KindIncomplete}
)

// A frame's flags.
const (
	flagIdle = 1 << iota
	flagRepeat
	flagInverted
	flagRecovered
	flagUSLP
)

// A packet's flags hold its loss in the lowest bit, and its spare bits in the next three.
const (
	flagLoss       = 1
	spareBitsShift = 1
	spareBitsMask  = 7
)

// ErrDamaged means that stored octets are not a record.
var ErrDamaged = errors.New("damaged record")

// Pack appends the frame's stored form, which leaves out ID and Link: the container knows them.
func (f *Frame) Pack(dst []byte) []byte {
	q := f.Quality
	flags := flagIf(f.Idle, flagIdle) |
		flagIf(f.Repeat, flagRepeat) |
		flagIf(q.Inverted, flagInverted) |
		flagIf(q.Recovered, flagRecovered) |
		flagIf(f.USLP != nil, flagUSLP)
	dst = append(dst, flags)
	dst = packChoice(dst, timeSources, f.TimeSource)
	dst = packChoice(dst, checks, f.Check)
	dst = packChoice(dst, securities, f.Security)
	dst = packTime(dst, f.Time)
	dst = packChoice(dst, protocols, f.Protocol)
	dst = packAddress(dst, f.Address)
	dst = binary.LittleEndian.AppendUint16(dst, uint16(q.esn0Hundredths()))
	dst = packNumbers(dst, uint64(f.Offset), f.Count)
	dst = packNumbers(dst, uint64(q.MarkerErrors), uint64(q.Corrected), uint64(q.Iterations))
	dst = packNumbers(dst, uint64(len(f.HeardBy)))
	for _, station := range f.HeardBy {
		dst = packOctets(dst, station)
	}
	dst = packOctets(dst, f.Frame)
	if f.USLP == nil {
		return dst
	}

	// The USLP form is stored as a head, a reference to a run of the frame, and a tail.
	shared := sharedRun(f.USLP, f.Frame)
	dst = packOctets(dst, f.USLP[:shared.inUSLP])
	dst = packNumbers(dst, uint64(shared.inFrame), uint64(shared.length))
	return packOctets(dst, f.USLP[shared.inUSLP+shared.length:])
}

// Unpack reads one stored frame and returns what follows it. f.Frame aliases b, and f.USLP reuses its own array.
func (f *Frame) Unpack(b []byte) (rest []byte, err error) {
	r := reader{b: b}
	flags := r.octet()
	f.Idle = flags&flagIdle != 0
	f.Repeat = flags&flagRepeat != 0
	f.Quality.Inverted = flags&flagInverted != 0
	f.Quality.Recovered = flags&flagRecovered != 0
	f.TimeSource = readChoice(&r, timeSources)
	f.Check = readChoice(&r, checks)
	f.Security = readChoice(&r, securities)
	f.Time = r.time()
	f.Protocol = readChoice(&r, protocols)
	f.Address = r.address()
	f.Quality.EsN0 = float64(int16(r.uint16())) / 100
	f.Offset = int64(r.number())
	f.Count = r.number()
	f.Quality.MarkerErrors = r.size()
	f.Quality.Corrected = r.size()
	f.Quality.Iterations = r.size()
	f.HeardBy = nil
	for n := r.size(); n > 0 && r.err == nil; n-- {
		f.HeardBy = append(f.HeardBy, string(r.octets()))
	}
	f.Frame = r.octets()
	if flags&flagUSLP == 0 {
		f.USLP = nil
		return r.b, r.err
	}

	head := r.octets()
	start := r.size()
	length := r.size()
	tail := r.octets()
	if r.err != nil || start > len(f.Frame) || length > len(f.Frame)-start {
		return nil, ErrDamaged
	}
	f.USLP = append(f.USLP[:0], head...)
	f.USLP = append(f.USLP, f.Frame[start:start+length]...)
	f.USLP = append(f.USLP, tail...)
	return r.b, nil
}

// Pack appends the packet's stored form.
func (p *Packet) Pack(dst []byte) []byte {
	dst = packChoice(dst, kinds, p.Kind)
	dst = append(dst, flagIf(p.Loss, flagLoss)|p.SpareBits<<spareBitsShift)
	dst = packTime(dst, p.Time)
	dst = packChoice(dst, protocols, p.Protocol)
	dst = packAddress(dst, p.Address)
	return packOctets(dst, p.Data)
}

// Unpack reads one stored packet and returns what follows it. p.Data aliases b.
func (p *Packet) Unpack(b []byte) (rest []byte, err error) {
	r := reader{b: b}
	p.Kind = readChoice(&r, kinds)
	flags := r.octet()
	p.Loss = flags&flagLoss != 0
	p.SpareBits = flags >> spareBitsShift & spareBitsMask
	p.Time = r.time()
	p.Protocol = readChoice(&r, protocols)
	p.Address = r.address()
	p.Data = r.octets()
	return r.b, r.err
}

// Pack appends the event's stored form. Its severity follows from its kind, and its data is kept apart, by PackData.
func (e *Event) Pack(dst []byte) []byte {
	dst = packTime(dst, e.Time)
	dst = packOctets(dst, e.Kind)
	return packOctets(dst, e.Text)
}

// Unpack reads one stored event and returns what follows it.
func (e *Event) Unpack(b []byte) (rest []byte, err error) {
	r := reader{b: b}
	e.Time = r.time()
	e.Kind = string(r.octets())
	e.Text = string(r.octets())
	e.Severity = events.SeverityOf(e.Kind)
	e.Data = nil
	return r.b, r.err
}

// PackData appends the stored form of the event's data.
func (e *Event) PackData(dst []byte) []byte { return packOctets(dst, []byte(e.Data)) }

// UnpackData reads what PackData wrote and returns what follows it. e.Data aliases b.
func (e *Event) UnpackData(b []byte) (rest []byte, err error) {
	r := reader{b: b}
	e.Data = r.octets()
	if len(e.Data) > 0 && !json.Valid(e.Data) {
		r.fail()
	}
	return r.b, r.err
}

// esn0Hundredths is Es/N0 in hundredths of a decibel, the precision that is stored and shown.
func (q Quality) esn0Hundredths() int16 {
	const limit = 99 // dB
	if math.IsNaN(q.EsN0) {
		return 0
	}
	return int16(math.Round(100 * min(max(q.EsN0, -limit), limit)))
}
