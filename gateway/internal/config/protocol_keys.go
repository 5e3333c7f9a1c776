package config

import (
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// protocolKeys lists keys that only some protocols have, each with the test that such a protocol passes.
type protocolKeys map[string]func(*protocol.Traits) bool

var framingKeys = protocolKeys{
	"scid":             (*protocol.Traits).HasHeader,
	"channels":         (*protocol.Traits).HasHeader,
	"unlisted":         (*protocol.Traits).HasHeader,
	"ocf":              hasOCF,
	"ocf_data":         hasOCF,
	"deliver":          (*protocol.Traits).HasHeader,
	"master_channels":  isUSLP,
	"insert_zone":      func(t *protocol.Traits) bool { return t.HasInsertZone },
	"insert_data":      hasInsertData,
	"uslp_insert_zone": hasInsertData,
	"header_check":     func(t *protocol.Traits) bool { return t.HasHeaderCheck },
	"destination":      func(t *protocol.Traits) bool { return t.Destination },
	"segment_header":   hasSegmentHeader,
	"secondary_header": hasSecondaryHeader,
	"aos_issue":        func(t *protocol.Traits) bool { return t.Name == record.AOS },

	"secondary_header_length": hasSecondaryHeader,
	"frame_count":             isDownlink,
	"no_pointer":              alwaysHasPointer,
	"trailer":                 func(t *protocol.Traits) bool { return !t.OnlyInPLTU },
	"data_trailer":            func(t *protocol.Traits) bool { return t.HasFECF },
}

var channelKeys = protocolKeys{
	"vcid":                  func(t *protocol.Traits) bool { return !t.HasPCID() },
	"map":                   func(t *protocol.Traits) bool { return !t.HasPCID() && t.MaxMAP > 0 },
	"pcid":                  (*protocol.Traits).HasPCID,
	"port":                  (*protocol.Traits).HasPCID,
	"sdls":                  (*protocol.Traits).HasSDLS,
	"ocf":                   hasOCF,
	"interval":              func(t *protocol.Traits) bool { return t.FixedLength },
	"cop":                   func(t *protocol.Traits) bool { return t.COP1 || t.COPP },
	"blocking":              hasLengthField,
	"segmentation":          hasLengthField,
	"repetitions":           hasCOP1,
	"command_repetitions":   hasCOP1,
	"segment_header":        hasSegmentHeader,
	"secondary_header":      hasSecondaryHeader,
	"upid":                  isUSLP,
	"truncated_length":      isUSLP,
	"frame_length":          isUSLP,
	"count_length":          isUSLP,
	"sequence_count_length": isUSLP,

	"secondary_header_length": hasSecondaryHeader,
	"frame_count":             isDownlink,
	"no_pointer":              alwaysHasPointer,
}

func hasOCF(t *protocol.Traits) bool             { return t.HasOCF }
func hasInsertData(t *protocol.Traits) bool      { return t.HasInsertZone || t.HasSecondaryHeader }
func hasSegmentHeader(t *protocol.Traits) bool   { return t.HasSegmentHeader }
func hasSecondaryHeader(t *protocol.Traits) bool { return t.HasSecondaryHeader }
func hasLengthField(t *protocol.Traits) bool     { return t.LengthField }
func isDownlink(t *protocol.Traits) bool         { return t.FixedLength && t.HasHeader() }
func alwaysHasPointer(t *protocol.Traits) bool   { return isDownlink(t) && !t.LengthField }
func hasCOP1(t *protocol.Traits) bool            { return t.COP1 }
func isUSLP(t *protocol.Traits) bool             { return t.Name == record.USLP }

// firstMeaningless returns the first key of spec that the protocol does not have, or "".
func (keys protocolKeys) firstMeaningless(spec tree.Node, t *protocol.Traits) string {
	for _, member := range spec.Items {
		if has, listed := keys[member.Key]; listed && !has(t) {
			return member.Key
		}
	}
	return ""
}
