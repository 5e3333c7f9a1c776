package gateway_test

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/link/uslp"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// entity is a real gateway whose link "peer" exchanges bare frames over UDP with another.
type entity struct {
	*fixture.Gateway
	data, configuration string
}

func entities(t *testing.T, keys ...string) (ends [2]*entity) {
	addresses := [2]string{fixture.FreeAddress(t), fixture.FreeAddress(t)}
	for i := range ends {
		ends[i] = &entity{data: t.TempDir(), configuration: fmt.Sprintf("links: {peer: {format: frames, source: 'udp://%s', sink: 'udp://%s', %s}}",
			addresses[i], addresses[1-i], keys[i%len(keys)])}
		ends[i].start(t)
	}
	return ends
}

func (e *entity) start(t *testing.T) {
	e.Gateway = start(t, e.data, e.configuration)
	fixture.Until(t, func() bool { return viewOf(t, e.Gateway, "links/peer").Status.Address != "" }, "the link to listen")
}

func (e *entity) post(t *testing.T, query string, units ...[]byte) {
	expect(t, e.Gateway, http.StatusAccepted, http.MethodPost, "/api/v1/links/peer/packets?"+query, hexLines(units))
}

// await requires that what has come of one kind on a virtual channel is, or comes to be, want.
func (e *entity) await(t *testing.T, vcid int, kind string, want ...[]byte) {
	t.Helper()
	var got [][]byte
	fixture.Until(t, func() bool {
		got = nil
		for _, r := range e.Records(t, "packets", fmt.Sprint("vcid=", vcid)) {
			if r.Kind == kind {
				got = append(got, r.Packet)
			}
		}
		if kind == "stream" {
			got = [][]byte{slices.Concat(got...)}
		}
		return len(slices.Concat(got...)) >= len(slices.Concat(want...))
	}, "%s on VCID %d", kind, vcid)
	assert.Equal(t, hexLines(want), hexLines(got))
}

// rules returns the construction rules of the frames that have come, with -1 for a truncated frame.
func (e *entity) rules(t *testing.T, p uslp.Params) (rules []int) {
	for _, r := range e.Records(t, "frames", "") {
		f, err := uslp.Parse(r.Frame, p)
		require.NoError(t, err)
		rules = append(rules, map[bool]int{false: int(f.Rule), true: -1}[f.Truncated])
	}
	slices.Sort(rules)
	return slices.Compact(rules)
}

func letters(n int) []byte { return bytes.Repeat([]byte("ABCDEFG"), n/7+1)[:n] }

func lettered(t *testing.T, lengths ...int) (all [][]byte) {
	for i, n := range lengths {
		p, err := packet.Space{APID: 85, Sequence: link.Whole, Count: uint16(i), Data: letters(n - 6)}.Append(nil)
		require.NoError(t, err)
		all = append(all, p)
	}
	return all
}

// The parameters of the following tests are those of section 7 of the USLP interoperability test report.

func TestInteroperabilityCases0And1(t *testing.T) {
	ends := entities(t, "protocol: uslp, frame_length: 55, insert_zone: 2, ocf: true, deliver: [ocf, insert], transmit: {scid: 42}, "+
		"ocf_data: 80aabbcc, channels: [{vcid: 51, map: 9}, {vcid: 0}, {vcid: 62, map: 14, service: access}]")
	packets, units := lettered(t, 7, 8, 20, 50, 90), [][]byte{letters(3), letters(80)}
	for i, from := range ends {
		to := ends[1-i]
		from.post(t, "vcid=51&map=9", packets...)
		from.post(t, "vcid=0", packets[2])
		from.post(t, "vcid=62&map=14", units...)
		to.await(t, 51, "packet", packets...)
		to.await(t, 0, "packet", packets[2])
		to.await(t, 62, "access", units...)
		from.post(t, "vcid=1&kind=insert", []byte("IN"))
		to.await(t, 1, "insert", []byte("IN"))
		from.post(t, "vcid=1&kind=ocf", []byte("\x80OCF"))
		to.await(t, 1, "ocf", []byte{0x80, 0xAA, 0xBB, 0xCC}, []byte("\x80OCF"))
		assert.Equal(t, []int{0, 1, 2}, to.rules(t, uslp.Params{InsertZone: 2, FECF: link.CRC16}))
	}
}

