package probe

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"unicode"
	"unicode/utf8"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

// This file names inputs that hold no frames.

// A signature is the octets by which a kind of file is known.
type signature struct {
	at     int
	octets string
	what   string
}

const (
	unpackFirst = "; unpack it, and probe what it holds"
	noFrames    = ", which holds no frames"
)

var signatures = []signature{
	{0, "\x89PNG\r\n\x1a\n", "a PNG image" + noFrames},
	{0, "\xff\xd8\xff\xe0", "a JPEG image" + noFrames},
	{0, "\xff\xd8\xff\xe1", "a JPEG image" + noFrames},
	{0, "\xff\xd8\xff\xdb", "a JPEG image" + noFrames},
	{0, "GIF87a", "a GIF image" + noFrames},
	{0, "GIF89a", "a GIF image" + noFrames},
	{0, "II*\x00\x08\x00", "a TIFF image" + noFrames},
	{0, "MM\x00*\x00\x00", "a TIFF image" + noFrames},
	{0, "SIMPLE  =", "a FITS file" + noFrames},
	{0, "%PDF-", "a PDF document" + noFrames},
	{0, "\x7fELF", "a program" + noFrames},
	{0, "MZ\x90\x00\x03", "a program" + noFrames},
	{0, "\xcf\xfa\xed\xfe", "a program" + noFrames},
	{0, "SQLite format 3", "an SQLite database; export the frames from it first"},
	{0, "\x89HDF\r\n", "an HDF5 file; export the frames or symbols from it first"},
	{0, "PK\x03\x04", "a zip archive" + unpackFirst},
	{0, "7z\xbc\xaf\x27\x1c", "a 7z archive" + unpackFirst},
	{0, "\xfd7zXZ\x00", "compressed with xz" + unpackFirst},
	{0, "\x28\xb5\x2f\xfd", "compressed with zstd" + unpackFirst},
	{4, "1AY&SY", "compressed with bzip2" + unpackFirst},
	{257, "ustar", "a tar archive" + unpackFirst},
}

const packetsAlone = "the input holds Space Packets, not frames; " +
	"uslpgw encode --input packets puts packets into frames"

// nameByStart says what the input is if its start shows for certain that it holds no frames, or returns "".
func (p *prober) nameByStart() string {
	const enoughOctets = 256 << 10
	head := p.read(0, enoughOctets)
	if hasKey(p.wrapping, "bit_order") { // a guess, which changes nothing of what the file is
		for i, octet := range head {
			head[i] = bits.Reverse8(octet)
		}
	}
	for _, s := range signatures {
		if len(head) > s.at && bytes.HasPrefix(head[s.at:], []byte(s.octets)) {
			return "the input is " + s.what
		}
	}
	isBMP := len(head) > 14 && bytes.HasPrefix(head, []byte("BM")) &&
		int64(binary.LittleEndian.Uint32(head[2:])) == p.in.Data.Size()
	switch {
	case isBMP:
		return "the input is a BMP image" + noFrames
	case isPacketStream(head):
		return packetsAlone
	}
	return ""
}

// isPacketStream reports whether b is Space Packets back to back, of which the last may be cut short.
func isPacketStream(b []byte) bool {
	var packets [][]byte
	for len(b) >= spaceHeaderOctets {
		length, err := packet.Length(b)
		if err != nil || b[0]>>5 != packet.VersionSpace {
			return false
		}
		if length > len(b) {
			break
		}
		packets = append(packets, b[:length])
		b = b[length:]
	}
	const fewestIfCut = 4
	return (len(b) == 0 || len(packets) >= fewestIfCut) && arePackets(packets)
}

// arePackets reports whether nearly all pieces are Space Packets, with the flags or the counts of true ones.
func arePackets(pieces [][]byte) bool {
	const enoughPieces = 500
	pieces = pieces[:min(len(pieces), enoughPieces)]
	counts := map[uint16]uint16{}
	whole, plausible := 0, 0
	for _, piece := range pieces {
		if length, err := packet.Length(piece); err == nil && length < len(piece) && 4*length > 3*len(piece) {
			piece = piece[:length] // the rest may be the next one's time stamp
		}
		p, err := packet.ParseSpace(piece)
		if err != nil {
			continue
		}
		last, known := counts[p.APID]
		counts[p.APID] = p.Count
		whole++
		plausible += btoi(p.Sequence == link.Whole || known && p.Count == last+1)
	}
	return 10*whole > 9*len(pieces) && 2*plausible >= len(pieces)
}

// isText reports whether the start of the input is text in UTF-8.
func (p *prober) isText() bool {
	const (
		enoughOctets = 16 << 10
		fewestKinds  = 8 // of character; a few levels of soft symbol may be printable by chance
	)
	head := p.read(0, enoughOctets)
	kinds := map[rune]bool{}
	odd := 0
	for _, r := range string(head) {
		kinds[r] = true
		odd += btoi(r == utf8.RuneError || !unicode.IsPrint(r) && !unicode.IsSpace(r))
	}
	cutShort := utf8.UTFMax - 1 // octets of a character at the end
	return odd <= cutShort*btoi(len(head) == enoughOctets) && len(kinds) >= fewestKinds && (kinds[' '] || kinds['\n'])
}

// nameText says what kind of text the input is.
func (p *prober) nameText() string {
	const cure = " with no frames in it; frames as text are read in hex, one on a line"
	head := p.read(0, 4096)
	lines := bytes.Split(head, []byte("\n"))
	lines = lines[:len(lines)-1] // the last may be cut short
	commas := func(line []byte) int { return bytes.Count(line, []byte(",")) }
	uneven := func(line []byte) bool { return commas(line) == 0 || commas(line) != commas(lines[0]) }
	if len(lines) > 2 && !slices.ContainsFunc(lines, uneven) {
		return "the input is a table in CSV" + cure
	}
	return "the input is text" + cure
}

// nameTable says so if the input nearly repeats at some distance, as tables and images do, or returns "".
func (p *prober) nameTable() string {
	const (
		longestRow   = 4096
		sampleOctets = 2048
	)
	b := p.read(p.in.Data.Size()/4, sampleOctets+longestRow)
	differenceAt := func(distance int) float64 {
		pairs := min(sampleOctets, len(b)-distance)
		sum := 0
		for i := range pairs {
			sum += max(int(b[i])-int(b[i+distance]), int(b[i+distance])-int(b[i]))
		}
		return float64(sum) / float64(pairs)
	}
	distances := min(longestRow, len(b)/2)
	differences := make([]float64, distances+1)
	for distance := 1; distance <= distances; distance++ {
		differences[distance] = differenceAt(distance)
	}
	for row := 2; row <= distances; row++ {
		// Octets a row apart are more alike than those at any shorter distance, though not all the same.
		if differences[row] > 0 && differences[row] < 0.6*slices.Min(differences[row/2:row]) {
			return fmt.Sprintf("the input nearly repeats every %d octets, as a table or an image does", row)
		}
	}
	return ""
}
