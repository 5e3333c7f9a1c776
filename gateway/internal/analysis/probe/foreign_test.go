package probe

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"image/png"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr"
)

// A foreignKind makes files of one kind that hold no frames.
type foreignKind struct {
	name  string
	named string // what the probe must call it, if it can tell
	make  func(t *testing.T, rng *rand.Rand) []byte
}

var foreignKinds = []foreignKind{
	{"packets", "Space Packets", func(_ *testing.T, rng *rand.Rand) []byte {
		return wrap(rng, "none", somePackets(rng))
	}},
	{"packets in hex", "Space Packets", func(_ *testing.T, rng *rand.Rand) []byte {
		return wrap(rng, "hex", somePackets(rng))
	}},
	{"stamped packets", "", func(_ *testing.T, rng *rand.Rand) []byte {
		return wrap(rng, "stamped", somePackets(rng))
	}},
	{"packets behind headers", "", somePacketRecords},
	{"text", "text", func(_ *testing.T, rng *rand.Rand) []byte {
		return content(rng, "text", 0, between(rng, 200, 20_000))
	}},
	{"csv", "", func(_ *testing.T, rng *rand.Rand) []byte { return someLines(rng, "%05d,%d,%04d\n") }},
	{"log", "text", func(_ *testing.T, rng *rand.Rand) []byte {
		return someLines(rng, "[%06d] INFO pass %x: lock at %4d Hz\n")
	}},
	{"png", "PNG", func(t *testing.T, rng *rand.Rand) []byte {
		return written(t, func(w io.Writer) error { return png.Encode(w, somePicture(rng)) })
	}},
	{"jpeg", "JPEG", func(t *testing.T, rng *rand.Rand) []byte {
		return written(t, func(w io.Writer) error { return jpeg.Encode(w, somePicture(rng), nil) })
	}},
	{"bmp", "BMP", func(_ *testing.T, rng *rand.Rand) []byte { return bitmap(somePicture(rng)) }},
	{"raw image", "", func(_ *testing.T, rng *rand.Rand) []byte { return somePicture(rng).Pix }},
	{"tar", "tar", someTar},
	{"zip", "zip", someZip},
	{"gzip", "", func(t *testing.T, rng *rand.Rand) []byte {
		return gzipped(oneOf(rng, someTar(t, rng), someTable(rng), someLines(rng, "%d %d %d\n")))
	}},
	{"records", "", func(_ *testing.T, rng *rand.Rand) []byte { return someTable(rng) }},
	{"program", "program", func(t *testing.T, _ *rand.Rand) []byte { return ownProgram(t)[:100_000] }},
	{"piece of a program", "", func(t *testing.T, rng *rand.Rand) []byte {
		program := ownProgram(t)
		return program[8*between(rng, 1, (len(program)-40_000)/8):][:30_000]
	}},
	{"random octets", "", func(_ *testing.T, rng *rand.Rand) []byte { return random(rng, between(rng, 10, 20_000)) }},
	{"sparse octets", "", func(_ *testing.T, rng *rand.Rand) []byte {
		return content(rng, "sparse", 0, between(rng, 100, 20_000))
	}},
	{"noise", "", func(_ *testing.T, rng *rand.Rand) []byte {
		return encode(oneOf(rng, sdr.F32, sdr.S8, sdr.S16), noise(rng, 20_000))
	}},
}

// somePackets returns Space Packets of one or several APIDs, of fixed or varying sizes, and at times with a CRC.
func somePackets(rng *rand.Rand) (packets [][]byte) {
	m := &mission{rng: rng, zone: between(rng, 60, 500), crc: oneOf(rng, "", "standard")}
	c := m.newChannel(0, false)
	c.encapsulated = false
	for range between(rng, 5, 100) {
		p := c.nextPacket(rng)
		packets = append(packets, m.appendCRC(p[:len(p)-m.crcOctets()]))
	}
	return packets
}

// somePacketRecords returns packets behind a station's header, which holds a count, and may hold an id and a time.
func somePacketRecords(_ *testing.T, rng *rand.Rand) (b []byte) {
	id := random(rng, oneOf(rng, 0, 2, 4))
	countOctets := oneOf(rng, 2, 4)
	littleEndian := chance(rng, 50)
	timeOctets := oneOf(rng, 0, 4, 8)
	for i, p := range somePackets(rng) {
		number := bigEndian(nil, i, countOctets)
		if littleEndian {
			slices.Reverse(number)
		}
		b = slices.Concat(b, id, number, bigEndian(nil, 1_700_000_000+i/3, timeOctets), p)
	}
	return b
}

