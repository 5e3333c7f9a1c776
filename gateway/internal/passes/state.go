package passes

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// This file is a stored format, described in docs/store.md.

// head is the part of a pass that is written with every batch. It is stored as JSON, behind the spans.
type head struct {
	Summary
	Last     time.Time     `json:"last"`  // of the frame that came last
	Heard    time.Time     `json:"heard"` // when that was, on the wall
	EsN0     float64       `json:"esn0"`  // of that frame
	Settings uint64        `json:"settings"`
	Gap      time.Duration `json:"pass_gap"`
	Origin   time.Time     `json:"origin"` // of the history
	Step     time.Duration `json:"step"`
	Current  bucket        `json:"current"`
	Packed   []byte        `json:"contents,omitempty"` // see Contents.pack
}

// details is the part that is written only when it changes.
type details struct {
	Gaps     []Gap                  `json:"gaps"`
	Past     []bucket               `json:"past"`
	Sessions []events.SessionReport `json:"sessions"`
}

// counts holds a number of records for each log.
type counts [len(logs)]uint64

// state is a pass in memory.
type state struct {
	head     head
	details  details
	contents Contents // unpacked only with the details

	// The store gives records their ids at the commit. Until then, a pass knows only its place in the batch.
	changed        bool
	detailsChanged bool
	isNew          bool   // it began in this batch
	from           counts // the records of the batch that come before it
	to             counts // those up to its end
	spans          spans  // after the first Save, only the goroutine that commits may touch them
}

// spansSize is the octets of the stored spans: two big-endian numbers for each log.
const spansSize = 16 * len(logs)

func passName(id uint64) string { return store.Numbered(store.PassPrefix, id) }

func (t *Tracker) counts() (c counts) {
	for _, log := range logs {
		c[log] = t.journal.Count(log)
	}
	return c
}

// markEnd takes all that is in the journal into the latest pass.
func (t *Tracker) markEnd() {
	t.latest.to = t.counts()
	t.latest.changed = true
}

// setAside keeps a pass that has ended for the next Save.
func (t *Tracker) setAside(s *state) {
	if s.changed {
		t.earlier = append(t.earlier, s)
	}
}

// Unsaved returns how many passes have ended and wait for Save.
func (t *Tracker) Unsaved() int { return len(t.earlier) }

// DropOldest gives up the oldest of those, and returns its id.
func (t *Tracker) DropOldest() uint64 {
	id := t.earlier[0].head.ID
	t.earlier = t.earlier[1:]
	return id
}

// DropEnded forgets all of them. It is for an owner that never calls Save.
func (t *Tracker) DropEnded() { t.earlier = nil }

// Save adds the passes that have changed to the batch in which the journal's records have gathered.
// It returns the ids of the new ones. The batch must be committed before the next is.
func (t *Tracker) Save(b *store.Batch) (begun []uint64) {
	if t.Open() && (t.latest.changed || t.journal.Count(store.Events) > 0) {
		t.markEnd()
	}
	if t.latest != nil {
		t.setAside(t.latest)
	}
	for _, s := range t.earlier {
		if s.isNew {
			begun = append(begun, s.head.ID)
		}
		s.save(b)
	}
	if len(begun) > 0 {
		b.Set(store.LatestPassPrefix+t.link, strconv.AppendUint(nil, t.latest.head.ID, 10))
	}
	t.earlier = nil
	return begun
}

func (s *state) save(b *store.Batch) {
	name := passName(s.head.ID)
	value := s.write(b)
	isNew := s.isNew
	from := s.from
	to := s.to
	b.SetLate(func(b *store.Batch) {
		for _, log := range logs {
			beforeBatch := b.Last(log) - uint64(b.Count(log))
			if isNew {
				s.spans[log].After = beforeBatch + from[log]
			}
			if isNew || to[log] > 0 {
				s.spans[log].Through = beforeBatch + to[log]
			}
		}
		b.Set(name, s.spans.put(value))
	})
	s.changed = false
	s.isNew = false
	s.to = counts{}
}

// write adds the details to a batch if they have changed. It returns the head, with room for the spans.
func (s *state) write(b *store.Batch) []byte {
	s.head.Packed = s.contents.pack(s.head.Packed[:0])
	text, _ := json.Marshal(&s.head) // its times and numbers were checked as they came
	value := append(make([]byte, spansSize, spansSize+len(text)), text...)
	if s.detailsChanged {
		text, _ = json.Marshal(&s.details)
		b.Set(passName(s.head.ID)+store.PassDetails, text)
		s.detailsChanged = false
	}
	return value
}

func (s *spans) put(value []byte) []byte {
	for i, span := range s {
		binary.BigEndian.PutUint64(value[16*i:], span.After)
		binary.BigEndian.PutUint64(value[16*i+8:], span.Through)
	}
	return value
}

var errDamaged = errors.New("a stored pass is damaged")

func readHead(value []byte) (*state, error) {
	if len(value) < spansSize {
		return nil, errDamaged
	}
	s := &state{}
	for i := range s.spans {
		s.spans[i].After = binary.BigEndian.Uint64(value[16*i:])
		s.spans[i].Through = binary.BigEndian.Uint64(value[16*i+8:])
	}
	if err := json.Unmarshal(value[spansSize:], &s.head); err != nil {
		return nil, fmt.Errorf("%w: %w", errDamaged, err)
	}
	if s.head.Step <= 0 {
		return nil, errDamaged
	}
	return s, nil
}

func (s *state) readDetails(value []byte) error {
	if err := json.Unmarshal(value, &s.details); err != nil {
		return fmt.Errorf("%w: %w", errDamaged, err)
	}
	return s.contents.unpack(s.head.Packed)
}

// report returns a copy that shares nothing, with no list nil. It leaves out the spans.
func (s *state) report() *Pass {
	p := &Pass{
		Summary:  s.head.Summary,
		Gaps:     append([]Gap{}, s.details.Gaps...),
		History:  s.history(),
		Sessions: append([]events.SessionReport{}, s.details.Sessions...),
		Contents: s.contents.List(),
	}
	p.UnlistedPackets = Unlisted(p.Packets, p.Contents)
	p.Channels = append([]Channel{}, p.Channels...)
	return p
}
