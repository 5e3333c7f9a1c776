// Package cluster joins gateways through NATS JetStream: stations publish their frames, and a link merges them.
package cluster

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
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
	headSize  = 13 // without the link
	frameSize = 35 // without the octets

	flagInverted  = 1
	flagRecovered = 2

	maxLink  = 256   // octets of its name
	maxFrame = 65536 // octets

	esN0Scale = 100 // Es/N0 is sent in hundredths of a decibel
)

var (
	be = binary.BigEndian

	// A message gives these by their index.
	timeSources = []record.TimeSource{record.FromArrival, record.FromSymbols, record.FromTag}
	checks      = []record.Check{record.CheckNone, record.CheckCode, record.CheckCRC}

	errForeign = errors.New("it is not a message of frames; keep other publishers off the stream's subjects")
	errDamaged = errors.New("it is cut short or damaged")
)

func subject(stream, spacecraft, station string) string {
	return "uslpgw." + stream + "." + spacecraft + "." + station
}

func stationOf(subject string) string { return subject[strings.LastIndexByte(subject, '.')+1:] }

func spacecraftToken(scid uint16) string { return strconv.Itoa(int(scid)) }

type message struct {
	origin uint64         // see originOf
	link   string         // the name of the station's link
	frames []record.Frame // in the order heard
}

func appendHead(dst []byte, origin uint64, link string) []byte {
	dst = append(dst, magic...)
	dst = append(dst, version)
	dst = be.AppendUint64(dst, origin)
	dst = be.AppendUint16(dst, uint16(len(link)))
	return append(dst, link...)
}

// appendFrame leaves out the USLP form, which may hold what SDLS had hidden.
func appendFrame(dst []byte, f *record.Frame) []byte {
	q := &f.Quality
	var flags byte
	if q.Inverted {
		flags |= flagInverted
	}
	if q.Recovered {
		flags |= flagRecovered
	}
	dst = be.AppendUint64(dst, f.ID)
	dst = be.AppendUint64(dst, uint64(f.Time.Unix()))
	dst = be.AppendUint32(dst, uint32(f.Time.Nanosecond()))
	dst = append(dst, codeOf(timeSources, f.TimeSource), codeOf(checks, f.Check), flags)
	dst = be.AppendUint16(dst, uint16(int16(math.Round(esN0Scale*q.EsN0))))
	for _, n := range [...]int{q.MarkerErrors, q.Corrected, q.Iterations} {
		dst = be.AppendUint16(dst, uint16(min(n, math.MaxUint16)))
	}
	dst = be.AppendUint32(dst, uint32(len(f.Frame)))
	return append(dst, f.Frame...)
}

// codeOf returns a value's index, or 0 if it has none.
func codeOf[T comparable](values []T, value T) byte { return byte(max(slices.Index(values, value), 0)) }

// parse reads a message. After an error, none of it is to be used. The frames alias b.
func (m *message) parse(b []byte) error {
	b, err := m.parseHead(b)
	m.frames = m.frames[:0]
	for err == nil && len(b) > 0 {
		b, err = m.parseFrame(b)
	}
	return err
}

func (m *message) parseHead(b []byte) (rest []byte, err error) {
	switch {
	case len(b) <= len(magic) || string(b[:len(magic)]) != magic:
		return nil, errForeign
	case b[2] != version:
		return nil, fmt.Errorf("it has version %d, and this gateway reads version %d; upgrade it", b[2], version)
	case len(b) < headSize:
		return nil, errDamaged
	}
	length := int(be.Uint16(b[11:]))
	rest = b[headSize:]
	if length > min(maxLink, len(rest)) {
		return nil, errDamaged
	}
	m.origin = be.Uint64(b[3:])
	m.link = string(rest[:length])
	return rest[length:], nil
}

// parseFrame adds the frame at the start of b.
func (m *message) parseFrame(b []byte) (rest []byte, err error) {
	if len(b) < frameSize {
		return nil, errDamaged
	}
	seconds := int64(be.Uint64(b[8:]))
	nanoseconds := int64(be.Uint32(b[16:]))
	timeSource := int(b[20])
	check := int(b[21])
	flags := b[22]
	length := be.Uint32(b[31:])
	rest = b[frameSize:]

	inRange := nanoseconds < int64(time.Second) && timeSource < len(timeSources) && check < len(checks)
	if !inRange || length > uint32(min(maxFrame, len(rest))) {
		return nil, errDamaged
	}
	m.frames = append(m.frames, record.Frame{
		ID:         be.Uint64(b),
		Time:       time.Unix(seconds, nanoseconds).UTC(),
		TimeSource: timeSources[timeSource],
		Check:      checks[check],
		Quality: record.Quality{
			Inverted:     flags&flagInverted != 0,
			Recovered:    flags&flagRecovered != 0,
			EsN0:         float64(int16(be.Uint16(b[23:]))) / esN0Scale,
			MarkerErrors: int(be.Uint16(b[25:])),
			Corrected:    int(be.Uint16(b[27:])),
			Iterations:   int(be.Uint16(b[29:])),
		},
		Frame: rest[:length:length],
	})
	return rest[length:], nil
}
