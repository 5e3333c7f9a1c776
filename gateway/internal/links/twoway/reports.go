package twoway

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/link/cop1"
)

// maxReceived bounds the OCFs that wait for a FOP. A later one makes up for any that is dropped.
const maxReceived = 256

// Reports is the OCF of one link, in both directions. Its users are the links whose CLCWs and security reports travel
// in it. It is safe for concurrent use, so those links need not know of each other. The zero value is ready.
type Reports struct {
	mu    sync.Mutex
	users map[string]*reportUser // by link

	rotation [][4]byte     // the reports of all users, which are sent in turn
	turn     int           // the next of them, modulo their number
	due      int           // how many must still go, even if there is no data to go with them
	period   time.Duration // the shortest that a user asks for
	sentAt   time.Time

	watched  bool // see LastCLCW
	hasCLCW  bool
	lastCLCW cop1.CLCW
}

type reportUser struct {
	period   time.Duration
	clcws    []cop1.CLCW
	security *[4]byte  // the frame security report, if the link sends one
	received [][4]byte // OCFs that the link has yet to take
}

// join makes a link a user, which from then on is told of the OCFs that arrive.
func (r *Reports) join(link string, period time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.users == nil {
		r.users = map[string]*reportUser{}
	}
	if r.users[link] == nil {
		r.users[link] = &reportUser{period: period}
	}
}

func (r *Reports) withdraw(link string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.users, link)
	r.rebuild(true)
}

// publishCLCWs sets the CLCWs of a user. A frame that carries only a CLCW moves the peer's FARM-B counter,
// so a change in that alone is not urgent, or the two ends would answer each other for ever.
func (r *Reports) publishCLCWs(link string, clcws []cop1.CLCW) {
	r.mu.Lock()
	defer r.mu.Unlock()
	u := r.users[link]
	urgent := !slices.EqualFunc(u.clcws, clcws, equalButForFARMB)
	u.clcws = clcws
	r.rebuild(urgent)
}

func equalButForFARMB(a, b cop1.CLCW) bool {
	a.FARMB = b.FARMB
	return a == b
}

// publishSecurity sets the frame security report of a user. Only a change in its flags, the first octet, is urgent.
func (r *Reports) publishSecurity(link string, report [4]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	u := r.users[link]
	urgent := u.security == nil || u.security[0] != report[0]
	if u.security == nil {
		u.security = new([4]byte)
	}
	*u.security = report
	r.rebuild(urgent)
}

// rebuild gathers the users' reports. After an urgent change, all of them are due.
func (r *Reports) rebuild(urgent bool) {
	r.rotation = r.rotation[:0]
	r.period = time.Hour
	for _, name := range slices.Sorted(maps.Keys(r.users)) {
		u := r.users[name]
		for _, clcw := range u.clcws {
			ocf, _ := clcw.Append(nil) // a FARM's own report is always valid
			r.rotation = append(r.rotation, [4]byte(ocf))
		}
		if u.security != nil {
			r.rotation = append(r.rotation, *u.security)
		}
		if len(u.clcws) > 0 || u.security != nil {
			r.period = min(r.period, u.period)
		}
	}
	if urgent {
		r.due = len(r.rotation)
	}
}

// peek returns the OCF for the next frame, and whether it should go even if there is no data to go with it.
func (r *Reports) peek(now time.Time) (ocf [4]byte, have, due bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.rotation) == 0 {
		return ocf, false, false
	}
	if r.due == 0 && now.Sub(r.sentAt) >= r.period {
		r.due = len(r.rotation)
	}
	return r.rotation[r.turn%len(r.rotation)], true, r.due > 0
}

// sent says that a frame has left with ocf. That counts for nothing if the report has changed since peek.
func (r *Reports) sent(now time.Time, ocf [4]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.rotation) == 0 {
		return
	}
	turn := r.turn % len(r.rotation)
	if r.rotation[turn] == ocf {
		r.turn = turn + 1
		r.due = max(r.due-1, 0)
		r.sentAt = now
	}
}

// wanted reports whether any link awaits reports here.
func (r *Reports) wanted() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.users) > 0 || r.watched
}

// receive passes on an OCF that has arrived.
func (r *Reports) receive(ocf [4]byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.noteCLCW(ocf)
	for _, u := range r.users {
		waiting := len(u.received)
		if waiting > 0 && u.received[waiting-1] == ocf {
			continue
		}
		if waiting == maxReceived {
			u.received = u.received[1:]
		}
		u.received = append(u.received, ocf)
	}
}

// take returns the OCFs that have arrived since a user last asked.
func (r *Reports) take(link string) [][4]byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	u := r.users[link]
	received := u.received
	u.received = nil
	return received
}

// reportPath is one link's use of the Reports of its report_link. With none, or once withdrawn, it does nothing.
type reportPath struct {
	reports *Reports
	link    string
	period  time.Duration
}

func newReportPath(c *config.Link, reportsOf func(link string) *Reports) *reportPath {
	p := &reportPath{link: c.Name, period: c.CLCWPeriod}
	if c.ReportLink != "" {
		p.reports = reportsOf(c.ReportLink)
	}
	return p
}

func (p *reportPath) join() {
	if p.reports != nil {
		p.reports.join(p.link, p.period)
	}
}

func (p *reportPath) withdraw() {
	if p.reports != nil {
		p.reports.withdraw(p.link)
		p.reports = nil
	}
}

func (p *reportPath) publishCLCWs(clcws []cop1.CLCW) {
	if p.reports != nil {
		p.reports.publishCLCWs(p.link, clcws)
	}
}

func (p *reportPath) publishSecurity(report [4]byte) {
	if p.reports != nil {
		p.reports.publishSecurity(p.link, report)
	}
}

func (p *reportPath) take() [][4]byte {
	if p.reports == nil {
		return nil
	}
	return p.reports.take(p.link)
}
