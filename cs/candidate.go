package cs

// Evidence is counted in bits: noise gives n bits of it about once in 2^n symbols.

// The evidence at which the search reports a marker.
const (
	searchConv = 9  // for searchConvBits inside a convolutional code; each octet adds 2, up to searchHard
	searchHard = 14 // for a block that is cheap to decode
	searchSoft = 16 // for turbo or LDPC, which are slow to fail

	searchConvBits = 24
)

// Evidence that does not come from the marker.
const (
	lockBonus  = 18 // the candidate lies just where the last block ended
	powerBonus = 4  // its symbols look more like a signal than like noise
)

const (
	// strongEvidence is enough to go on although the Viterbi decoder reads many marker bits wrongly.
	strongEvidence = 17
	// credibleEvidence is enough with no help from the block: to count a failure, or to accept an unchecked frame.
	credibleEvidence = 26
)

// The evidence that a block needs once it has passed a check. LDPC outside a CLTU, a CRC-32, and a CRC-16 on top of
// Reed-Solomon, turbo or LDPC need none.
const (
	neededAfterRS     = 9
	neededAfterWeakRS = strongEvidence + powerBonus // one RS(255,239) codeword, which noise passes once in 50000
	neededAfterTurbo  = strongEvidence
	neededAfterCRC16  = lockBonus
)

// A candidate is a position where a block may begin, and what is known of it before it is decoded.
type candidate struct {
	position
	correlation  float64 // of the marker, from -1 to 1; negative only where the lock dictates the polarity
	evidence     float64 // of the marker; in a CLTU, of its codewords too
	markerErrors int
	locked       bool // it lies where the next block was expected
	skip         int  // octets of its CLTU that come before the frame; 0 in other modes
	octets       int  // of the frame; in a sliced channel, of the information in the codeblock
	bits         int  // from the start of the marker to the end of the head, or of the block once that is sized

	lengthGuessed bool // octets is that of the frames before, and was not read from its head
}

// totalEvidence adds what the lock says to what the marker does.
func (c *candidate) totalEvidence() float64 {
	if c.locked {
		return c.evidence + lockBonus
	}
	return c.evidence
}

// isBeyondDoubt says whether a coded marker is so good, and so well placed, that decoding it would waste time.
func (c *candidate) isBeyondDoubt() bool { return c.locked && c.evidence >= strongEvidence }

// tooWeakAlone says whether a candidate falls short of credibleEvidence whatever its symbols look like.
func (c *candidate) tooWeakAlone() bool { return c.totalEvidence()+powerBonus < credibleEvidence }

// An outcome is what became of a candidate. Each but falseSync has a counter in Stats.
type outcome int

const (
	accepted    outcome = iota // nothing has spoken against it
	foreign                    // sound, but of another spacecraft
	codeFailed                 // the block code could not correct it
	crcFailed                  // the FECF or the CRC of its PLTU failed
	implausible                // its header is wrong, or it decoded to something that was never sent
	cutShort                   // its last symbols have not come
	overlapped                 // it lost to a better candidate
	falseSync                  // it was no marker
)

// A checkLevel is the strongest check that a block has passed. The levels ascend.
type checkLevel int

const (
	unchecked      checkLevel = iota // no code, or only the convolutional code or BCH
	checkedByRS                      // which says nothing of polarity or alignment
	checkedByTurbo                   // which has converged, but now and then on a few wrong bits
	checkedByLDPC
	checkedByCRC
)

// A result is what a decoder made of a candidate.
type result struct {
	outcome     outcome
	checked     checkLevel
	needed      float64 // the evidence that the candidate must have, given its checks
	evidence    float64 // what the codewords of a CLTU add to the candidate's
	data        []byte  // the frame, or the information in a sliced codeblock; part of buffer
	failedWords uint8   // a bit for each bad codeword of a sliced codeblock
	quality     Quality
	edges       edgeRuns // set only by Reed-Solomon
	crc16       bool     // the CRC that passed has only 16 bits
	provisional bool     // symbols still to come may change data
	buffer      []byte   // reused from one candidate to the next
}

// reset leaves a result with nothing known, and its buffer.
func (r *result) reset() {
	buffer := r.buffer
	*r = result{}
	r.buffer = buffer
	r.needed = credibleEvidence
}

// genuine says whether the block is taken to have been sent.
func (r *result) genuine() bool { return r.outcome == accepted || r.outcome == foreign }

// passed records a check, and the evidence that is still needed after it.
func (r *result) passed(check checkLevel, needed float64) {
	r.checked = check
	r.needed = needed
}
