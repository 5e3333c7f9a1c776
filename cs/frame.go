package cs

// Framing is the caller's knowledge of frames. It must be safe for concurrent use, and keep no reference to its
// arguments.
type Framing interface {
	// Length returns the octets in the frame that begins with head, or 0 if no frame begins so. head has at least 7
	// octets, unless a CLTU or the input ends sooner. Length is not called where Config.FrameLength is set.
	Length(head []byte) int
	// Judge says what a whole frame's header and FECF show.
	Judge(frame []byte) Verdict
}

// Verdict is what a Framing makes of a frame.
type Verdict int

// The verdicts.
const (
	Plausible   Verdict = iota // nothing is wrong, and there is no FECF
	Verified16                 // a 16-bit FECF passed
	Verified32                 // a 32-bit FECF passed
	BadCRC                     // the FECF failed
	Implausible                // the version or the length is wrong
	Foreign                    // sound, but of another spacecraft
)

// Check is what vouches for a frame.
type Check string

// The checks.
const (
	CheckCRC  Check = "crc"  // its FECF, or the CRC-32 of its PLTU
	CheckCode Check = "code" // Reed-Solomon or LDPC
	CheckNone Check = "none" // nothing, or BCH or turbo alone
)

// Frame is a received transfer frame. It and its Data are on loan until the function that was given it returns.
type Frame struct {
	Data      []byte // with the FECF; without marker, parity and the CRC of a PLTU
	Offset    int64  // of the marker, in input symbols; the frames of one CLTU share it
	MarkerEnd int64  // the offset just past the marker
	Check     Check
	Quality   Quality
}

// Quality says how hard a frame was to receive.
type Quality struct {
	MarkerErrors int     // wrong bits in the marker
	Corrected    int     // octets for Reed-Solomon, channel symbols for the other codes
	Iterations   int     // of turbo or LDPC; otherwise the extra passes or paths that a recovered frame took
	EsN0         float64 // dB, estimated; always finite
	Inverted     bool    // the symbols came complemented; never set with a differential code
	Recovered    bool    // plain decoding failed, and re-decoding or list decoding succeeded
}

// Stats counts what a Receiver has seen. Markers is the sum of the seven counters that follow it. A marker that noise
// could well have made is counted only if a frame comes of it.
type Stats struct {
	Symbols uint64

	Markers     uint64
	Frames      uint64
	CodeFailed  uint64 // the block code could not correct it
	CRCFailed   uint64
	Implausible uint64
	Foreign     uint64
	Cut         uint64 // the input ended or broke inside it
	Overlapped  uint64 // it lost to a better candidate

	Recovered  uint64 // frames with Quality.Recovered
	Corrected  uint64 // the sum of Quality.Corrected
	LockLosses uint64
	Locked     bool
}
