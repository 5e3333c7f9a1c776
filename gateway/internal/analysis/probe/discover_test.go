package probe

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/sdr"
)

func TestAMissionsOwnMarkerIsFound(t *testing.T) {
	long(t)
	var links []string
	for _, marker := range []string{"EB90", "FAF320", "D391D391", "0123A5F09C", "B70A8E6C5D19F324"} {
		for _, keys := range []string{
			"protocol: tm, scid: 42, frame_length: 200",
			"protocol: tm, scid: 42, frame_length: 200, fecf: none, randomizer: none, format: packed",
			"protocol: aos, scid: 42, frame_length: 446, fecf: none, code: rs223, interleave: 2, conv: 1/2, nrzm: true",
			"protocol: aos, scid: 42, frame_length: 150, fecf: none, code: rs239, randomizer: none, modulation: qpsk",
			"protocol: aos, scid: 42, frame_length: 128, code: ldpc, format: s8",
			"protocol: uslp, scid: 42, frame_length: 300, fecf: none, randomizer: tm131071, modulation: biphase",
			"protocol: uslp, scid: 42, mode: stream",
			"protocol: raw, frame_length: 100, fecf: crc16",
			"protocol: raw, frame_length: 120, code: rs223, conv: 3/4",
			"protocol: raw, frame_length: 120, code: rs223, nrzs: true",
		} {
			links = append(links, keys+", marker: "+marker)
		}
	}
	for i, keys := range sampleOf(links, 1) {
		t.Run(keys, func(t *testing.T) {
			assert.Equal(t, sideOf(t, keys).CS.Marker, requireFound(t, uint64(i), keys, 30, 12).CS.Marker)
		})
	}
}

func TestAnOwnMarkerIsFoundUnderEveryLineCoding(t *testing.T) {
	long(t)
	const rest = "protocol: tm, scid: 42, frame_length: 223, code: rs223, fecf: none, marker: 9C2E71B5"
	for i, keys := range sampleOf(everyLineCoding(t, rest), 1) {
		t.Run(keys[:len(keys)-len(rest)], func(t *testing.T) {
			requireFound(t, uint64(i), keys, 16, noisy[sideOf(t, keys).CS.Conv]+0.5)
		})
	}
}

// The headers repeat only every fourth frame, and with more constant bits than the marker has.
func TestARotaOfChannelsIsNotOneLongFrame(t *testing.T) {
	rng, side := seeded(1), sideOf(t, "protocol: raw, frame_length: 120, marker: C5A31E, randomizer: none")
	var frames [][]byte
	for i := range 40 {
		frames = append(frames, slices.Concat([]byte{byte(i%4) * 0x5B}, random(seeded(uint64(i%4)), 12), random(rng, 107)))
	}
	file := encode(sdr.F32, overTheAir(rng, transmit(t, rng, side, frames), cs.BPSK, 12))
	report := run(t, file, "randomizer: none")
	require.True(t, report.Found, report.Summary)
	assert.Equal(t, 120, load(t, report.Text()).FrameLength)
}

func TestWhatMerelyRepeatsHasNoMarker(t *testing.T) {
	fullSizeOnly(t)
	rng := seeded(1)
	var text, image, packets, records, floats []byte
	for i := range 50 {
		text = fmt.Appendf(text, "2026-01-01 12:%02d:%02d voltage %6.3f state NOMINAL\n", i/60, i%60, 28*rng.Float64())
		image = slices.Concat(image, []byte{0x20, 0xC8, 0x91, 0x17, 0xE3, 0x5A}, random(rng, 90))
		packets = binary.BigEndian.AppendUint32(packets, 0x0864C000|uint32(i))
		packets = slices.Concat(packets, []byte{0, 57}, random(rng, 58))
		records = binary.LittleEndian.AppendUint32(append(records, "RECD"...), uint32(i))
		records = append(records, random(rng, 56)...)
		for column := range 80 {
			floats = append(floats, encode(sdr.F32, []float32{float32(column%7-3) + float32(column/40)*rng.Float32()})...)
		}
	}
	for name, file := range map[string][]byte{
		"text": text, "image": image, "packets": packets, "records": records, "floats": floats,
	} {
		report := run(t, file, "")
		assert.False(t, report.Found, "%s: %s", name, report.Summary)
	}
}

// Under this line coding the marker's symbols resemble those of zeros, of which the file is full.
func TestAMarkerThatMatchesFillEverywhereIsNotTried(t *testing.T) {
	_, _, _, file := missionFile(1815)
	p, err := newProber(t.Context(), Input{Data: Octets(file)})
	require.NoError(t, err)
	line := sideOf(t, "protocol: tm, frame_length: 223, modulation: oqpsk, conv: 3/4, nrzm: true").CS
	marker := []byte{0x2B, 0xF1, 0xDE, 0xED, 0xB6, 0xDB, 0x6D, 0xB6}
	assert.Nil(t, p.discoveredMatch(p.windows(sdr.Packed, 1)[0], line, marker, 0))
}
