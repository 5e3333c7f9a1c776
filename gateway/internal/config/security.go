package config

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Association is an SDLS security association whose key we hold.
type Association struct {
	SPI            uint16   `key:"spi" range:"1 65534" absent:"required with key_file" help:"security parameter index, which names the association"`
	KeyFile        string   `key:"key_file" absent:"none" help:"file holding the AES key, in hex or as its 16, 24 or 32 octets"`
	Algorithm      string   `key:"algorithm" values:"aes-gcm aes-gmac aes-cmac" absent:"aes-cmac for tc frames, else aes-gcm" help:"aes-gcm encrypts and authenticates; the others only authenticate"`
	IVLength       int      `key:"iv_length" range:"8 32" absent:"none for aes-cmac, else 12" help:"octets of the initialization vector (IV)"`
	SequenceLength int      `key:"sequence_length" range:"2 8" absent:"4 for aes-cmac, else none" help:"octets of the sequence number"`
	PadLength      int      `key:"pad_length" range:"0 2" default:"0" help:"octets of the pad length field"`
	MACLength      int      `key:"mac_length" range:"8 16" default:"16" help:"octets of the message authentication code; under 12 only for aes-cmac"`
	IVPrefix       tree.Hex `key:"iv_prefix" absent:"drawn at random, once for each store and key" help:"start of the IVs that are sent, in hex"`
	Mask           tree.Hex `key:"mask" absent:"the VCID and MAP" help:"bits that are authenticated, in hex from the frame's first octet"`
	Window         uint64   `key:"window" absent:"half the counter's range" help:"how far a frame's counter may be ahead of the last one accepted"`
	Counter        uint64   `key:"counter" default:"0" help:"the last counter already used; frames must have a higher one"`

	AlsoReceived bool // a link of this gateway receives under the same key file, so there is another sender
}

// The lengths of the baseline modes of 355.0-B-2, in octets.
const (
	baselineIVLength       = 12
	baselineSequenceLength = 4
)

// Baseline returns a with the algorithm and lengths that it leaves open set to those of the protocol's baseline.
func (a Association) Baseline(p record.Protocol) Association {
	tree.FillDefaults(&a)
	a.Algorithm = cmp.Or(a.Algorithm, protocol.Of(p).SDLSAlgorithm, "aes-gcm")
	if a.Algorithm == "aes-cmac" {
		a.SequenceLength = cmp.Or(a.SequenceLength, baselineSequenceLength)
	} else {
		a.IVLength = cmp.Or(a.IVLength, baselineIVLength)
	}
	return a
}

// The three methods below are for an association that has been through Baseline.

// DrawsIVPrefix reports whether frames are sent with IVs whose start is left to the gateway.
func (a Association) DrawsIVPrefix() bool { return a.IVLength > 0 && len(a.IVPrefix) == 0 }

// CountsInStep reports whether the peer expects each counter close behind the last, after a restart too.
func (a Association) CountsInStep() bool {
	return a.Window > 0 || a.Counter > 0 || a.SequenceLength > 0
}

// CounterFollowsClock reports whether the counter moves up to the clock at each start. In a short IV it is random.
func (a Association) CounterFollowsClock() bool {
	return !a.CountsInStep() && (a.IVLength >= baselineIVLength || !a.DrawsIVPrefix())
}

// SDLS says how a channel is protected: by an association, or, where we lack the key, by two lengths.
type SDLS struct {
	Association
	AntiReplay *bool        `key:"anti_replay" default:"true" help:"whether to refuse a frame whose counter is not new"`
	USLP       *Association `key:"uslp" absent:"each frame is carried whole, with its protection" help:"a second association, which protects verified frames once they are translated to USLP"`
	USLPClear  bool         `key:"uslp_clear" help:"whether verified frames are translated to USLP with no protection"`

	HeaderLength  int  `key:"header_length" range:"1 64" absent:"required without key_file" help:"without a key, the octets of the security header"`
	TrailerLength int  `key:"trailer_length" range:"0 64" default:"0" help:"without a key, the octets of the security trailer"`
	Plaintext     bool `key:"plaintext" help:"without a key, whether the data is unencrypted and is to be read unverified"`
}

