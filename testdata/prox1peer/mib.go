package prox1peer

import "time"

// MIB holds the managed parameters (211.0-B-6 annex C), and the choices that the standard leaves to a radio's maker.
type MIB struct {
	Version    int // of the frames: 3 or 4
	HalfDuplex bool

	LocalSCID   uint16
	RemoteSCID  uint16
	Destination bool // frames name their receiver, not their sender
	TestSource  bool
	PCID        uint8

	Hailing Physical // both ways, until a hail is answered
	Forward Physical // from the caller, as this radio's hails order it
	Return  Physical // to the caller, likewise

	CarrierOnly     time.Duration
	AcquisitionIdle time.Duration
	TailIdle        time.Duration
	HailWait        time.Duration
	CarrierLoss     time.Duration
	DropCarrier     time.Duration // must outlast the responder's CarrierLoss

	PersistenceWait time.Duration
	ChangeLifetime  int // tries at a comm change

	SendDuration             time.Duration
	ReceiveDuration          time.Duration
	MaximumFailedTokenPasses int

	TransmissionWindow  int
	PLCWRepeatInterval  time.Duration // 0 is never
	SynchTimeout        time.Duration // 0 is never
	ResyncLocal         bool
	ResyncWaitingPeriod time.Duration
	ResyncLifetime      time.Duration

	MaximumFrameLength int
	AlwaysSegment      bool // a packet that fits a frame still has a segment header
	StatusReports      bool // a session's first PLCW comes with an empty status report
}

// Notice is what a radio tells its vehicle controller.
type Notice string

// The notices.
const (
	Connected    Notice = "connected"
	Ended        Notice = "ended" // by agreement
	CarrierLost  Notice = "carrier lost"
	SynchLost    Notice = "synch lost"
	ResyncFailed Notice = "resync failed"
)

type timer struct {
	running bool
	end     time.Duration
}

func (t *timer) start(now, length time.Duration) { *t = timer{running: true, end: now + length} }
func (t *timer) stop()                           { t.running = false }

// ended is true once for each start.
func (t *timer) ended(now time.Duration) bool {
	if !t.running || now < t.end {
		return false
	}
	t.stop()
	return true
}
