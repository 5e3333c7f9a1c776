package explain

import "github.com/uslpgw/uslpgw/link/tm"

// tm reads a TM frame (132.0-B §4.1).
func (r *reader) tm() {
	r.constant("version", 2, 0, "TM, Version 1")
	scid := r.number("spacecraft id", 10)
	vcid := r.number("VCID", 3)
	hasOCF := r.flag("OCF flag", "no OCF", "an OCF follows the data")
	r.number("master channel count", 8)
	frameCount := r.number("virtual channel count", 8)
	r.summarize("SCID %d, VCID %d, count %d", scid, vcid, frameCount)

	hasSecondaryHeader := r.flag("secondary header flag", "none", "one follows")
	private := r.flag("synchronization flag", "packets", "private data")
	firstHeader := 0
	if private {
		r.number("status, the user's own", 14)
	} else {
		r.constant("packet order flag", 1, 0, "")
		r.constant("segment length id", 2, 0b11, "packets are not segmented")
		firstHeader = r.firstHeaderPointer(11, tm.NoStart, tm.OnlyIdle)
	}
	c := r.channel(vcid, 0)
	if *c.NoPointer {
		firstHeader = 0
	}
	if hasSecondaryHeader {
		r.secondaryHeader(c.SecondaryHeaderLength)
	}

	dataField := func() {
		r.part = "data field"
		if private || !carriesPackets(c) {
			r.accessUnit()
		} else {
			r.packetZone(firstHeader)
		}
	}
	r.withTrailer(hasOCF, func() { r.withSDLS(c, dataField) })
}

func (r *reader) secondaryHeader(trueLength *int) {
	r.part = "secondary header"
	if trueLength != nil {
		r.data("data", *trueLength, "as long as secondary_header_length says")
		return
	}
	r.constant("version", 2, 0, "")
	dataOctets := int(r.number("length", 6))
	r.setMeaning("%s", count(dataOctets+1, "octet"))
	r.data("data", dataOctets, "")
}
