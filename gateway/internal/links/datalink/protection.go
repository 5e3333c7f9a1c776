package datalink

import (
	"fmt"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

// Protection names the associations that the Sender sends under, and gives no key away. It is empty without SDLS.
//
// The text is stored with each unacknowledged frame, and a frame is not sent again once the text differs.
// So a configuration that an earlier release accepted must always give the text that it gave then,
// unless its frames have changed.
func (s *Sender) Protection() string {
	var text strings.Builder
	for _, c := range s.side.Channels {
		if len(c.SDLS) == 0 || c.SDLS[0].KeyFile == "" {
			continue
		}
		sending := &c.SDLS[0]
		association := describeAssociation(&sending.Association, s.keys.entries[sending].keyName)
		fmt.Fprintf(&text, " %d %d %s", valueOr(c.VCID, 0), valueOr(c.MAP, 0), association)
		if len(sending.Mask) > s.traits.HeaderLength+1 { // it may reach the security header, where it used to be cut
			text.WriteString(" whole mask")
		}
	}
	return text.String()
}

// describeAssociation spells out the settings that shape a protected frame, as the configuration gives them.
// A new setting of that kind goes at the end, and only when it is set. The two zeros stand where the window and the
// counter would, since a frame that is already made depends on neither.
func describeAssociation(a *config.Association, keyName string) string {
	return fmt.Sprintf("{%d %s %s %d %d %d %d %d %d 0 0}",
		a.SPI, keyName, a.Algorithm,
		a.IVLength, a.SequenceLength, a.PadLength, a.MACLength,
		[]byte(a.IVPrefix), []byte(a.Mask))
}
