// Package twoway is the two-way part of one link. It stands between the link layer and its users, and runs
// COP-1, COP-P and the Proximity-1 session. It has no I/O and is told the time, so two of them can run in a simulation.
//
// A Link acknowledges a frame only after the checkpoint that followed it has been committed.
package twoway

import (
	"cmp"
	"fmt"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/link/cop1"
	"github.com/uslpgw/uslpgw/link/copp"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/link/prox1/session"
)

// Parts is what a Link is built from.
type Parts struct {
	Config   *config.Link
	Receiver *datalink.Receiver
	Vault    datalink.Vault
	Archive  Archive
	Reports  func(link string) *Reports // the same one for a name every time
	Event    func(events.Event)
}

// Link is not safe for concurrent use.
type Link struct {
	config *config.Link
	event  func(events.Event)
	rx     *datalink.Receiver
	tx     *framer // nil if the link makes no frames
	layout string  // of those frames
	supply Supply

	fops    []channel
	farms   map[uint8]*cop1.FARM
	reports *Reports // where this link's CLCWs travel; nil without COP-1 or a security report
	carried *Reports // this link's own OCF

	directives []DirectiveStatus
	directed   bool // since the last checkpoint

	session   *session.Session // nil without COP-P or a session
	farmsP    [2]*copp.FARM
	plcws     []prox1.PLCW // as of the last commit
	plcwOwed  bool         // after the next commit
	setVR     [2]*prox1.SetVR
	era       int // counts the times that the frame numbers began again
	calling   bool
	hailAfter time.Time
	past      []session.Report
	clock     *PeerClock
	tally     tally
	discarded uint64 // packets that reassembly had given up, as of the last frame

	passing    *Unit // a finished frame, to be sent as it is
	passedLast bool
	leaving    []Mark // the units that end in frames on their way to the sink
	beforeLast int    // how many of those are not in the last frame

	full, refusing  bool
	resent, refused uint64

	unsaved   bool
	unwritten []*sentFrame
	spent     []string // keys of frames that are no longer outstanding
	serial    uint64   // of the last frame to be stored
	saved     uint64   // of the last that is on disk
}

// New returns a link in the state of its last committed checkpoint. A link with a sink then needs SetSupply.
func New(now time.Time, p Parts) (l *Link, err error) {
	c := p.Config
	l = &Link{config: c, event: p.Event, rx: p.Receiver, farms: map[uint8]*cop1.FARM{}, carried: p.Reports(c.Name)}
	if c.MakesFrames() {
		if l.tx, err = newFramer(c.Transmit, p.Vault); err != nil {
			return nil, err
		}
		l.layout = l.describeLayout()
	}
	if c.ReportLink != "" {
		l.reports = p.Reports(c.ReportLink)
	}
	if c.COP == config.COPP || c.Session != config.None {
		if err := l.newSession(now); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(l.restoreCounts(p.Archive), l.restoreFARMs(p.Archive), l.restoreFOPs(p.Archive), l.restoreStopped(p.Archive)); err != nil {
		return nil, fmt.Errorf("the stored state of the link's COP is unreadable: %w", err)
	}
	l.openFARMs()
	l.publish(l.snapshot(), false)
	return l, nil
}

// SetSupply says where the link gets its units.
func (l *Link) SetSupply(s Supply) { l.supply = s }

// Close ends any session, and withdraws the link's CLCWs.
func (l *Link) Close(now time.Time) {
	l.unsaved = true
	for _, c := range l.fops {
		l.fail(c.vcid, "the link has stopped")
	}
	if l.reports != nil {
		l.reports.withdraw(l.config.Name)
		l.reports = nil
	}
	if l.config.Session != config.None {
		l.session.Stop(now)
		l.follow(now)
	}
}

// openFARMs starts the reports of the channels that the configuration lists, or of channel 0, before any frame has come.
func (l *Link) openFARMs() {
	side, listed := l.config.Receive, []uint8{0}
	if len(side.Channels) > 0 {
		listed = nil
	}
	for _, c := range side.Channels {
		listed = append(listed, *cmp.Or(c.VCID, new(uint8(0))))
	}
	for _, vcid := range listed {
		if l.session != nil { // a PLCW also answers a hail, so it is sent even without COP-P
			l.farmP(vcid >> pcidShift(side.Protocol))
		} else if l.config.Procedure(side, vcid) == config.COP1 {
			l.farm1(vcid)
		}
	}
}

// answerTime is how long a frame may go unanswered: the round trip, and the longest frame each way where the rate is known.
func (l *Link) answerTime() time.Duration {
	return l.config.RoundTrip + l.config.Receive.FrameTime() + l.config.Transmit.FrameTime()
}

// out returns the side that sends or, where none does, the one that receives.
func (l *Link) out() *config.Side { return cmp.Or(l.config.Transmit, l.config.Receive) }

// Tick runs the timers. It needs calling several times in each round trip.
func (l *Link) Tick(now time.Time) {
	l.readCLCWs(now)
	if l.session != nil {
		l.tickSession(now)
	}
	for _, c := range l.fops {
		c.tick(now)
	}
}

// SetFull says whether the store is too full to take more into custody. While it is, nothing is acknowledged.
func (l *Link) SetFull(full bool) {
	if l.full = full; !full {
		l.refusing = false
		for _, farm := range l.farms {
			l.unsaved = l.unsaved || farm.Report().Wait
			farm.Release()
		}
	}
}

// Carrier passes on what the radio says of its carrier lock.
func (l *Link) Carrier(now time.Time, locked bool) {
	if l.session != nil {
		l.session.Carrier(now, locked)
	}
}
