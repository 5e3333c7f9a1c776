package config

import (
	"cmp"
	"reflect"
	"strconv"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
)

func (s *Side) resolveChannels(given tree.Node) error {
	list, _ := given.Get("channels")
	specs := list.AsList()
	for i := range s.Channels {
		if err := s.resolveChannel(i, specs[i]); err != nil {
			return tree.Under("channels."+strconv.Itoa(i), err)
		}
	}
	return nil
}

func (s *Side) resolveChannel(i int, spec tree.Node) error {
	t := s.traits()
	if key := channelKeys.firstMeaningless(spec, t); key != "" {
		instead := map[string]string{"vcid": ", and give pcid and port", "pcid": ", and give vcid"}
		return tree.Refuse(key, "%s has no meaning for protocol %s; remove it%s", key, s.Protocol, instead[key])
	}
	c := &s.Channels[i]
	if t.HasPCID() {
		c.VCID = c.PCID
		c.MAP = c.Port
	}
	if err := cmp.Or(c.checkAddress(t, spec), s.checkChannel(c)); err != nil {
		return err
	}
	for _, earlier := range s.Channels[:i] {
		if err := c.checkAgainst(&earlier); err != nil {
			return err
		}
	}
	return tree.Under("sdls", resolveSDLS(c.SDLS))
}

func (c *Channel) checkAddress(t *protocol.Traits, spec tree.Node) error {
	// The idle channel carries no data, but may be listed to say whether its frames have an OCF.
	mayBeIdle := t.IdleVC && len(spec.Without("vcid", "ocf").Items) == 0
	switch {
	case c.VCID == nil && c.Port == nil:
		return tree.Refuse("", "the channel has no address; give vcid, or pcid and port")
	case c.VCID != nil && *c.VCID > t.MaxVCID && !mayBeIdle:
		return tree.Refuse("vcid", "%s data goes on virtual channels 0 to %d, not %d", t.Name, t.MaxVCID, *c.VCID)
	case c.MAP != nil && *c.MAP > t.MaxMAP:
		return tree.Refuse("map", "%s has MAPs 0 to %d, not %d", t.Name, t.MaxMAP, *c.MAP)
	}
	return nil
}

// checkChannel refuses a channel's keys that do not go with the link's.
func (s *Side) checkChannel(c *Channel) error {
	fixedLength := s.FrameLength > 0
	repeats := c.Repetitions > 0 || c.CommandRepetitions > 0
	mayRepeat := (s.Mode == "" || s.Mode == cs.ModeCLTU) && s.Repetitions <= 1
	switch {
	case c.Service == "bitstream" && !s.traits().HasBitstream:
		return tree.Refuse("service", "%s has no bitstream service; use stream", s.Protocol)
	case c.FrameCount == CountMaster && !s.traits().MasterCount:
		return refuseMasterCount(s.Protocol)
	case c.TruncatedLength > 0 && fixedLength:
		return tree.Refuse("truncated_length", "truncated frames need a link of variable-length frames; "+
			"remove it, or the link's frame_length")
	case c.FrameLength > 0 && (fixedLength || c.FrameLength > s.MaxFrameLength || c.TruncatedLength > 0):
		return tree.Refuse("frame_length", "a channel's own length needs a link of variable-length frames "+
			"that are at least as long, and no truncated_length; remove it")
	case repeats && !mayRepeat:
		return tree.Refuse("", "a channel's repetitions need mode cltu, and no repetitions for the whole link; "+
			"remove one or the other")
	}
	return nil
}

// checkAgainst refuses two entries that cannot both hold.
func (c *Channel) checkAgainst(other *Channel) error {
	sameVC := sameID(c.VCID, other.VCID)
	if sameVC && sameID(c.MAP, other.MAP) {
		return tree.Refuse("", "this channel is listed twice; merge the two entries")
	}
	if sameVC && !c.agreesWith(other.Virtual) {
		return tree.Refuse("", "it disagrees with another entry about a key of their whole virtual channel; "+
			"give that key once")
	}
	if c.USLP == nil || other.USLP == nil {
		return nil
	}
	bothMove := c.USLP.VCID != nil && other.USLP.VCID != nil
	if bothMove && sameVC != sameID(c.USLP.VCID, other.USLP.VCID) {
		return tree.Refuse("uslp.vcid", "frames are counted by virtual channel, "+
			"so each needs one USLP channel to itself; change vcid")
	}
	if sameVC && c.USLP.MAP != nil && sameID(c.USLP.MAP, other.USLP.MAP) {
		return tree.Refuse("uslp.map", "another MAP goes there already, and their segments would mix; change map")
	}
	return nil
}

// agreesWith reports whether every key that both give has one value: then it matters not which is laid on top.
func (v Virtual) agreesWith(other Virtual) bool {
	otherOnTop := v
	overlay(&otherOnTop, other)
	overlay(&other, v)
	return reflect.DeepEqual(otherOnTop, other)
}

// sameID reports whether two VCIDs or MAPs are equal, or are both absent.
func sameID(a, b *uint8) bool {
	if a == nil || b == nil {
		return a == b
	}
	return *a == *b
}
