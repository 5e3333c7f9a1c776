package events

import "time"

// The events of sending and of custody.
var (
	NotSent         = typed[Unit]("not_sent", Warning, "A frame, a unit or a record could not be sent.")
	CustodyRefused  = plain("custody_refused", Error, "The store is full, so frames are not acknowledged.")
	QueueUnreadable = typed[Unit]("queue_unreadable", Error, "What waits for a link cannot be read from the store.")
)

// The events of COP-1 and COP-P.
var (
	COPStarted   = typed[COP]("cop_started", Info, "COP-1's sequence-controlled service is running on a channel.")
	COPResumed   = typed[COP]("cop_resumed", Info, "CLCWs are arriving again, so a suspended COP-1 goes on.")
	COPSuspended = typed[COP]("cop_suspended", Warning, "Nothing was acknowledged in time. COP-1 keeps its frames.")
	COPAlert     = typed[COP]("cop_alert", Warning, "COP-1 has ended with an alert. Unacknowledged data stays queued.")
	COPLockout   = typed[COP]("cop_lockout", Warning, "A frame's number has put FARM-1 into lockout.")
	COPResync    = typed[COP]("cop_resync", Warning, "COP-P has lost or regained synchronization.")
	BadReport    = typed[COP]("bad_report", Warning, "A CLCW or PLCW from the peer is impossible.")
)

// The events of directives.
var (
	Directive          = typed[DirectiveData]("directive", Info, "An operator's directive has been accepted.")
	DirectiveConfirmed = typed[DirectiveData]("directive_confirmed", Info, "A directive to a FOP has taken effect.")
	DirectiveFailed    = typed[DirectiveData]("directive_failed", Warning, "A directive to a FOP has failed.")
	BadDirective       = plain("bad_directive", Warning, "A directive from the peer is malformed or reserved.")
	DirectiveRefused   = plain("directive_refused", Warning, "A directive from the peer asks what the link cannot do.")
)

// The events of a Proximity-1 session.
var (
	Hailing            = typed[Hail]("hailing", Info, "The link is calling its peer.")
	SessionStarted     = typed[Tuning]("session_started", Info, "A session has begun.")
	SessionReconnected = typed[Tuning]("session_reconnected", Warning, "A session goes on after a new hail.")
	SessionChanged     = typed[Tuning]("session_changed", Info, "A session has changed its rates, channels or codings.")
	SessionEnded       = typed[SessionReport]("session_ended", Info, "A session has ended.")
	SessionTrouble     = plain("session_trouble", Warning, "A hail, a change or a token pass went unanswered.")
	OtherSpacecraft    = typed[Channel]("other_spacecraft", Warning, "A frame for or from another spacecraft was ignored.")
	TimeReceived       = typed[PeerTime]("time_received", Info, "The peer has sent the reading of its clock.")
	StatusReport       = plain("status_report", Info, "The peer has sent a status report. The text is its octets in hex.")
)

// Unit names something that waits to be sent, as far as it is known.
type Unit struct {
	Queue string `json:"queue,omitempty"`
	ID    uint64 `json:"id,omitempty,string"`
}

// COP names the channel of a COP: a VCID for COP-1, a PCID for COP-P.
type COP struct {
	VCID  *uint8 `json:"vcid,omitempty"`
	PCID  *uint8 `json:"pcid,omitempty"`
	Alert string `json:"alert,omitempty"`
}

// DirectiveData names an operator's directive.
type DirectiveData struct {
	Directive string  `json:"directive"`
	ID        *uint32 `json:"id,omitempty"` // the operator's own
	Reason    string  `json:"reason,omitempty"`
}

// Hail says where a link is calling.
type Hail struct {
	Channel int     `json:"channel"`
	SCID    *uint16 `json:"scid,omitempty"` // of the spacecraft that is called
}

// Tuning is the rates, in bit/s, the channels and the codings of a session.
type Tuning struct {
	TransmitRate    int `json:"transmit_rate"`
	ReceiveRate     int `json:"receive_rate"`
	TransmitChannel int `json:"transmit_channel"`
	ReceiveChannel  int `json:"receive_channel"`

	TransmitCoding string  `json:"transmit_coding"`
	ReceiveCoding  string  `json:"receive_coding"`
	SCID           *uint16 `json:"scid,omitempty"` // of the peer
}

// SessionReport sums up a session.
type SessionReport struct {
	SCID             *uint16   `json:"scid,omitempty"` // of the peer
	Reason           string    `json:"reason"`
	Start            time.Time `json:"start"`
	End              time.Time `json:"end"`
	Reconnections    int       `json:"reconnections"`
	OctetsSent       int64     `json:"octets_sent"`
	FramesSent       int64     `json:"frames_sent"`
	FramesResent     int64     `json:"frames_resent"`
	OctetsReceived   int64     `json:"octets_received"`
	FramesReceived   int64     `json:"frames_received"`
	PacketsDiscarded int64     `json:"packets_discarded"`
}

// PeerTime is the peer's clock, and how many seconds it is ahead of ours.
type PeerTime struct {
	Time   time.Time `json:"time"`
	Offset float64   `json:"offset"`
}
