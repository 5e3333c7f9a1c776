package sdr

import (
	"bytes"
	"encoding/binary"
	"os/exec"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// hexForms all hold the frames 1acffc1d and 0102.
var hexForms = map[string]string{
	"plain":     "1acffc1d\n0102",
	"spaces":    "\n  1A CF\u00a0FC\t1D  \n\n01 02\n",
	"comments":  "# pass 7\n1acffc1d # first\n// and\n; then\n0102 // last\n",
	"colons":    "1a:cf:fc:1d\n01:02\n",
	"C":         "0x1a, 0xcf, 0xFC, 0X1d\n0x1, 0x2\n",
	"C wrapped": "uint8_t frame[] = {\n  0x1a, 0xcf, // marker\n\n  0xfc, 0x1d,\n};\n0x01,\n0x02\n",
	"brackets":  "[1a cf fc 1d],\n[01\n 02]\n",
	"quoted":    "\"1acffc1d\",\n'\\x01\\x02'\n",
	"prefix":    "0x1ACFFC1D\n\ufeff0x0102\n",
	"hexdump":   "00000000  1a cf fc 1d                                       |..#.|\n00000004\n00000000  01 02   |..|\n00000002\n",
	"xxd":       "00000000: 1acf fc1d                                abcd\n00000000: 0102                                     ..\n",
	"Wireshark": "0000   1a cf   ..\n0002   fc 1d   |.\n\n0000   01 02\n",
	"od":        "000000 1a cf fc 1d  >....<\n000004\n000000 01 02\n000002\n",
	"words":     "0000000 cf1a 1dfc\n0000004\n0000000 0201      \n0000002\n",
	"xxd -i":    "unsigned char a[] = {\n  0x1a, 0xcf, 0xfc, 0x1d\n};\nunsigned int a_len = 4;\n0102\n",
	"log":       "2026-03-01 12:00:00|1ACFFC1D\n[2026-03-01T12:00:01.25Z] 01 02\n",
	"table":     "1/3/2026 9:00:00,1ACFFC1D,\n01.03.2026 09:00:01|0102|\n",
	"colours":   "\x1b[1;31m1acffc1d\x1b[0m\x1b[K\n0102\n",
	"nested":    "[\n  [0x1a, 0xcf,\n   0xfc, 0x1d],\n  [0x01, 0x02]\n]\n",
	"GNU Radio": `***** VERBOSE PDU DEBUG PRINT ******
((transmitter . 9k6 FSK #1))
pdu length =          4 bytes
pdu vector contents = 
0000: 1a cf fc 1d 
************************************
* MESSAGE DEBUG PRINT PDU VERBOSE *
()
pdu_length = 2
contents = 
0000: 01 02 
***********************************
`,
}

func inUTF16(order binary.AppendByteOrder, text string) (b []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return b
}

func TestHexForms(t *testing.T) {
	want := [][]byte{{0x1a, 0xcf, 0xfc, 0x1d}, {1, 2}}
	for name, text := range hexForms {
		crlf := strings.ReplaceAll(text, "\n", "\r\n")
		for i, saved := range [][]byte{
			[]byte(text), []byte("\ufeff" + crlf), []byte(strings.ReplaceAll(text, "\n", "\r")),
			inUTF16(binary.LittleEndian, "\ufeff"+crlf), inUTF16(binary.BigEndian, "\ufeff"+text), inUTF16(binary.LittleEndian, text),
		} {
			h := read(t, Options{Format: Hex}, saved)
			assert.Equal(t, want, h.frames, "%s, %d", name, i)
			assert.Empty(t, h.events, "%s, %d", name, i)
		}
		got, err := ParseHex(text)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestHexFromHexdump(t *testing.T) {
	hexdump := fixture.Program(t, "hexdump")
	for _, frame := range [][]byte{[]byte("a|b# 12 34 | //" + strings.Repeat("U", 100) + "end"), make([]byte, 64)} {
		cmd := exec.Command(hexdump, "-C")
		cmd.Stdin = bytes.NewReader(frame)
		dump, err := cmd.Output()
		require.NoError(t, err)
		got, err := ParseHex(string(dump) + "1acffc1d\n")
		require.NoError(t, err)
		assert.Equal(t, [][]byte{frame, {0x1a, 0xcf, 0xfc, 0x1d}}, got)
	}
}

func TestBadHexCostsOnlyItsFrame(t *testing.T) {
	for bad, why := range map[string]string{
		"1acffc1":                         "line 2: \"1acffc1\" has an odd number",
		"1a cg":                           "line 2: 'g' is not a hex digit",
		"1 2":                             "odd number",
		"\x80\x01":                        "binary file",
		"[1a\nzz\ncf]":                    "line 3",
		"0000: 01 02\n0010: 03\n0011: 04": "line 3: its offset is 0010 where 2 was due",
		"[[01], [02]]":                    "several lists",
		"0000  01 02\n0010  03":           "its offset is 0010",
		"0010: 03":                        "missing",
		"pdu_length = 3\n0000: 01 02":     "should have 3 octets",
		"00000000  01 02  |..|\n*":        "ends at a *",
		strings.Repeat("00", maxFrame+1):  "over 1048576 octets",
	} {
		text := "aa\n" + bad + "\nbb\n"
		h := read(t, Options{Format: Hex}, []byte(text))
		assert.Equal(t, [][]byte{{0xaa}, {0xbb}}, h.frames, why)
		require.Equal(t, []EventKind{Malformed}, h.kinds(), why)
		assert.Contains(t, h.events[0].Text, why)
		_, err := ParseHex(text)
		assert.ErrorContains(t, err, why)
	}
	assert.Equal(t, [][]byte{{2}, {3}}, read(t, Options{Format: Hex}, []byte("[01\n[02]\n[03]\n")).frames)
	for text, why := range map[string]string{"# only this": "no frame", "[1a cf": "not closed", strings.Repeat(" ", 9<<20): "characters"} {
		_, err := ParseHex(text)
		assert.ErrorContains(t, err, why)
	}
}

func TestKISS(t *testing.T) {
	at, frame := time.UnixMilli(1700000000192).UTC(), []byte{1, 0xc0, 0xdb}
	wire := fixture.Octets(t, "c0 09 0000018bcfe568dbdc c0  c0 00 01 dbdc dbdd c0")
	assert.Equal(t, wire, NewEncoder(KISS).AppendFrame(nil, frame, at))

	h := read(t, Options{Format: KISS}, append(wire, fixture.Octets(t, "01 32 c0  00 db41 c0  10 07 c0  00 08")...))
	assert.Equal(t, [][]byte{frame, {7}}, h.frames)
	assert.Equal(t, map[int]time.Time{0: at}, h.times)
	assert.Equal(t, []EventKind{Malformed, Malformed}, h.kinds())

	h = read(t, Options{Format: KISS}, fixture.Octets(t, "00 05 06 c0 00 07 c0"))
	assert.Equal(t, [][]byte{{7}}, h.frames, "the tail of a frame is not a frame")
}

func TestFramesBackToBack(t *testing.T) {
	o := Options{Format: Frames, FrameLength: lengthFirst}
	h := read(t, o, fixture.Octets(t, "aa0301 555555 aa09 01020304050607 aa02 aa0501"))
	assert.Equal(t, [][]byte{{0xaa, 3, 1}, {0xaa, 9, 1, 2, 3, 4, 5, 6, 7}, {0xaa, 2}}, h.frames)
	require.Len(t, h.events, 2)
	assert.Contains(t, h.events[0].Text, "octet 3: skipped 3 octets")
	assert.Contains(t, h.events[1].Text, "ends 3 octets into a frame")
}

func TestPDUFile(t *testing.T) {
	e, at := NewEncoder(PDU), time.Unix(1700000000, 123456789).UTC()
	h := read(t, Options{Format: PDU}, e.AppendFrame(append(e.AppendFrame(nil, []byte{1, 2}, at), 7, 6, 0xff), []byte{3}, time.Time{}))
	assert.Equal(t, [][]byte{{1, 2}, {3}}, h.frames)
	assert.Equal(t, map[int]time.Time{0: at}, h.times)
	assert.Equal(t, []EventKind{Malformed}, h.kinds())
}
