// Package sdls protects and verifies transfer frames by the Space Data Link Security protocol (CCSDS 355.0).
//
// It knows no frame format. The caller names the secured part of a frame, frame[start:end], which holds
//
//	SPI(2) | IV | sequence number | pad length | data field | MAC
//
// and comes after the primary header, any secondary or segment header and the insert zone, and before the OCF and FECF.
// The caller also keeps the counters, because only it can make them outlast a crash.
package sdls

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"fmt"
	"hash"

	"github.com/chmike/cmac-go"
)

// Algorithm is the service that a security association gives. The length of the key picks AES-128, -192 or -256.
type Algorithm string

// The algorithms.
const (
	GCM  Algorithm = "aes-gcm"  // encrypts and authenticates; the baseline for TM, AOS and USLP
	GMAC Algorithm = "aes-gmac" // authenticates only
	CMAC Algorithm = "aes-cmac" // authenticates only; the baseline for TC
)

// Config holds the managed parameters of a security association. Lengths are in octets, and zero means the baseline's.
type Config struct {
	SPI       uint16    // the security parameter index, which names it in each frame
	Algorithm Algorithm // GCM, GMAC or CMAC
	Key       []byte    // 16, 24 or 32 octets

	IVLength       int // 12 for GCM and GMAC; CMAC has no IV
	SequenceLength int // 4 for CMAC; none for GCM and GMAC, whose IV then counts the frames
	PadLength      int // of the pad length field; none
	MACLength      int // 16

	// IVPrefix fills the IV before the 8 octets of the counter. Two senders under one key must differ in it.
	IVPrefix []byte

	// Mask selects the bits that are authenticated, from the frame's first octet on, such as [MaskUSLP]. Past its end,
	// the frame's own headers and the IV are left out, and all else is covered. GCM always covers what it encrypts.
	Mask []byte

	// Window is how far a counter may be ahead of the last one accepted. Zero allows half the counter's range.
	Window uint64
}

// The default authentication masks, as strings so that nobody can change them: use []byte(MaskTM).
const (
	MaskTM   = "\x00\x0e"                 // the VCID
	MaskTC   = "\x00\x00\xfc\x00\x00\xff" // the VCID and any segment header
	MaskAOS  = "\x00\x3f"                 // the VCID
	MaskUSLP = "\x00\x00\x07\xfe"         // the VCID and MAP ID
)

const (
	spiLength     = 2
	counterLength = 8
)

// SA is a security association. It holds scratch space, so it serves one goroutine at a time.
type SA struct {
	cfg     Config              // with the baseline filled in, and without the key
	gcm     cipher.AEAD         // for GCM and GMAC; else nil
	cmac    hash.Hash           // for CMAC; else nil
	covered []byte              // scratch: what the MAC is computed over
	tag     [aes.BlockSize]byte // scratch: a whole CMAC
}

// New checks c and prepares its key.
func New(c Config) (*SA, error) {
	c.fillBaseline()
	if err := c.check(); err != nil {
		return nil, fmt.Errorf("security association %d: %w", c.SPI, err)
	}
	sa := &SA{cfg: c}
	sa.cfg.Key = nil
	sa.cfg.Mask = bytes.Clone(c.Mask)
	sa.cfg.IVPrefix = bytes.Clone(c.IVPrefix)
	block, err := aes.NewCipher(c.Key)
	switch {
	case err != nil:
		err = fmt.Errorf("the key has %d octets, but AES takes 16, 24 or 32", len(c.Key))
	case c.Algorithm == CMAC:
		sa.cmac, err = cmac.New(aes.NewCipher, c.Key)
	case c.IVLength == 12:
		sa.gcm, err = cipher.NewGCMWithTagSize(block, c.MACLength)
	default:
		sa.gcm, err = cipher.NewGCMWithNonceSize(block, c.IVLength)
	}
	if err != nil {
		return nil, fmt.Errorf("security association %d: %w", c.SPI, err)
	}
	return sa, nil
}

func (c *Config) fillBaseline() {
	if c.MACLength == 0 {
		c.MACLength = aes.BlockSize
	}
	if c.Algorithm == CMAC && c.SequenceLength == 0 {
		c.SequenceLength = 4
	}
	if c.Algorithm != CMAC && c.IVLength == 0 {
		c.IVLength = 12
	}
}

func (c *Config) check() error {
	switch {
	case c.SPI == 0 || c.SPI == 0xFFFF:
		return errors.New("SPIs 0 and 65535 are reserved; use 1 to 65534")
	case c.Algorithm != GCM && c.Algorithm != GMAC && c.Algorithm != CMAC:
		return fmt.Errorf("algorithm %q is unknown; use %s, %s or %s", c.Algorithm, GCM, GMAC, CMAC)
	case c.SequenceLength != 0 && (c.SequenceLength < 2 || c.SequenceLength > counterLength):
		return fmt.Errorf("the sequence number has %d octets; use 2 to 8", c.SequenceLength)
	case c.PadLength < 0 || c.PadLength > 2:
		return fmt.Errorf("the pad length field has %d octets; use 0 to 2", c.PadLength)
	case c.MACLength < 8 || c.MACLength > aes.BlockSize:
		return fmt.Errorf("the MAC has %d octets; use 8 to 16", c.MACLength)
	case c.Window > c.counterMask()/2:
		return fmt.Errorf("a window of %d would let old frames in again; use at most %d", c.Window, c.counterMask()/2)
	case c.Algorithm == CMAC && (c.IVLength != 0 || len(c.IVPrefix) != 0):
		return errors.New("CMAC has no IV; leave its length and prefix out")
	case c.Algorithm == CMAC:
		return nil
	case c.IVLength < counterLength || c.IVLength > 32:
		return fmt.Errorf("the IV has %d octets; use 8 to 32, so that it never repeats", c.IVLength)
	case len(c.IVPrefix) > c.IVLength-counterLength:
		return fmt.Errorf("the IV prefix has %d octets, but the counter leaves %d",
			len(c.IVPrefix), c.IVLength-counterLength)
	case c.MACLength < 12 || c.MACLength < aes.BlockSize && c.IVLength != 12:
		return errors.New("GCM takes a MAC of 16 octets, or of 12 to 15 with a 12-octet IV")
	}
	return nil
}

// counterMask covers the bits of the anti-replay counter that a frame carries.
func (c *Config) counterMask() uint64 {
	if c.SequenceLength == 0 {
		return ^uint64(0)
	}
	return ^uint64(0) >> (64 - 8*c.SequenceLength)
}

// SetIVPrefix replaces [Config.IVPrefix], for a sender that learns it only when it first has something to send.
func (sa *SA) SetIVPrefix(prefix []byte) error {
	c := sa.cfg
	c.IVPrefix = bytes.Clone(prefix)
	if err := c.check(); err != nil {
		return fmt.Errorf("security association %d: %w", c.SPI, err)
	}
	sa.cfg = c
	return nil
}

// SPI returns the security parameter index that names sa.
func (sa *SA) SPI() uint16 { return sa.cfg.SPI }

// HeaderLength returns the octets of the security header.
func (sa *SA) HeaderLength() int {
	return spiLength + sa.cfg.IVLength + sa.cfg.SequenceLength + sa.cfg.PadLength
}

// TrailerLength returns the octets of the security trailer.
func (sa *SA) TrailerLength() int { return sa.cfg.MACLength }