func TestInteroperabilityCases2And3(t *testing.T) {
	ends := entities(t, "protocol: uslp, max_frame_length: 42, fecf: none, transmit: {scid: 42}, channels: [{vcid: 0, count_length: 7, "+
		"truncated_length: 8}, {vcid: 62, service: access, count_length: 7}, {vcid: 7, map: 8, service: stream}]")
	packets, units := lettered(t, 7, 8, 70), [][]byte{[]byte("d4"), letters(70)}
	for i, from := range ends {
		to := ends[1-i]
		from.post(t, "vcid=0", packets...)
		from.post(t, "vcid=0&kind=access", []byte("NPQ"))
		from.post(t, "vcid=62&map=14", units...)
		from.post(t, "vcid=7&map=8", letters(100))
		to.await(t, 0, "packet", packets...)
		to.await(t, 0, "access", []byte("NPQ"))
		to.await(t, 62, "access", units...)
		to.await(t, 7, "stream", letters(100))
		assert.Equal(t, []int{-1, 3, 4, 5, 6, 7}, to.rules(t, uslp.Params{}))
	}
}

func TestInteroperabilityCases2And3WithTheLongestFrames(t *testing.T) {
	link := []string{"--channels", "[{vcid: 0, frame_length: 65536, count_length: 0}, {vcid: 62, service: access, frame_length: 65536, count_length: 0}, " +
		"{vcid: 7, service: stream, count_length: 0}]", "--protocol", "uslp", "--fecf", "none", "--scid", "42", "--format", "frames"}
	var file, want string
	for vcid, units := range map[int][][]byte{0: lettered(t, 65526, 65526, 65526), 62: slices.Repeat([][]byte{letters(65526)}, 3), 7: slices.Repeat([][]byte{letters(65528)}, 3)} {
		file += must(t, hexLines(units), fmt.Sprint("encode - --input packets --vcid ", vcid), link...)
		want += hexLines(units)
	}
	require.Len(t, []byte(file), 9*65536)
	path := fixture.Write(t, "longest.frames", file)
	assert.Equal(t, 9, strings.Count(must(t, "", "decode "+path, link...), "\n"))
	assert.True(t, want == must(t, "", "decode --emit packets "+path, link...)) //nolint:testifylint // too long to show
}

// The report's security header and trailer are placeholder text, so the frames are made here and sent as they are.
func TestInteroperabilityCases6And7(t *testing.T) {
	for _, fixed := range []bool{true, false} {
		s := uslp.NewSender(uslp.SenderConfig{FrameLength: 55, Fixed: fixed, Channel: func(uslp.Address) uslp.Channel {
			return uslp.Channel{CountLength: 4, Security: 3 + 8}
		}})
		packets := lettered(t, 7, 20, 90)
		for _, p := range packets {
			require.NoError(t, s.Queue(uslp.Unit{Address: uslp.Address{SCID: 42, Bypass: true}, Data: p}))
		}
		require.NoError(t, s.Queue(uslp.Unit{Address: uslp.Address{SCID: 42, VCID: 62, MAP: 14, Bypass: true}, Service: uslp.Access, Data: letters(80)}))
		var frames [][]byte
		for f := s.Next(time.Time{}, true); f != nil; f = s.Next(time.Time{}, true) {
			f.DataField = uslp.DataField{Opaque: true, Zone: append(f.DataField.Append([]byte(":h;")), "[-tral~]"...)}
			frame, err := f.Append(nil, uslp.Params{})
			require.NoError(t, err)
			frames = append(frames, frame)
		}
		const skip = "sdls: {header_length: 3, trailer_length: 8, plaintext: true}"
		ends := entities(t, fmt.Sprintf("protocol: uslp, %s: 55, fecf: none, transmit: {scid: 42}, channels: [{vcid: 0, %s}, {vcid: 62, %[2]s}]",
			map[bool]string{true: "frame_length", false: "max_frame_length"}[fixed], skip))
		for i, from := range ends {
			from.post(t, "kind=frame", frames...)
			ends[1-i].await(t, 0, "packet", packets...)
			ends[1-i].await(t, 62, "access", letters(80))
			assert.Equal(t, hexLines(frames), column(ends[1-i].Records(t, "frames", ""), uslpOf))
		}
	}
}
