package sdr

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"fmt"
	"io"
	"math/rand/v2"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func TestRecordsInAStream(t *testing.T) {
	want := [][]byte{{0xaa, 3, 1}, {0xaa, 4, 2, 3}}
	for digits, w := range map[string]Wrapping{
		"1111 aa0301 2222 aa040203":                         {Header: 2},
		"ffffff 11 aa0301 eeee 22 aa040203 eeee":            {FileHeader: 3, Header: 1, Trailer: 2},
		"aa0301 eeee aa040203":                              {Trailer: 2},
		"03 aa0301 04 aa040203":                             {Header: 1, LengthField: "u8"},
		"0003 aa0301 0004 aa040203":                         {Header: 2, LengthField: "u16be"},
		"77 0300 aa0301 77 0400 aa040203":                   {Header: 3, LengthField: "u16le", LengthOffset: 1},
		"00000007 aa0301 00000008 aa040203":                 {Header: 4, LengthField: "u32be", LengthAdjust: -4},
		"02000000 aa0301 03000000 aa040203":                 {Header: 4, LengthField: "u32le", LengthAdjust: 1},
		"3030303030303033 aa0301 2020202020202034 aa040203": {Header: 8, LengthField: "decimal8"},
		"03 aa0301 0000 04 aa040203 00":                     {Header: 1, LengthField: "u8", Size: 6},
		"55c080 552040c0":                                   {LSBFirst: true},
		"03 55c080 04 552040c0":                             {LSBFirst: true, Header: 1, LengthField: "u8"},
	} {
		o := Options{Format: Frames, FrameLength: lengthFirst, Wrapping: w}
		h := read(t, o, fixture.Octets(t, digits))
		assert.Equal(t, want, h.frames, digits)
		assert.Empty(t, h.events, digits)

		o.Wrapping.HexDump = true
		assert.Equal(t, want, read(t, o, []byte(strings.ReplaceAll(digits, " ", "\n"))).frames, digits)
	}
}

func TestRecordsOfSymbols(t *testing.T) {
	fixed := Options{Format: S8, Wrapping: Wrapping{Header: 1, Trailer: 1, Size: 4}}
	assert.Equal(t, []float32{1, 2, 3, -1}, read(t, fixed, fixture.Octets(t, "77 0102 88 77 03ff 88")).symbols)

	counted := Options{Format: S16BE, Wrapping: Wrapping{Header: 1, LengthField: "u8"}}
	assert.Equal(t, []float32{258, -2}, read(t, counted, fixture.Octets(t, "03 0102ff 01 fe")).symbols)
}

func TestEachLineOrDatagramIsARecord(t *testing.T) {
	w := Wrapping{Header: 4, Trailer: 1}
	h := read(t, Options{Format: Hex, Wrapping: w}, []byte("1acffc1d 0102 ee\n1acffc1d\n1acffc1d 03 ee\n"))
	assert.Equal(t, [][]byte{{1, 2}, {3}}, h.frames)
	require.Equal(t, []EventKind{Malformed}, h.kinds())
	assert.Contains(t, h.events[0].Text, "record_header")

	frames, r := listen(t, "udp://127.0.0.1:0", Options{Format: Frames, Wrapping: w})
	write(t, dial(t, "udp", frames.Addr()), fixture.Octets(t, "1acffc1d 0102 ee"))
	assert.Equal(t, [][]byte{{1, 2}}, r.count(t, 1).frames)

	symbols, r := listen(t, "udp://127.0.0.1:0", Options{Format: S8, Wrapping: w})
	write(t, dial(t, "udp", symbols.Addr()), fixture.Octets(t, "00000001 05fb ee"))
	assert.Equal(t, []float32{5, -5}, r.count(t, 2).symbols)
}

func TestAWrappingThatCannotWorkIsRefused(t *testing.T) {
	for cure, w := range map[string]Wrapping{
		"negative":        {Header: -1, Size: 4},
		"use u8":          {Header: 4, LengthField: "u24"},
		"in record_head":  {Header: 2, LengthField: "u32be"},
		"no room":         {Header: 2, Trailer: 2, Size: 4},
		"set record_size": {Header: 2},
	} {
		assert.ErrorContains(t, Read(strings.NewReader(""), Options{Format: S8, Wrapping: w}, discard{}), cure)
	}
}

func TestAHugeLengthIsNotWaitedFor(t *testing.T) {
	o := Options{Format: Frames, Wrapping: Wrapping{Header: 4, LengthField: "u32be"}}
	h := read(t, o, fixture.Octets(t, "ffffffff 00000002 0102"))
	assert.Equal(t, [][]byte{{1, 2}}, h.frames)
	assert.Contains(t, h.events[0].Text, "skipped 4 octets")
}

