package framing_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/framing"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

// protocols pairs each Framing with the files of frames that other programs made for it.
var protocols = []struct {
	name         string
	make         func(framing.Params) *framing.Framing
	files        []string
	statesLength bool
}{
	{"Proximity-1", framing.Proximity1, []string{"prox1", "uslp"}, true},
	{"TM", framing.TM, []string{"tm"}, false},
	{"TC", framing.TC, []string{"tc"}, true},
	{"AOS", framing.AOS, []string{"aos"}, false},
	{"USLP", framing.USLP, []string{"uslp", "interop"}, true},
}

// knownFrame is a frame from outside, with what its file says of it.
type knownFrame struct {
	name   string
	octets []byte
	params framing.Params // SCIDs holds its spacecraft alone
	fecf   link.FECF
}

func knownFrames(t *testing.T, files []string) (all []knownFrame) {
	for _, file := range files {
		for _, c := range linkcase.Read(t, file) {
			for i, fields := range c.Expect.Fields {
				known := knownFrame{name: c.Name, octets: c.Frames[i], fecf: c.Params.FECF()}
				known.params = framing.Params{
					FECF:        known.fecf,
					SCIDs:       []uint16{uint16(fields.Int("scid"))},
					HeaderCheck: c.Params.Is("fhec"),
				}
				if fields.Int("truncated") == 1 {
					known.params.TruncatedLength[fields.Int("vcid")] = len(known.octets)
					known.fecf = link.NoFECF
				}
				all = append(all, known)
			}
		}
	}
	require.NotEmpty(t, all)
	return all
}

func TestKnownFrames(t *testing.T) {
	sound := map[link.FECF]cs.Verdict{link.NoFECF: cs.Plausible, link.CRC16: cs.Verified16, link.CRC32: cs.Verified32}
	for _, p := range protocols {
		t.Run(p.name, func(t *testing.T) {
			for _, known := range knownFrames(t, p.files) {
				f, frame := p.make(known.params), known.octets
				assert.Equal(t, sound[known.fecf], f.Judge(frame), known.name)
				assert.Zero(t, testing.AllocsPerRun(1, func() { f.Judge(frame) }), known.name)
				if p.statesLength {
					assert.Equal(t, len(frame), f.Length(frame[:min(7, len(frame))]), known.name)
					assert.Equal(t, cs.Implausible, f.Judge(frame[:len(frame)-1]), known.name)
				}
				if known.fecf != link.NoFECF {
					spoilt := bytes.Clone(frame)
					spoilt[len(spoilt)-1] ^= 1
					assert.Equal(t, cs.BadCRC, f.Judge(spoilt), known.name)
					assert.Equal(t, sound[known.fecf], framing.Raw(framing.Params{FECF: known.fecf}).Judge(frame), known.name)
				}
			}
		})
	}
}

func TestKnownFramesAgainstOtherParameters(t *testing.T) {
	for _, p := range protocols {
		for _, known := range knownFrames(t, p.files) {
			other, shorter, fixed := known.params, known.params, known.params
			other.SCIDs = []uint16{known.params.SCIDs[0] ^ 1}
			shorter.MaxFrameLength = len(known.octets) - 1
			fixed.FrameLength = len(known.octets) + 1
			assert.Equal(t, cs.Foreign, p.make(other).Judge(known.octets), known.name)
			assert.Equal(t, cs.Implausible, p.make(shorter).Judge(known.octets), known.name)
			assert.Zero(t, p.make(shorter).Length(known.octets), known.name)
			assert.Equal(t, cs.Implausible, p.make(fixed).Judge(known.octets), known.name)
			assert.Equal(t, fixed.FrameLength, p.make(fixed).Length(nil), known.name)
		}
	}
}

func TestAnotherVersionIsImplausible(t *testing.T) {
	for _, p := range protocols {
		for _, known := range knownFrames(t, p.files) {
			frame := bytes.Clone(known.octets)
			frame[0] ^= 0x80
			want := cs.Implausible
			if known.params.HeaderCheck { // corrects the version, and the FECF then shows the error
				want = cs.BadCRC
			}
			assert.Equal(t, want, p.make(known.params).Judge(frame), known.name)
		}
	}
}

func TestUSLPLengthsByVirtualChannel(t *testing.T) {
	whole := fixture.Octets(t, "ca5c32b4001280e007fefffc000249a1dda804") // count-length-0 of testdata/link/uslp.jsonl
	const vcid = 21
	p := framing.Params{FECF: link.CRC16}
	p.ChannelLength[vcid] = len(whole)
	assert.Equal(t, cs.Verified16, framing.USLP(p).Judge(whole))
	p.ChannelLength[vcid]++
	assert.Equal(t, cs.Implausible, framing.USLP(p).Judge(whole))

	truncated := slices.Concat(whole[:3], []byte{whole[3] | 1, 0xE5, 0, 0, 0})
	assert.Zero(t, framing.USLP(p).Length(truncated), "the channel has no truncated frames")
	p.TruncatedLength[vcid] = len(truncated)
	assert.Equal(t, cs.Plausible, framing.USLP(p).Judge(truncated), "it has no FECF, though its channel has")
}

func FuzzLengthAgreesWithJudge(f *testing.F) {
	for _, file := range []string{"prox1", "tm", "tc", "aos", "uslp"} {
		linkcase.Seed(f, file)
	}
	f.Fuzz(func(t *testing.T, b []byte, options uint8) {
		params := framing.Params{FECF: link.FECF(options & 2), HeaderCheck: options&1 != 0}
		for _, p := range protocols {
			rules := p.make(params)
			length, verdict := rules.Length(b), rules.Judge(b)
			if p.statesLength && verdict != cs.Implausible {
				assert.Equal(t, len(b), length, p.name)
			}
		}
	})
}
