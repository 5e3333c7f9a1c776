package config

import (
	"slices"
	"strconv"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// MasterChannel is the managed parameters of one spacecraft's USLP frames (732.1-B-3 table 5-2).
type MasterChannel struct {
	SCID        *uint16 `key:"scid" range:"0 65535" absent:"required" help:"the spacecraft that this entry is about"`
	FrameLength int     `key:"frame_length" range:"11 65536" absent:"its frames vary" help:"fixed length of this spacecraft's frames, on a link where the others vary"`
}

// FrameLengthOf returns the fixed length that master_channels gives a spacecraft's frames, or 0.
func (f *Framing) FrameLengthOf(scid uint16) int {
	for _, m := range f.MasterChannels {
		if *m.SCID == scid {
			return m.FrameLength
		}
	}
	return 0
}

func (f *Framing) checkMasterChannels() error {
	for i, m := range f.MasterChannels {
		if err := f.checkMasterChannel(m, f.MasterChannels[:i]); err != nil {
			return tree.Under("master_channels."+strconv.Itoa(i), err)
		}
	}
	return nil
}

func (f *Framing) checkMasterChannel(m MasterChannel, earlier []MasterChannel) error {
	differs := func(c Channel) bool { // table 5-3, note 2
		return c.TruncatedLength > 0 || c.FrameLength > 0 && c.FrameLength != m.FrameLength
	}
	switch {
	case m.SCID == nil:
		return tree.Refuse("", "the master channel has no address; give scid")
	case slices.ContainsFunc(earlier, func(other MasterChannel) bool { return *other.SCID == *m.SCID }):
		return tree.Refuse("scid", "this spacecraft is listed twice; keep one entry")
	case m.FrameLength == 0:
		return nil
	case f.FrameLength > 0 || m.FrameLength > f.MaxFrameLength:
		return tree.Refuse("frame_length", "a spacecraft's own length needs a link of variable-length frames "+
			"that are at least as long; remove it")
	case slices.ContainsFunc(f.Channels, differs):
		return tree.Refuse("frame_length", "an entry of channels has another frame_length, or a truncated_length; "+
			"remove one or the other")
	}
	return nil
}