func someLines(rng *rand.Rand, format string) (b []byte) {
	for i := range between(rng, 5, 500) {
		b = fmt.Appendf(b, format, i, 1_700_000_000+i, rng.IntN(10_000))
	}
	return b
}

// someTable returns rows of counters, constants and measurements, in columns of several widths.
func someTable(rng *rand.Rand) (b []byte) {
	type column struct{ octets, start, step, spread int }
	var columns []column
	for range between(rng, 1, 12) {
		columns = append(columns, column{
			octets: oneOf(rng, 1, 2, 2, 4, 4, 8),
			start:  oneOf(rng, 0, rng.IntN(256), 1_700_000_000, rng.Int()>>8),
			step:   oneOf(rng, 0, 0, 1, 1, 10),
			spread: oneOf(rng, 1, 1, 1, 50),
		})
	}
	littleEndian := chance(rng, 50)
	padding := make([]byte, oneOf(rng, 0, 0, 100))
	for row := range between(rng, 20, 400) {
		for _, c := range columns {
			b = bigEndian(b, c.start+row*c.step+rng.IntN(c.spread), c.octets)
			if littleEndian {
				slices.Reverse(b[len(b)-c.octets:])
			}
		}
		b = append(b, padding...)
	}
	return b
}

// somePicture returns a ramp with a dark border and some noise.
func somePicture(rng *rand.Rand) *image.Gray {
	width := 4 * between(rng, 16, 64)
	picture := image.NewGray(image.Rect(0, 0, width, between(rng, 40, 120)))
	border := oneOf(rng, 0, 4, 12)
	grain := oneOf(rng, 1, 4, 30)
	for i := range picture.Pix {
		if i%width >= border {
			picture.Pix[i] = byte(i%width/2 + i/width + rng.IntN(grain))
		}
	}
	return picture
}

func bitmap(picture *image.Gray) []byte {
	const headerOctets = 54
	size := picture.Rect.Size()
	b := []byte("BM")
	fields := [13]int{headerOctets + len(picture.Pix), 0, headerOctets, 40, size.X, size.Y, 8<<16 | 1}
	for _, field := range fields {
		b = binary.LittleEndian.AppendUint32(b, uint32(field))
	}
	return append(b, picture.Pix...)
}

func written(t *testing.T, write func(io.Writer) error) []byte {
	var b bytes.Buffer
	require.NoError(t, write(&b))
	return b.Bytes()
}

func someFiles(rng *rand.Rand) fstest.MapFS {
	return fstest.MapFS{"a.log": {Data: someLines(rng, "%d %d %d\n")}, "b.dat": {Data: someTable(rng)}}
}

func someTar(t *testing.T, rng *rand.Rand) []byte {
	return written(t, func(w io.Writer) error {
		archive := tar.NewWriter(w)
		return errors.Join(archive.AddFS(someFiles(rng)), archive.Close())
	})
}

func someZip(t *testing.T, rng *rand.Rand) []byte {
	return written(t, func(w io.Writer) error {
		archive := zip.NewWriter(w)
		return errors.Join(archive.AddFS(someFiles(rng)), archive.Close())
	})
}

func ownProgram(t *testing.T) []byte {
	path, err := os.Executable()
	require.NoError(t, err)
	b, err := os.ReadFile(path)
	require.NoError(t, err)
	return b
}

func TestWhatHoldsNoFramesIsRefused(t *testing.T) {
	for i := range uint64(size(len(foreignKinds), 200)) {
		seed := *firstSeed + i
		kind := foreignKinds[seed%uint64(len(foreignKinds))]
		if kind.named == "" && !fullSize() { // a file that has no name takes the whole search
			continue
		}
		report := run(t, kind.make(t, seeded(seed)), "")
		t.Logf("seed %d, %s: %s", seed, kind.name, report.Summary)
		assert.False(t, report.Found, "seed %d, %s:\n%s", seed, kind.name, report.Text())
		assert.Contains(t, report.Summary, kind.named, "seed %d, %s", seed, kind.name)
	}
}