// KeyFiles returns every key file that the side names. A caller may confine or rewrite the paths.
func (f *Framing) KeyFiles() (paths []*string) {
	for _, a := range f.associations() {
		paths = append(paths, &a.KeyFile)
	}
	return paths
}

// associations returns all those of a side that have a key.
func (f *Framing) associations() (all []*Association) {
	for _, c := range f.Channels {
		for i := range c.SDLS {
			for _, a := range []*Association{&c.SDLS[i].Association, c.SDLS[i].USLP} {
				if a != nil && a.KeyFile != "" {
					all = append(all, a)
				}
			}
		}
	}
	return all
}

// crossCheckLink does what takes the other links to be known.
func (p *Plan) crossCheckLink(name string) error {
	for _, side := range p.Links[name].sides() {
		for _, a := range side.associations() {
			a.AlsoReceived = p.receivesUnder(a.KeyFile)
		}
	}
	return p.checkReports(name)
}

// receivesUnder reports whether some link verifies frames with a key file.
func (p *Plan) receivesUnder(keyFile string) bool {
	usesKey := func(s SDLS) bool { return s.KeyFile == keyFile }
	for _, l := range p.Links {
		onlySends := l.Source == nil && l.Sink != nil
		listed := slices.ContainsFunc(l.Receive.Channels, func(c Channel) bool {
			return slices.ContainsFunc(c.SDLS, usesKey)
		})
		if listed && !onlySends {
			return true
		}
	}
	return false
}

// ProtectsAnew reports whether the USLP form of some channel's frames gets a protection of its own.
func (f *Framing) ProtectsAnew() bool {
	return slices.ContainsFunc(f.Channels, func(c Channel) bool {
		return slices.ContainsFunc(c.SDLS, func(s SDLS) bool { return s.USLP != nil })
	})
}

// ErrNoCounters means that frames are to be protected, but no store has been named.
var ErrNoCounters = errors.New("protecting frames takes a store that remembers which IVs the key has used; " +
	"give --data, or an absolute path as data in the configuration, and always the same folder for one key")

// CheckCounters refuses a link that protects frames if its store depends on the current folder:
// after a start from another one, the IVs would begin again.
func (l *Link) CheckCounters(data string) error {
	sendsProtected := l.Transmit != nil && len(l.Transmit.KeyFiles()) > 0
	usesCounters := sendsProtected || l.Receive.ProtectsAnew()
	if usesCounters && !filepath.IsAbs(data) {
		return tree.Refuse("", "%v", ErrNoCounters)
	}
	return nil
}

// resolveSDLS checks the associations of one channel.
func resolveSDLS(list []SDLS) error {
	for i := range list {
		s := &list[i]
		s.AntiReplay = cmp.Or(s.AntiReplay, new(true))
		var err error
		if s.KeyFile == "" {
			err = s.checkKeyless(len(list) == 1)
		} else {
			err = s.checkKeyed(list[:i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *SDLS) checkKeyless(alone bool) error {
	switch {
	case s.HeaderLength == 0:
		return tree.Refuse("", "give spi and key_file or, if you lack the key, header_length and trailer_length")
	case !alone || s.USLP != nil:
		return tree.Refuse("", "without key_file nothing can be verified or protected anew; keep only the two lengths")
	case s.USLPClear && !s.Plaintext:
		return tree.Refuse("uslp_clear", "without key_file the data cannot be decrypted; "+
			"add plaintext: true if it is not encrypted")
	}
	return nil
}

func (s *SDLS) checkKeyed(earlier []SDLS) error {
	switch {
	case s.HeaderLength > 0 || s.TrailerLength > 0 || s.Plaintext:
		return tree.Refuse("", "with key_file the lengths follow from the algorithm; "+
			"remove header_length, trailer_length and plaintext")
	case s.SPI == 0 || slices.ContainsFunc(earlier, func(other SDLS) bool { return other.SPI == s.SPI }):
		return tree.Refuse("spi", "each association needs an spi of its own, 1 to 65534")
	case s.USLP != nil && (s.USLPClear || s.USLP.SPI == 0 || s.USLP.KeyFile == ""):
		return tree.Refuse("uslp", "to protect frames anew give spi and key_file here, and no uslp_clear")
	}
	return nil
}
