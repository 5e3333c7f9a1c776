package cs

// Mode says how frames are delimited and laid into codeblocks.
type Mode string

// The modes.
const (
	ModeCADU   Mode = "cadu"   // one frame of fixed length behind each marker
	ModeStream Mode = "stream" // a marker, then a frame whose header gives its length, in whole codewords if coded
	ModeCLTU   Mode = "cltu"   // frames in as many BCH or LDPC codewords as they take (231.0-B-4)
	ModeSliced Mode = "sliced" // marked frames cut into fixed codeblocks (131.0-B-5 §8)
	ModePLTU   Mode = "pltu"   // marker, frame and CRC-32 (211.2-B-3)
)

// Modulation says which ambiguities a demodulator leaves in the symbols.
type Modulation string

// The modulations. QPSK and OQPSK symbols come as I, Q, I, Q; bi-phase-L comes as two halves for each symbol.
const (
	BPSK    Modulation = "bpsk"
	QPSK    Modulation = "qpsk"
	OQPSK   Modulation = "oqpsk"
	Biphase Modulation = "biphase"
)

// Rate is the rate of a convolutional, turbo or LDPC code.
type Rate string

// The rates.
const (
	RateNone Rate = "none"
	Rate1of6 Rate = "1/6"
	Rate1of4 Rate = "1/4"
	Rate1of3 Rate = "1/3"
	Rate1of2 Rate = "1/2"
	Rate2of3 Rate = "2/3"
	Rate3of4 Rate = "3/4"
	Rate4of5 Rate = "4/5"
	Rate5of6 Rate = "5/6"
	Rate7of8 Rate = "7/8"
)

// Convention is the order and sign of the two symbols of the convolutional code.
type Convention string

// The conventions.
const (
	ConventionCCSDS           Convention = "ccsds"               // G1, then G2 inverted
	ConventionDSN             Convention = "nasa-dsn"            // G2 inverted, then G1
	ConventionCCSDSUninverted Convention = "ccsds-uninverted"    // G1, then G2
	ConventionDSNUninverted   Convention = "nasa-dsn-uninverted" // G2, then G1
)

// PerRail says which encoders the I and Q rails each have their own of. The bits go to the two rails in turn.
type PerRail string

// The arrangements of encoders.
const (
	PerRailNone PerRail = "none" // one encoder of each kind, whose symbols go to the rails in turn
	PerRailAll  PerRail = "all"  // NRZ-M or NRZ-S, and the convolutional encoder
	PerRailConv PerRail = "conv" // the convolutional encoder, after one encoder of NRZ-M or NRZ-S for both rails
)

// Code is a block code.
type Code string

// The block codes.
const (
	CodeNone  Code = "none"
	CodeRS223 Code = "rs223"
	CodeRS239 Code = "rs239"
	CodeBCH   Code = "bch"
	CodeTurbo Code = "turbo"
	CodeLDPC  Code = "ldpc"
)

// BCHMode says whether the BCH decoder corrects one error in a codeword, or only detects up to three.
type BCHMode string

// The BCH decoding modes.
const (
	BCHCorrect BCHMode = "correct"
	BCHDetect  BCHMode = "detect"
)

// Tail is the tail sequence sent after a CLTU of LDPC (128,64) codewords. A receiver takes any of them.
type Tail string

// The tails, named for the year of 231.0-B-4 and of its corrigendum.
const (
	TailNone Tail = "none"
	Tail2021 Tail = "2021"
	Tail2026 Tail = "2026"
)

// Basis is the representation of Reed-Solomon symbols on the wire.
type Basis string

// The bases.
const (
	BasisDual         Basis = "dual"
	BasisConventional Basis = "conventional"
)

// Randomizer is a pseudo-random sequence, named for its standard and its period.
type Randomizer string

// The randomizers.
const (
	RandomizerNone     Randomizer = "none"
	RandomizerTM255    Randomizer = "tm255"
	RandomizerTM131071 Randomizer = "tm131071"
	RandomizerTC255    Randomizer = "tc255"
)

// Randomize says what the randomizer covers. All but the standard's choice are for Reed-Solomon in mode cadu.
type Randomize string

// What a randomizer may cover. The sequence starts at the first bit that it covers.
const (
	RandomizeCodeblock   Randomize = "codeblock"    // the frame and its parity, after coding (131.0-B-5 §10)
	RandomizeFrame       Randomize = "frame"        // the frame, before coding
	RandomizeAfterHeader Randomize = "after-header" // all but the frame's first 6 octets, before coding
)

// Coding is a block code and its parameters.
type Coding struct {
	Code       Code
	CodeRate   Rate // of turbo or LDPC; LDPC 7/8 is the code C2
	CodeBits   int  // information bits in a turbo or LDPC codeword
	Codewords  int  // turbo or LDPC codewords in a sliced codeblock
	Interleave int  // Reed-Solomon depth
	Basis      Basis
}

// Block is one choice of variable coding: the marker that announces a codeblock, and that codeblock's code.
type Block struct {
	CSM []byte
	Coding
}

// Config describes a physical channel. A field left at its zero value takes the default.
type Config struct {
	Mode       Mode
	Modulation Modulation
	Conv       Rate
	Convention Convention
	NRZM       bool // a 1 changes the level
	NRZS       bool // a 0 changes the level
	DQPSK      bool // each two bits turn the phase of QPSK
	PerRail    PerRail
	Coding
	BCHMode    BCHMode
	Tail       Tail
	Randomizer Randomizer
	Randomize  Randomize
	Marker     []byte  // before each frame or CLTU
	CSM        []byte  // before each sliced codeblock
	Blocks     []Block // variable coding, in place of Coding and CSM

	FrameLength    int // octets, FECF included; 0 where each frame's header gives its length
	MaxFrameLength int // bounds frames of variable length; Resolve leaves it 0 where the length is fixed
	Repetitions    int // times that each CLTU is sent
	Acquisition    int // bits of idle sent before the first frame; none by default
}

// ConfigError is the reason why a Config was refused.
type ConfigError struct {
	Key     string // as in a configuration file: "frame_length"
	Problem string // cause and cure, in a sentence that names the key
	Unused  bool   // the key has no meaning in this mode and code, and leaving it out cures this error
}

func (e *ConfigError) Error() string { return e.Problem }

// sliced says whether frames are cut into codeblocks without regard to where they end.
func (c *Config) sliced() bool {
	return c.Mode == ModeSliced || c.Mode == ModePLTU && c.Code == CodeLDPC
}

func (c *Config) hasTwoRails() bool { return c.Modulation == QPSK || c.Modulation == OQPSK }

// variableAligned says whether each frame of a stream fills as many codewords as it takes, behind one marker.
func (c *Config) variableAligned() bool { return c.Mode == ModeStream && c.Code != CodeNone }

// blocks lists the kinds of codeblock of a sliced channel.
func (c *Config) blocks() []Block {
	if len(c.Blocks) > 0 {
		return c.Blocks
	}
	return []Block{{CSM: c.CSM, Coding: c.Coding}}
}