// These values are worked out by hand from IEEE 754 and from the descriptions of the formats.
func TestRareFormatsOfSymbols(t *testing.T) {
	for format, c := range map[Format]struct {
		digits string
		want   []float32
	}{
		F32BE: {"3f800000 c0200000", []float32{1, -2.5}},
		F64:   {"000000000000f03f 00000000000004c0", []float32{1, -2.5}},
		F64BE: {"3ff0000000000000 c004000000000000", []float32{1, -2.5}},
		S16BE: {"0102 fffe", []float32{258, -2}},
		U3:    {"00 03 04 07", []float32{-56, -8, 8, 56}},
		S3:    {"04 07 00 03 fc ff", []float32{-56, -8, 8, 56, -56, -8}},
		SM3:   {"03 00 04 07", []float32{-56, -8, 8, 56}},
		U4:    {"00 07 08 0f", []float32{-60, -4, 4, 60}},
		S4:    {"08 0f 00 07", []float32{-60, -4, 4, 60}},
		SM4:   {"07 00 08 0f", []float32{-60, -4, 4, 60}},
	} {
		assert.Equal(t, c.want, read(t, Options{Format: format}, fixture.Octets(t, c.digits)).symbols, format)
	}
	reversed := Options{Format: Packed, Wrapping: Wrapping{LSBFirst: true}}
	assert.Equal(t, []float32{64, 64, -64, -64, -64, -64, -64, -64}, read(t, reversed, []byte{3}).symbols)
}

func TestAdviceNamesARareFormat(t *testing.T) {
	for is, told := range map[Format]Format{F32BE: F32, F64: F32, F64BE: F32, U3: S8, U4: S8} {
		file := NewEncoder(is).AppendSymbols(nil, noisy(5000))
		advice := read(t, Options{Format: told}, file).all(Advice)
		require.Len(t, advice, 1, is)
		assert.Contains(t, advice[0].Text, "try format "+string(is))
		assert.Empty(t, read(t, Options{Format: is}, file).events, is)
	}
}

// octetsOf returns the stream in a hex dump.
func octetsOf(t testing.TB, text []byte) ([]byte, []Event) {
	h := read(t, Options{Format: S8, Wrapping: Wrapping{HexDump: true}}, text)
	octets := make([]byte, len(h.symbols))
	for i, v := range h.symbols {
		octets[i] = byte(int8(v))
	}
	return octets, h.all(Malformed)
}

func TestDumpsFromRealPrograms(t *testing.T) {
	random := make([]byte, 101)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random) // it never fails
	files := [][]byte{slices.Concat([]byte("a|b# 12 34 | //"), random, make([]byte, 301)), make([]byte, 64), {1, 2, 3}}
	for _, command := range []string{
		"xxd", "xxd -p", "xxd -u -g1", "xxd -g4", "xxd -c32", "xxd -a", "xxd -i",
		"hexdump", "hexdump -v", "hexdump -C", "od -tx1", "od -Ax -tx1z", "od -An -v -tx1", "od -v -x",
	} {
		words := strings.Fields(command)
		program := fixture.Program(t, words[0])
		for _, file := range files {
			cmd := exec.Command(program, words[1:]...)
			cmd.Stdin = bytes.NewReader(file)
			text, err := cmd.Output()
			require.NoError(t, err)
			got, faults := octetsOf(t, text)
			assert.Equal(t, file, got, "%s\n%s", command, text)
			assert.Empty(t, faults, command)
		}
	}
}

func TestABadLineOfADumpCostsOnlyItself(t *testing.T) {
	for text, why := range map[string]string{
		"0102\nzz\n0304":                        "line 2",
		"0000: 01 02\n0010: 03\n0011: 04":       "is missing",
		"0000: 01 02\n*\nfffffff0: 03 04":       "a * stands for over",
		"{0x01, 0x02,\n0x05, 0xg,\n0x03, 0x04}": "line 2",
	} {
		got, faults := octetsOf(t, []byte(text))
		assert.Equal(t, []byte{1, 2, 3, 4}, got, text)
		require.Len(t, faults, 1, text)
		assert.Contains(t, faults[0].Text, why)
	}
}

func TestADumpIsPassedOnAsItComes(t *testing.T) {
	r, w := io.Pipe()
	got, done := newRecorder(), make(chan error)
	go func() { done <- Read(r, Options{Format: S8, Wrapping: Wrapping{HexDump: true}}, got) }()
	write(t, w, []byte(hex.Dump(bytes.Repeat([]byte{5}, 32))))
	got.count(t, 32)
	require.NoError(t, w.Close())
	assert.NoError(t, <-done)
}

