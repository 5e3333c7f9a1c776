package prox1

// PLCW is the Proximity link control word, by which FARM-P reports to FOP-P (§3.2.4.3.2).
//
//	16 bits: 10 | retransmit | PCID | spare | expedited count (3) | V(R) (8)
//	32 bits: 11 | spare (9) | retransmit | PCID | expedited count (3) | V(R) (16)
//
// The long form goes with two-octet frame counts. It comes from drafts of CCSDS 235.1; 211.0 reserves its type.
type PLCW struct {
	Long           bool   // the 32-bit form
	Retransmit     bool   // a frame was lost: send again from ReportValue
	PCID           uint8  // the physical channel that it reports on
	ExpeditedCount uint8  // expedited frames received, modulo 8
	ReportValue    uint16 // V(R), the frame number expected next
}

func (p *PLCW) layout(c *bitCoder) {
	c.constant(1, 1)
	c.flag(&p.Long)
	if p.Long {
		c.constant(9, 0)
	}
	c.flag(&p.Retransmit)
	bitField(c, "PCID", 1, &p.PCID)
	width := 16
	if !p.Long {
		c.constant(1, 0)
		width = 8
	}
	bitField(c, "expedited count", 3, &p.ExpeditedCount)
	bitField(c, "report value", width, &p.ReportValue)
}

func (p PLCW) encode(c *bitCoder) spduType {
	p.layout(c)
	return spduFixed
}
