package provider

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// SLE acknowledges no frame. One counts as received once the user has ended in good order, once more has been sent
// after it than sockets can hold, or once the user is heard from long after it. All others are sent again.
const (
	beyondSockets = 16 << 20 // octets
	longAfter     = time.Minute
)

const (
	savePeriod = time.Second
	maxMarks   = 256
)

// position is how far a delivery has got. Its JSON is a stored format.
type position struct {
	Frame uint64 `json:"cursor,string"`
	Erred uint64 `json:"erred_cursor,string"`
	note  uint64 // notes do not outlive the instance
}

// storedBacklog is a stored format.
type storedBacklog struct {
	Link string `json:"link"`
	position
}

// backlog is the two cursors of complete online delivery.
type backlog struct {
	db       *store.Store
	config   *config.SLEInstance
	next     position // of what has been sent
	received position // where a new association, or a new run, goes on from

	marks  []mark // between the two, oldest first
	octets int64  // sent in all

	saved   position
	savedAt time.Time
}

// mark is a position that has been sent.
type mark struct {
	position
	octets int64
	at     time.Time
}

// openBacklog goes on from the stored position or, if there is none for this link, from first.
func openBacklog(db *store.Store, c *config.SLEInstance, first position) (*backlog, error) {
	var stored storedBacklog
	found, err := load(db, store.SLEInstanceName(c.Name), &stored)
	if err != nil {
		return nil, err
	}
	if found && stored.Link == c.Link {
		first = stored.position
	}
	b := &backlog{db: db, config: c, next: first, received: first}
	return b, b.save()
}

// sent moves on past a transfer buffer, which may be empty.
func (b *backlog) sent(now time.Time, next position, octets int) {
	if next == b.next {
		return
	}
	b.next = next
	b.octets += int64(octets)
	if len(b.marks) == maxMarks || len(b.marks) > 1 && b.marks[len(b.marks)-2].isNear(now, b.octets) {
		b.marks = b.marks[:len(b.marks)-1]
	}
	b.marks = append(b.marks, mark{position: next, octets: b.octets, at: now})
	if octets == 0 && len(b.marks) == 1 { // only other links' frames have been passed
		b.confirm(func(mark) bool { return true })
	}
	b.confirm(func(m mark) bool { return b.octets-m.octets >= beyondSockets })
}

func (m mark) isNear(now time.Time, octets int64) bool {
	return now.Sub(m.at) < savePeriod && octets-m.octets < beyondSockets/16
}

// heard says that the user is alive, and has left nothing waiting on our side.
func (b *backlog) heard(now time.Time) {
	b.confirm(func(m mark) bool { return now.Sub(m.at) >= longAfter })
}

func (b *backlog) confirm(isReceived func(mark) bool) {
	for len(b.marks) > 0 && isReceived(b.marks[0]) {
		b.received = b.marks[0].position
		b.marks = b.marks[1:]
	}
}

func (b *backlog) ended(received bool) {
	if received {
		b.received = b.next
	}
	b.next = b.received
	b.marks = nil
	b.savedAt = time.Time{}
}

func (b *backlog) saveIfDue(now time.Time) error {
	if b.received == b.saved || now.Sub(b.savedAt) < savePeriod {
		return nil
	}
	b.savedAt = now
	return b.save()
}

func (b *backlog) save() error {
	err := save(b.db, store.SLEInstanceName(b.config.Name), storedBacklog{Link: b.config.Link, position: b.received})
	if err == nil {
		b.saved = b.received
	}
	return err
}