func gzipped(t testing.TB, b []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	write(t, w, b)
	require.NoError(t, w.Close())
	return out.Bytes()
}

// The text "1acffc1d\n" as gzip -n and bzip2 write it.
const (
	fromGzip  = "1f8b0800000000000003334c4c4e4b4b364ce102003fc8fd5c09000000"
	fromBzip2 = "425a6839314159265359ba7449e1000000c900001020002d00200021800c02ab366e7177245385090ba7449e10"
)

func TestInflate(t *testing.T) {
	for _, digits := range []string{fromGzip, fromBzip2} {
		file := fixture.Octets(t, digits)
		got, err := io.ReadAll(Inflate(bytes.NewReader(slices.Concat(file, file))))
		require.NoError(t, err)
		assert.Equal(t, "1acffc1d\n1acffc1d\n", string(got))

		_, err = io.ReadAll(Inflate(bytes.NewReader(file[:len(file)-3])))
		assert.ErrorIs(t, err, ErrCompressed)
	}
	for _, plain := range []string{"", "B", "BZh9 is not bzip2", "\x1f\x8b\x08\xff symbols by chance"} {
		got, err := io.ReadAll(Inflate(strings.NewReader(plain)))
		require.NoError(t, err)
		assert.Equal(t, plain, string(got))
	}
}

func TestAHugeGzipIsReadInLittleMemory(t *testing.T) {
	file := bytes.Repeat(gzipped(t, make([]byte, 1<<20)), 96)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	require.NoError(t, Read(Inflate(bytes.NewReader(file)), Options{Format: KISS}, discard{}))
	runtime.ReadMemStats(&after)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(24<<20))
}

func TestContainersAreNamedWithTheirCure(t *testing.T) {
	for start, cure := range map[string]string{"PK\x03\x04": "unzip -p", "\xfd7zXZ\x00": "xz -dc", "\xd4\xc3\xb2\xa1": "tshark"} {
		r := newRecorder()
		require.NoError(t, Read(strings.NewReader(start+"data"), Options{Format: S8}, r))
		assert.Contains(t, fmt.Sprint(r.all(Advice)), cure)
	}
}

func FuzzInflate(f *testing.F) {
	f.Add(fixture.Octets(f, fromGzip))
	f.Add(fixture.Octets(f, fromBzip2))
	f.Fuzz(func(t *testing.T, b []byte) {
		got, err := io.ReadAll(io.LimitReader(Inflate(bytes.NewReader(b)), 1<<22))
		if err != nil {
			require.ErrorIs(t, err, ErrCompressed)
		} else if !bytes.HasPrefix(b, []byte("\x1f\x8b")) && !bytes.HasPrefix(b, []byte("BZh")) {
			require.Equal(t, string(b), string(got))
		}
	})
}

func FuzzHexDump(f *testing.F) {
	for _, text := range hexForms {
		f.Add([]byte(text))
	}
	f.Add([]byte("0000000 0000 0000\n*\n0000010 0001\n0000011\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if bytes.Count(text, []byte("*")) > 2 { // each may stand for megabytes
			t.Skip()
		}
		octetsOf(t, text)
	})
}

func FuzzRecords(f *testing.F) {
	f.Add(uint8(0), uint8(2), uint8(2), uint8(0), uint8(0), int8(0), []byte("\x00\x03\xaa\x03\x01\x00\x02\xaa\x02"))
	f.Add(uint8(5), uint8(0), uint8(1), uint8(1), uint8(4), int8(0), []byte("abcdefghijkl"))
	f.Fuzz(func(t *testing.T, kind, field, header, trailer, size uint8, adjust int8, b []byte) {
		formats := []Format{Frames, Hex, KISS, S16BE, Packed}
		fields := []LengthField{"", "u8", "u16be", "u16le", "u32be", "u32le", "decimal8"}
		o := Options{Format: formats[int(kind/2)%len(formats)], FrameLength: lengthFirst, Wrapping: Wrapping{
			LSBFirst:     kind&1 == 1,
			FileHeader:   int(kind >> 6),
			Header:       int(header),
			Trailer:      int(trailer),
			Size:         int(size),
			LengthField:  fields[int(field)%len(fields)],
			LengthOffset: int(field >> 5),
			LengthAdjust: int(adjust),
		}}
		if o.check(true) == nil {
			read(t, o, b)
		}
	})
}
