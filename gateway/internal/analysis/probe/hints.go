package probe

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// hints is the keys that the user gave. Side holds their values, and no defaults.
type hints struct {
	config.Side
	keys tree.Node
}

func newHints(given tree.Node) (hints, error) {
	h := hints{keys: tree.Map().With(config.SideKeys(given).Unplaced().Items...)}
	if name, ok := h.keys.Get("profile"); ok {
		preset, err := config.ProfileKeys(name.Text)
		if err != nil {
			return h, err
		}
		h.keys = preset.With(h.keys.Items...).Without("profile")
	}
	return h, tree.Decode(h.keys, &h.Side)
}

// CheckHints refuses hints that Run would, before any input has been gathered.
func CheckHints(given tree.Node) error {
	_, err := newHints(given)
	return err
}

// choices returns the hint, if there is one, or else the usual values.
func choices[T comparable](hint T, usual ...T) []T {
	var none T
	if hint != none {
		return []T{hint}
	}
	return usual
}

// boolChoices is choices for a key that is true or false.
func (h *hints) boolChoices(key string, hint bool, usual ...bool) []bool {
	if h.keys.Has(key) {
		return []bool{hint}
	}
	return usual
}

// intChoices is choices for a number of octets, which may be anything up to a limit.
func (h *hints) intChoices(key string, hint, most int) []int {
	if h.keys.Has(key) {
		return []int{hint}
	}
	return upTo(most)
}

func upTo(most int) []int {
	all := make([]int, most+1)
	for i := range all {
		all[i] = i
	}
	return all
}

func (h *hints) trailers() []int { return h.intChoices("trailer", h.Trailer, longestTrailer) }

// entriesFor returns the entries of the hint channels that are about a virtual channel.
func (h *hints) entriesFor(vcid uint8) []config.Channel {
	return slices.DeleteFunc(slices.Clone(h.Channels), func(c config.Channel) bool {
		id := cmp.Or(c.VCID, c.PCID)
		return id != nil && *id != vcid
	})
}

// lists reports whether the user has said what a virtual channel holds, by listing it or by ignoring the unlisted.
func (h *hints) lists(vcid uint8) bool { return len(h.entriesFor(vcid)) > 0 || h.Unlisted == "ignore" }

// rulesOutPackets reports whether the hints say that a virtual channel has no packets in the clear.
func (h *hints) rulesOutPackets(vcid uint8) bool {
	return slices.ContainsFunc(h.entriesFor(vcid), func(c config.Channel) bool {
		wholeChannel := c.MAP == nil && c.Port == nil
		return wholeChannel && (!fits(c.Service, "packets") || len(c.SDLS) > 0)
	})
}

// fits reports whether there is no hint, or the hint is this value.
func fits[T comparable](hint, value T) bool { return slices.Contains(choices(hint, value), value) }

func (h *hints) randomizers() []cs.Randomizer {
	return choices(h.Randomizer, allRandomizers...)
}

func (h *hints) allowCode(c cs.Coding) bool {
	return fits(h.Code, c.Code) &&
		fits(h.CodeRate, c.CodeRate) &&
		fits(h.CodeBits, c.CodeBits) &&
		fits(h.Interleave, c.Interleave) &&
		fits(h.Basis, c.Basis)
}

// allowChannel reports whether a resolved channel goes with the hints. Its line coding was chosen by them already.
func (h *hints) allowChannel(c cs.Config) bool {
	return h.allowCode(c.Coding) &&
		fits(h.Mode, c.Mode) &&
		fits(h.Codewords, c.Codewords) &&
		fits(h.Randomizer, c.Randomizer) &&
		fits(h.Randomize, c.Randomize) &&
		fits(h.FrameLength, c.FrameLength) &&
		fits(h.Convention, c.Convention) &&
		(h.Blocks == nil || c.Blocks != nil) &&
		(h.Marker == nil || bytes.Equal(h.Marker, c.Marker)) &&
		(h.CSM == nil || bytes.Equal(h.CSM, c.CSM))
}

// blocks returns the variable coding that the hints give, resolved, or nil.
func (h *hints) blocks() []cs.Block {
	c := cs.Config{Mode: cs.ModeSliced}
	for _, b := range h.Blocks {
		c.Blocks = append(c.Blocks, cs.Block{CSM: b.CSM, Coding: b.BlockCoding()})
	}
	c, _ = c.Resolve() // a list that cannot work leads to no frames
	return c.Blocks
}
