// Package cluster joins gateways through NATS JetStream: stations publish their frames, and a link merges them.
package cluster

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// A message is some frames of one spacecraft, as one link of one station heard them. docs/stations.md gives the format.
//
//	head:  "UF" | version 1 | origin 8 | length of link 2 | link
//	frame: id 8 | seconds 8 | nanoseconds 4 | time source 1 | check 1 | flags 1 | Es/N0 2 |
//	       marker errors 2 | corrected 2 | iterations 2 | length 4 | octets
const (
	magic     = "UF"
	version   = 1
	headSize  = 13
	frameSize = 35

	flagInverted  = 1
	flagRecovered = 2

	maxLink  = 256
	maxFrame = 65536
)

var (
	be          = binary.BigEndian
	timeSources = []record.TimeSource{record.FromArrival, record.FromSymbols, record.FromTag}
	checks      = []record.Check{record.CheckNone, record.CheckCode, record.CheckCRC}

	errForeign = errors.New("it is not a message of frames; keep other publishers off the stream's subjects")
	errDamaged = errors.New("it is cut short or damaged")
)

func subject(stream, spacecraft, station string) string {
	return "uslpgw." + stream + "." + spacecraft + "." + station
}

func spacecraftToken(scid uint16) string { return strconv.Itoa(int(scid)) }

type message struct {
	origin uint64
	link   string
	frames []record.Frame
}

func appendHead(dst []byte, origin uint64, link string) []byte {
	dst = be.AppendUint64(append(append(dst, magic...), version), origin)
	return append(be.AppendUint16(dst, uint16(len(link))), link...)
}

// appendFrame leaves out the USLP form, which may hold what SDLS had hidden.
func appendFrame(dst []byte, f *record.Frame) []byte {
	q, flags := f.Quality, byte(0)
	if q.Inverted {
		flags |= flagInverted
	}
	if q.Recovered {
		flags |= flagRecovered
	}
	dst = be.AppendUint32(be.AppendUint64(be.AppendUint64(dst, f.ID), uint64(f.Time.Unix())), uint32(f.Time.Nanosecond()))
	dst = append(dst, byte(max(slices.Index(timeSources, f.TimeSource), 0)), byte(max(slices.Index(checks, f.Check), 0)), flags)
	dst = be.AppendUint16(dst, uint16(int16(math.Round(100*q.EsN0))))
	for _, n := range [...]int{q.MarkerErrors, q.Corrected, q.Iterations} {
		dst = be.AppendUint16(dst, uint16(min(n, math.MaxUint16)))
	}
	return append(be.AppendUint32(dst, uint32(len(f.Frame))), f.Frame...)
}

// parse reads a whole message or none of it. The frames alias b.
func (m *message) parse(b []byte) error {
	switch {
	case len(b) <= len(magic) || string(b[:len(magic)]) != magic:
		return errForeign
	case b[2] != version:
		return fmt.Errorf("it has version %d, and this gateway reads version %d; upgrade it", b[2], version)
	case len(b) < headSize:
		return errDamaged
	}
	n := int(be.Uint16(b[11:]))
	if n > min(maxLink, len(b)-headSize) {
		return errDamaged
	}
	m.origin, m.link, m.frames = be.Uint64(b[3:]), string(b[headSize:headSize+n]), m.frames[:0]
	for b = b[headSize+n:]; len(b) > 0; b = b[frameSize+n:] {
		if len(b) < frameSize || be.Uint32(b[31:]) > uint32(min(maxFrame, len(b)-frameSize)) ||
			be.Uint32(b[16:]) >= 1e9 || int(b[20]) >= len(timeSources) || int(b[21]) >= len(checks) {
			return errDamaged
		}
		n = int(be.Uint32(b[31:]))
		m.frames = append(m.frames, record.Frame{ID: be.Uint64(b), Time: time.Unix(int64(be.Uint64(b[8:])), int64(be.Uint32(b[16:]))).UTC(),
			TimeSource: timeSources[b[20]], Check: checks[b[21]], Frame: b[frameSize : frameSize+n : frameSize+n],
			Quality: record.Quality{Inverted: b[22]&flagInverted != 0, Recovered: b[22]&flagRecovered != 0,
				EsN0:         float64(int16(be.Uint16(b[23:]))) / 100,
				MarkerErrors: int(be.Uint16(b[25:])), Corrected: int(be.Uint16(b[27:])), Iterations: int(be.Uint16(b[29:]))}})
	}
	return nil
}
