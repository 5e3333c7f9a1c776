package packet_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/testdata/fixture"
	"github.com/uslpgw/uslpgw/testdata/linkcase"
)

func TestKnownPackets(t *testing.T) {
	objects := linkcase.Objects(t, "packet")
	for _, o := range fixture.Lines[linkcase.Object](t, fixture.Path("link/interop.jsonl")) {
		if delete(o.Expect, "valid"); o.Hex != nil {
			objects = append(objects, o)
		}
	}
	for _, o := range objects {
		n, err := packet.Length(o.Hex)
		require.NoError(t, err)
		s, spaceErr := packet.ParseSpace(o.Hex)
		e, err := packet.ParseEncapsulation(o.Hex)
		require.NotEqual(t, spaceErr == nil, err == nil, "it is of exactly one version")
		o.Expect.Match(t, linkcase.Got{"pvn": o.Hex[0] >> 5, "length": n, "idle": packet.Idle(o.Hex), "apid": s.APID, "sequence_count": s.Count,
			"type": s.Telecommand, "secondary_header_flag": s.SecondaryHeader, "sequence_flags": s.Sequence, "protocol_id": e.Protocol,
			"header_length": e.HeaderLength, "data": e.Data, "user_defined": e.User, "protocol_id_extension": e.Extension}, o.Name)
		again, err := e.Append(nil)
		if spaceErr == nil {
			again, err = s.Append(nil)
		}
		require.NoError(t, err)
		assert.Equal(t, []byte(o.Hex), again, o.Name)
	}
}

func TestKnownTimes(t *testing.T) {
	for _, o := range linkcase.Objects(t, "cuc") {
		c, rest, err := packet.ParseTime(o.Hex)
		require.NoError(t, err)
		assert.Empty(t, rest)
		o.Expect.Match(t, linkcase.Got{"time_code_id": map[bool]int{false: 1, true: 2}[c.AgencyEpoch], "coarse_octets": c.CoarseOctets,
			"fine_octets": c.FineOctets, "coarse": c.Coarse, "fine": c.Fine}, o.Name)
	}
}

func TestFillOfEverySize(t *testing.T) {
	for _, n := range []int{1, 2, 3, 4, 5, 6, 7, 8, 255, 256, 257, 65535} {
		for size, fill := range map[int][]byte{-n: packet.AppendFill(nil, n), max(n, 7): packet.AppendSpaceFill(nil, n)} {
			assert.Len(t, fill, max(size, -size))
			assert.NoError(t, packet.Check(fill))
			assert.True(t, packet.Idle(fill))
		}
	}
}

func TestImpossiblePackets(t *testing.T) {
	for digits, want := range map[string]error{"": link.ErrLength, "40": link.ErrVersion, "0000c0": link.ErrLength,
		"e501": link.ErrField, "e4": link.ErrField, "0000c000000100": link.ErrLength} {
		assert.ErrorIs(t, packet.Check(fixture.Octets(t, digits)), want, digits)
	}
}

type results struct {
	units []string
	errs  []error
}

func (r *results) take(unit []byte, err error) {
	if err != nil {
		r.errs = append(r.errs, err)
	} else {
		r.units = append(r.units, string(unit))
	}
}

func TestExtractorTrustsThePointer(t *testing.T) {
	const a, b = "\xe5\x06abcd", "\xe5\x03z"
	type zone struct {
		data  string
		first int
	}
	for name, c := range map[string]struct {
		zones []zone
		want  results
	}{
		"split header":    {[]zone{{a[:1], 0}, {a[1:3], packet.NoStart}, {a[3:] + b, 3}}, results{units: []string{a, b}}},
		"joined mid-way":  {[]zone{{"xx", packet.NoStart}, {"x" + b, 1}}, results{units: []string{b}}},
		"pointer early":   {[]zone{{a[:3], 0}, {a[3:5] + b, 2}}, results{[]string{b}, []error{packet.ErrIncomplete}}},
		"pointer late":    {[]zone{{a[:3], 0}, {a[3:] + "x" + b, 4}}, results{[]string{b}, []error{packet.ErrMalformed}}},
		"pointer outside": {[]zone{{a[:3], 0}, {a[3:], 9}, {b, 0}}, results{[]string{b}, []error{packet.ErrMalformed}}},
		"unknown version": {[]zone{{b + "\x40" + b, 0}, {b, 0}}, results{[]string{b, b}, []error{packet.ErrMalformed}}},
		"four gigaoctets": {[]zone{{"\xff\x00\x00\x00\xff\xff\xff\xff", 0}, {"x", packet.NoStart}}, results{errs: []error{packet.ErrTooLong}}},
	} {
		var e packet.Extractor
		var got results
		for _, z := range c.zones {
			e.Push([]byte(z.data), z.first, got.take)
		}
		assert.Equal(t, c.want, got, name)
	}
}

func TestReassembler(t *testing.T) {
	r := packet.Reassembler{MaxLength: 3}
	var got results
	for i, place := range []link.Sequence{link.Last, link.First, link.First, link.Continuing, link.Last, link.Whole,
		link.First, link.Continuing, link.Continuing, link.Continuing, link.Last} {
		r.Push([]byte{'a' + byte(i)}, place, got.take)
	}
	assert.Equal(t, results{[]string{"cde", "f"}, []error{packet.ErrOrphan, packet.ErrIncomplete, packet.ErrTooLong, packet.ErrOrphan}}, got)
}

func FuzzExtractor(f *testing.F) {
	linkcase.Seed(f, "tm")
	f.Fuzz(func(t *testing.T, b []byte, size uint8) {
		e := packet.Extractor{MaxLength: 300}
		for zone := range slices.Chunk(b, int(size)+1) {
			e.Push(zone[1:], int(int8(zone[0])), func(p []byte, err error) {
				if err == nil {
					require.NoError(t, packet.Check(p))
				}
			})
			require.LessOrEqual(t, len(e.Partial), 300)
		}
		if _, rest, err := packet.ParseTime(b); err == nil {
			assert.True(t, bytes.HasSuffix(b, rest))
		}
	})
}

func FuzzParsePacket(f *testing.F) {
	for _, o := range linkcase.Objects(f, "packet") {
		f.Add([]byte(o.Hex))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		packet.Split(b, func(p []byte, err error) {
			if err != nil {
				return
			}
			s, spaceErr := packet.ParseSpace(p)
			e, err := packet.ParseEncapsulation(p)
			require.NotEqual(t, spaceErr == nil, err == nil)
			again, err := e.Append(nil)
			if spaceErr == nil {
				again, err = s.Append(nil)
			}
			require.NoError(t, err)
			if e.HeaderLength == 8 {
				copy(again[2:4], p[2:4]) // spare
			}
			assert.Equal(t, p, again)
		})
	})
}
