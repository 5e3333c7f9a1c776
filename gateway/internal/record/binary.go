package record

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
)

// This file is a stored format, described in docs/store.md. The tables may grow at their ends, and never change otherwise.
var (
	protocols   = []Protocol{Raw, Prox1, TM, TC, AOS, USLP}
	timeSources = []TimeSource{FromArrival, FromSymbols, FromTag}
	checks      = []Check{CheckNone, CheckCode, CheckCRC}
	securities  = []Security{"", Verified, Opaque, InvalidSPI, BadMAC, Replayed, BadPadding}
	kinds       = []Kind{KindPacket, KindAccess, KindStream, KindBitstream, KindOCF, KindInsert}
)

const (
	flagIdle = 1 << iota
	flagRepeat
	flagInverted
	flagRecovered
	flagUSLP
)

var le = binary.LittleEndian

// ErrDamaged means that stored octets are not a record.
var ErrDamaged = errors.New("damaged record")

// Pack appends the frame's stored form, which leaves out ID and Link: the container knows them.
func (f *Frame) Pack(dst []byte) []byte {
	q := f.Quality
	flags := when(f.Idle, flagIdle) | when(f.Repeat, flagRepeat) | when(q.Inverted, flagInverted) |
		when(q.Recovered, flagRecovered) | when(f.USLP != nil, flagUSLP)
	dst = append(dst, flags, code(timeSources, f.TimeSource), code(checks, f.Check), code(securities, f.Security))
	dst = packAddress(packTime(dst, f.Time), f.Protocol, f.Address)
	dst = le.AppendUint16(dst, uint16(q.centibels()))
	dst = packNumbers(dst, uint64(f.Offset), f.Count, uint64(q.MarkerErrors), uint64(q.Corrected), uint64(q.Iterations),
		uint64(len(f.HeardBy)))
	for _, station := range f.HeardBy {
		dst = packOctets(dst, station)
	}
	dst = packOctets(dst, f.Frame)
	if f.USLP == nil {
		return dst
	}
	at, from, n := common(f.USLP, f.Frame) // the two share their data field, so it is kept once
	return packOctets(packNumbers(packOctets(dst, f.USLP[:at]), uint64(from), uint64(n)), f.USLP[at+n:])
}

// Unpack reads one stored frame and returns what follows it. f.Frame aliases b, and f.USLP reuses its own array.
func (f *Frame) Unpack(b []byte) (rest []byte, err error) {
	r := reader{b: b}
	flags := r.octet()
	f.Idle, f.Repeat = flags&flagIdle != 0, flags&flagRepeat != 0
	f.TimeSource, f.Check, f.Security = pick(&r, timeSources), pick(&r, checks), pick(&r, securities)
	f.Time = r.time()
	f.Protocol, f.Address = r.address()
	f.Quality = Quality{EsN0: float64(int16(r.uint16())) / 100, Inverted: flags&flagInverted != 0, Recovered: flags&flagRecovered != 0}
	f.Offset, f.Count = int64(r.number()), r.number()
	f.Quality.MarkerErrors, f.Quality.Corrected, f.Quality.Iterations = r.size(), r.size(), r.size()
	f.HeardBy = nil
	for n := r.size(); n > 0 && r.err == nil; n-- {
		f.HeardBy = append(f.HeardBy, string(r.octets()))
	}
	f.Frame = r.octets()
	if flags&flagUSLP == 0 {
		f.USLP = nil
		return r.b, r.err
	}
	head, from, n, tail := r.octets(), r.size(), r.size(), r.octets()
	if r.err != nil || from > len(f.Frame) || n > len(f.Frame)-from {
		return nil, ErrDamaged
	}
	f.USLP = append(append(append(f.USLP[:0], head...), f.Frame[from:from+n]...), tail...)
	return r.b, nil
}

// Pack appends the packet's stored form.
func (p *Packet) Pack(dst []byte) []byte {
	dst = append(dst, code(kinds, p.Kind), when(p.Loss, 1)|p.SpareBits<<1)
	return packOctets(packAddress(packTime(dst, p.Time), p.Protocol, p.Address), p.Data)
}

// Unpack reads one stored packet and returns what follows it. p.Data aliases b.
func (p *Packet) Unpack(b []byte) (rest []byte, err error) {
	r := reader{b: b}
	p.Kind = pick(&r, kinds)
	flags := r.octet()
	p.Loss, p.SpareBits, p.Time = flags&1 != 0, flags>>1&7, r.time()
	p.Protocol, p.Address = r.address()
	p.Data = r.octets()
	return r.b, r.err
}

// Pack appends the event's stored form. Its severity follows from its kind, and its data is kept apart, by PackData.
func (e *Event) Pack(dst []byte) []byte {
	return packOctets(packOctets(packTime(dst, e.Time), e.Kind), e.Text)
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

// common finds a run that a and b share: a[at:at+n] is b[from:from+n]. It looks only
// around the middle of a, where a translated frame has its data, and may find nothing.
func common(a, b []byte) (at, from, n int) {
	const probe, reach, stride = 8, 64, 32
	if bytes.Equal(a, b) {
		return 0, 0, len(a)
	}
	at = len(a) / 2
	lo, hi := max(at-reach, 0), min(at+reach, len(b))
	if len(a) < 2*stride || lo >= hi {
		return 0, 0, 0
	}
	if from = bytes.Index(b[lo:hi], a[at:at+probe]); from < 0 {
		return 0, 0, 0
	}
	from, n = from+lo, probe
	for _, step := range [...]int{stride, 1} {
		for at >= step && from >= step && bytes.Equal(a[at-step:at], b[from-step:from]) {
			at, from, n = at-step, from-step, n+step
		}
		for at+n+step <= len(a) && from+n+step <= len(b) && bytes.Equal(a[at+n:at+n+step], b[from+n:from+n+step]) {
			n += step
		}
	}
	return at, from, n
}

// centibels is Es/N0 in hundredths of a decibel, the precision that is stored and shown.
func (q Quality) centibels() int16 {
	if math.IsNaN(q.EsN0) {
		return 0
	}
	return int16(math.Round(100 * min(max(q.EsN0, -99), 99)))
}

func when(on bool, flag byte) byte {
	if on {
		return flag
	}
	return 0
}

func code[T comparable](table []T, v T) byte { return byte(max(slices.Index(table, v), 0)) }

func packTime(dst []byte, t time.Time) []byte {
	return packNumbers(dst, uint64(t.Unix()), uint64(t.Nanosecond()))
}

func packAddress(dst []byte, p Protocol, a Address) []byte {
	return append(le.AppendUint16(append(dst, code(protocols, p)), a.SCID), a.VCID, a.MAP, byte(a.QoS))
}

func packNumbers(dst []byte, numbers ...uint64) []byte {
	for _, v := range numbers {
		dst = binary.AppendUvarint(dst, v)
	}
	return dst
}

func packOctets[T string | []byte](dst []byte, b T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(b))), b...)
}
