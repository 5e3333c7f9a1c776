package events

import (
	"encoding/json"
	"time"

	"github.com/uslpgw/uslpgw/sdr"
)

// The events of a link's input.
var (
	Connected     = plain("connected", Info, "The link's source has a peer, where it had none.")
	Disconnected  = plain("disconnected", Warning, "The source's last peer has left, or none can be reached.")
	Restarted     = plain("restarted", Warning, "The input has begun again as another stream.")
	Reordered     = plain("reordered", Info, "Datagrams came out of order and were put back in order. Nothing was lost.")
	CarrierLocked = plain("carrier_locked", Info, "The radio has acquired a carrier.")
	CarrierLost   = plain("carrier_lost", Warning, "The radio has lost the carrier.")
	InputEnded    = plain("input_ended", Info, "A source that is a file has been read to its end.")
	InputFailed   = plain("input_failed", Error, "The source has failed, and the link reads no more from it.")
	Advice        = typed[AdviceData]("advice", Warning, "The input suggests other settings than the link's.")
)

// The events of the link layer.
var (
	Gap          = typed[GapData]("gap", Warning, "Input, frames or records are missing.")
	Malformed    = typed[Channel]("malformed", Warning, "A piece of input, a frame or a message could not be read.")
	Security     = typed[SecurityData]("security", Warning, "A frame has failed SDLS. Later ones are only counted.")
	Untranslated = typed[Channel]("untranslated", Warning, "A frame has no USLP form, and is kept as it came.")
	Layout       = typed[LayoutData]("layout", Warning, "Sound frames keep contradicting the layout that the keys describe.")
)

// LayoutData names the first channel that showed a doubt, and the doubt's code in the link's status.
type LayoutData struct {
	Channel
	Code string `json:"code"`
}

// The events of a link that merges stations.
var (
	MergeFull = typed[Station]("merge_full", Warning, "The merge has reached a limit on what it holds.")
	Late      = typed[Station]("late", Warning, "A station's frames came after the window, and are stored out of order.")
	TooLate   = typed[Station]("too_late", Warning, "A station's frames are too old to be told from repeats.")
)

// Channel names the channel that an event concerns. On Proximity-1, VCID is the PCID and MAP the port.
type Channel struct {
	SCID *uint16 `json:"scid,omitempty"`
	VCID *uint8  `json:"vcid,omitempty"`
	MAP  *uint8  `json:"map,omitempty"`
}

// GapStage says where something went missing.
type GapStage string

// The stages of a gap.
const (
	InInput     GapStage = "input"     // symbols or frames, between the radio and the gateway
	InFrames    GapStage = "frames"    // frames, by a virtual channel's count
	InStream    GapStage = "stream"    // messages that NATS dropped before the merge read them
	InRetention GapStage = "retention" // records that were deleted before an output sent them
)

// GapData says what is missing.
type GapData struct {
	Stage GapStage `json:"stage"`
	Lost  uint64   `json:"lost"` // 0 if the number is unknown
	Channel
	QoS   string  `json:"qos,omitempty"`
	Count *uint64 `json:"count,omitempty"` // of the frame after the gap

	Since time.Time `json:"since,omitzero"` // of the channel's frame before the gap
	Until time.Time `json:"until,omitzero"` // of the frame after it
}

// SecurityData says how a frame failed SDLS.
type SecurityData struct {
	Channel
	Status string `json:"status"`
}

// AdviceData holds the keys to change, where the probe has found some.
type AdviceData struct {
	Settings json.RawMessage `json:"settings,omitempty"`
}

// Station names a station of a merge.
type Station struct {
	Station string `json:"station,omitempty"`
}

// OfInput returns the event for what a source has reported.
func OfInput(e sdr.Event) Event {
	if e.Kind == sdr.Gap {
		return Gap.New(GapData{Stage: InInput, Lost: uint64(e.Lost)}, "%s", e.Text)
	}
	name := e.Kind.String()
	return Event{Kind: name, Severity: SeverityOf(name), Text: e.Text}
}
