package config

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// Association is an SDLS security association whose key we hold.
type Association struct {
	SPI            uint16   `key:"spi" range:"1 65534" help:"security parameter index"`
	KeyFile        string   `key:"key_file" help:"file holding the AES key, in hex or as its 16, 24 or 32 octets"`
	Algorithm      string   `key:"algorithm" values:"aes-gcm aes-gmac aes-cmac" help:"default aes-cmac for TC, else aes-gcm"`
	IVLength       int      `key:"iv_length" range:"1 32" help:"octets of IV (default 12)"`
	SequenceLength int      `key:"sequence_length" range:"2 8" help:"octets of sequence number (default 4 for aes-cmac, else none)"`
	PadLength      int      `key:"pad_length" range:"0 2" help:"octets of the pad length field"`
	MACLength      int      `key:"mac_length" range:"8 16" help:"octets of MAC (default 16)"`
	IVPrefix       tree.Hex `key:"iv_prefix" help:"start of the IVs that we send, in hex"`
	Mask           tree.Hex `key:"mask" help:"header bits that are authenticated, in hex (default the VCID and MAP)"`
	Window         uint64   `key:"window" help:"how far the counter may run ahead (default half its range)"`
	Counter        uint64   `key:"counter" help:"the last counter already used; frames must be above it"`
}

// Baseline returns a with the algorithm and lengths that it leaves open set to those of the protocol's baseline.
func (a Association) Baseline(p record.Protocol) Association {
	if a.Algorithm == "" {
		a.Algorithm = map[bool]string{true: "aes-cmac", false: "aes-gcm"}[p == record.TC]
	}
	if a.MACLength = cmp.Or(a.MACLength, 16); a.Algorithm == "aes-cmac" {
		a.SequenceLength = cmp.Or(a.SequenceLength, 4)
	} else {
		a.IVLength = cmp.Or(a.IVLength, 12)
	}
	return a
}

// SDLS says how a channel is protected: by an association, or, where we lack the key, by two lengths.
type SDLS struct {
	Association
	AntiReplay *bool        `key:"anti_replay" help:"refuse frames whose counter is not new (default true)"`
	USLP       *Association `key:"uslp" help:"protects verified frames anew as USLP; without it they are carried whole"`
	USLPClear  bool         `key:"uslp_clear" help:"verified frames become USLP with no protection"`

	HeaderLength  int  `key:"header_length" range:"1 64" help:"without a key: octets of the security header"`
	TrailerLength int  `key:"trailer_length" range:"0 64" help:"without a key: octets of the security trailer"`
	Plaintext     bool `key:"plaintext" help:"without a key: the data is not encrypted, so read it unverified"`
}

// KeyFiles returns every key file that the side names. A caller may confine or rewrite the paths.
func (f *Framing) KeyFiles() (paths []*string) {
	for _, c := range f.Channels {
		for i := range c.SDLS {
			for _, a := range []*Association{&c.SDLS[i].Association, c.SDLS[i].USLP} {
				if a != nil && a.KeyFile != "" {
					paths = append(paths, &a.KeyFile)
				}
			}
		}
	}
	return paths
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
	if filepath.IsAbs(data) || !l.Receive.ProtectsAnew() && (l.Transmit == nil || len(l.Transmit.KeyFiles()) == 0) {
		return nil
	}
	return tree.Refuse("", "%v", ErrNoCounters)
}

func checkSDLS(list []SDLS) error {
	for i, s := range list {
		keyless := s.KeyFile == ""
		switch {
		case keyless && s.HeaderLength == 0:
			return tree.Refuse("", "give spi and key_file or, if you lack the key, header_length and trailer_length")
		case keyless && (len(list) > 1 || s.USLP != nil):
			return tree.Refuse("", "without key_file nothing can be verified or protected anew; keep only the two lengths")
		case keyless && s.USLPClear && !s.Plaintext:
			return tree.Refuse("uslp_clear", "without key_file the data cannot be decrypted; add plaintext: true if it is not encrypted")
		case keyless:
		case s.HeaderLength+s.TrailerLength > 0 || s.Plaintext:
			return tree.Refuse("", "with key_file the lengths follow from the algorithm; remove header_length, trailer_length and plaintext")
		case s.SPI == 0 || slices.ContainsFunc(list[:i], func(o SDLS) bool { return o.SPI == s.SPI }):
			return tree.Refuse("spi", "each association needs an spi of its own, 1 to 65534")
		case s.USLP != nil && (s.USLPClear || s.USLP.SPI == 0 || s.USLP.KeyFile == ""):
			return tree.Refuse("uslp", "to protect frames anew give spi and key_file here, and no uslp_clear")
		}
	}
	return nil
}
