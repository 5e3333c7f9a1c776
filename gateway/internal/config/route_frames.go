package config

import (
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/tm"
	"github.com/uslpgw/uslpgw/link/uslp"
)

// checkFrames refuses a route whose frames cannot go whole on the outgoing link.
// Lengths that only the frames themselves tell are checked as they go.
func (r *Route) checkFrames(spec tree.Node) error {
	in := r.In.Receive
	out := r.Out.Transmit
	sameProtocol := in.Protocol == out.Protocol
	toUSLP := isUSLP(out.traits())
	fromUSLP := isUSLP(in.traits()) && out.traits().LengthField // the protocols that USLP can be turned back into
	switch {
	case spec.Has("apid"):
		return tree.Unused("apid", "where frames are carried")
	case spec.Has("as"):
		return tree.Unused("as", "where frames are carried, as they keep their address")
	case spec.Has("origin"):
		return tree.Unused("origin", "where frames are carried, as they keep their spacecraft id")
	case r.Out.COP != None || r.Out.Session != None:
		return tree.Refuse("carry", "link %q numbers its own frames, as it runs a COP or a session; "+usePackets, r.To)
	case !sameProtocol && !fromUSLP && !toUSLP:
		return tree.Refuse("carry", "%s frames cannot become %s frames one for one; "+usePackets,
			in.Protocol, out.Protocol)
	case out.FrameLength > 0 && in.FrameLength == 0:
		return tree.Refuse("carry", "link %q sends frames of %d octets only, and those of link %q vary; "+usePackets,
			r.To, out.FrameLength, r.From)
	}
	return cmp.Or(r.checkFECF(), r.checkLength())
}

const usePackets = "use carry: packets"

func (r *Route) checkFECF() error {
	in := r.In.Receive
	out := r.Out.Transmit
	keepsEnding := in.Protocol == out.Protocol && !isUSLP(in.traits())
	switch {
	case keepsEnding && !in.endsLike(&out.Departures), !keepsEnding && out.HasOddEnding():
		return tree.Refuse("carry", "the frames do not end as those of link %q do; "+
			"compare fecf_variant, fecf_covers and the trailers, or "+usePackets, r.To)
	case isUSLP(out.traits()):
		if r.uslpFECF() != out.FECF {
			return tree.Refuse("carry", "link %q sends fecf %s; give link %q uslp_fecf: %[2]s, or "+usePackets,
				r.To, out.FECF, r.From)
		}
	case in.Protocol == out.Protocol:
		if in.FECF != out.FECF {
			return tree.Refuse("carry", "the frames have fecf %s, and link %q sends %s; make them agree, or "+usePackets,
				in.FECF, r.To, out.FECF)
		}
	case out.traits().HasSegmentHeader:
		if out.FECF != CRC16 || !out.SegmentHeader {
			return tree.Refuse("carry", "USLP frames become TC frames with a segment header and a FECF, "+
				"and link %q lacks one; "+usePackets, r.To)
		}
	}
	return nil
}

// checkLength refuses fixed-length frames that are too long or too short for the outgoing link.
func (r *Route) checkLength() error {
	in := r.In.Receive
	out := r.Out.Transmit
	if in.FrameLength == 0 {
		return nil
	}
	longest := max(out.FrameLength, out.MaxFrameLength)
	fits := func(length int) bool { return length >= out.FrameLength && length <= longest }

	unchanged := in.Protocol == out.Protocol && in.FECF == out.FECF && in.Trailer+in.DataTrailer == 0
	if unchanged && !fits(in.FrameLength) {
		return tree.Refuse("carry", "frames of %d octets do not fit link %q, which sends %d; "+usePackets,
			in.FrameLength, r.To, longest)
	}
	if length, known := r.uslpLength(); known && isUSLP(out.traits()) && !fits(length) {
		return tree.Refuse("carry", "the frames have %d octets as USLP, and link %q sends %d; "+
			"make them agree (give secondary_header if they have one), or "+usePackets, length, r.To, longest)
	}
	return nil
}

// uslpLength returns the octets that the incoming frames have as USLP. The keys tell it only for TM without SDLS.
func (r *Route) uslpLength() (octets int, known bool) {
	in := r.In.Receive
	secured := slices.ContainsFunc(in.Channels, func(c Channel) bool { return len(c.SDLS) > 0 })
	if in.Protocol != record.TM || secured {
		return 0, false
	}
	dataAndOCF := in.FrameLength - tm.HeaderLength - in.FECF.Octets() - in.Trailer - in.DataTrailer
	if in.SecondaryHeaderLength != nil {
		dataAndOCF -= *in.SecondaryHeaderLength
	} else if in.SecondaryHeader > 0 {
		dataAndOCF -= 1 + in.SecondaryHeader // its first octet gives its length
	}
	const countLength, dataFieldHeader = 4, 3 // the latter has a pointer
	octets = uslp.HeaderLength + countLength + dataFieldHeader + dataAndOCF + r.uslpFECF().Octets()
	if in.USLPInsertZone != nil {
		octets += *in.USLPInsertZone
	}
	return octets, true
}

// uslpFECF returns the FECF of the USLP that the incoming frames become.
func (r *Route) uslpFECF() FECF {
	in := r.In.Receive
	if isUSLP(in.traits()) {
		return cmp.Or(in.USLPFECF, in.FECF)
	}
	return cmp.Or(in.USLPFECF, NoFECF)
}
