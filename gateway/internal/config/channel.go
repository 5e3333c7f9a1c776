package config

import "strconv"

// Channel is the managed parameters of a virtual channel or, with MAP, of one MAP on it.
type Channel struct {
	VCID            *uint8       `key:"vcid" range:"0 63" help:"virtual channel"`
	MAP             *uint8       `key:"map" range:"0 63" help:"MAP; absent means every MAP of the channel"`
	PCID            *uint8       `key:"pcid" range:"0 1" help:"Proximity-1 physical channel"`
	Port            *uint8       `key:"port" range:"0 7" help:"Proximity-1 port"`
	Service         string       `key:"service" values:"packets access stream bitstream" help:"what the channel carries"`
	OCF             *bool        `key:"ocf" help:"frames of this channel carry an OCF"`
	TruncatedLength int          `key:"truncated_length" range:"6 32" help:"octets of a truncated USLP frame"`
	Priority        int          `key:"priority" range:"0 255" help:"higher is sent first"`
	COP             string       `key:"cop" values:"none cop1 copp" help:"retransmission procedure"`
	USLP            *USLPAddress `key:"uslp" help:"the USLP channel that this one becomes"`
}

// USLPAddress is where a channel goes in USLP.
type USLPAddress struct {
	VCID *uint8 `key:"vcid" range:"0 62" help:"virtual channel"`
	MAP  *uint8 `key:"map" range:"0 15" help:"MAP"`
}

func (s *Side) resolveChannels() error {
	for i, c := range s.Channels {
		if c.VCID == nil && c.PCID == nil && c.Port == nil {
			return Refuse("channels."+strconv.Itoa(i), "the channel has no address; give vcid, or pcid and port")
		}
	}
	return nil
}
