package store

import (
	"context"
	"errors"
	"fmt"
)

// maxFaults bounds the faults that Check lists for one log.
const maxFaults = 20

// Report is what Check found.
type Report struct {
	Version int
	Logs    [logCount]LogReport
	States  int // names of state
	Faults  []string
}

// LogReport describes one log.
type LogReport struct {
	Records     uint64 // that could be read
	First, Last uint64
	Octets      uint64
	Unindexed   uint64 // ids that a gateway will index in the background
}

// Check reads all of a store that no gateway is using, and changes nothing. An error means that it could not be opened.
func Check(ctx context.Context, dir string, o Options) (r Report, err error) {
	s := newStore(dir, o)
	r.Version, err = s.readVersion()
	if err != nil {
		return r, err
	}
	if r.Version == 0 {
		return r, fmt.Errorf("%s has no %s file, so it is not a gateway's data folder or a whole backup", dir, versionFile)
	}
	if err := s.lockFolder(); err != nil {
		return r, err
	}
	if err := s.load(s.pebbleOptions(true)); err != nil {
		return r, errors.Join(s.damaged(err), s.lock.Close())
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	for log := range logCount {
		c := checker{store: s, log: log, index: newIndex(log), reader: newReader(log)}
		if err := c.run(ctx); err != nil {
			c.fault("%v", err)
		}
		r.Logs[log] = c.report
		r.Faults = append(r.Faults, c.faults...)
	}
	err = s.Each("", "", func(string, []byte) bool {
		r.States++
		return true
	})
	if err != nil {
		r.Faults = append(r.Faults, fmt.Sprintf("state: %v", err))
	}
	return r, ctx.Err()
}

// checker reads one log, and builds its index again to compare.
type checker struct {
	store   *Store
	log     Log
	indexed uint64 // the last id that the stored index covers
	index   *index
	reader  recordReader
	report  LogReport
	faults  []string
}

func (c *checker) fault(format string, args ...any) {
	if len(c.faults) < maxFaults {
		c.faults = append(c.faults, c.log.String()+": "+fmt.Sprintf(format, args...))
	}
}

func (c *checker) run(ctx context.Context) error {
	h := c.store.head(c.log)
	c.report = LogReport{First: h.first, Last: h.last, Octets: h.size}
	stored, err := c.store.loadIndex(c.log)
	if err != nil {
		c.fault("the index cannot be read: %v", err)
	} else {
		c.indexed = stored.through
	}
	if h.last-c.indexed > leafIDs {
		c.report.Unindexed = h.last - c.indexed
	}
	pages, err := openPages(c.store.db, c.log, span{through: endless})
	if err != nil {
		return err
	}
	defer func() { _ = pages.close() }() // it would only repeat the last fault
	for after := uint64(0); ctx.Err() == nil; {
		p, found, err := pages.from(after + 1)
		if err != nil {
			return fmt.Errorf("nothing after id %d can be found: %w", after, err)
		}
		if !found {
			c.checkHole(span{after: after, through: h.last})
			break
		}
		c.checkHole(span{after: after, through: p.first - 1})
		if p.first <= after || p.first < h.first || p.last > h.last {
			c.fault("ids %d to %d are out of place", p.first, p.last)
		} else if err := c.checkPage(pages, p); err != nil {
			c.fault("ids %d to %d cannot be read: %v", p.first, p.last, err)
		}
		after = p.last
	}
	return nil
}

func (c *checker) checkHole(hole span) {
	hole.after = max(hole.after, c.store.expiredOf(c.log).last)
	if hole.length() > 0 {
		c.fault("ids %d to %d are missing", hole.after+1, hole.through)
	}
}

func (c *checker) checkPage(pages *pages, p page) error {
	var runs []run
	err := pages.each(p, c.reader, func(id uint64, _ []byte) bool {
		runs = extend(runs, origin{link: p.link, kind: c.reader.kind()}, id, c.reader.mark())
		c.report.Records++
		return true
	})
	for _, r := range runs {
		c.index.add(r.origin, r.first, r.marks)
	}
	for _, built := range c.index.takeSealed() {
		first := built.level.start(built.number, 0)
		last := built.level.start(built.number+1, 0) - 1
		var stored node
		if last > c.indexed {
			continue
		}
		if !c.store.readNode(c.log, built.level, built.number, &stored) || !stored.lists(built.node) {
			c.fault("the index of ids %d to %d is wrong or cannot be read", max(first, 1), last)
		}
	}
	return err
}

// lists reports whether a node leaves out none of the parts of another's labels.
func (n *node) lists(other *node) bool {
	type label struct {
		origin
		channel
	}
	parts := map[label]uint64{}
	for _, e := range n.entries {
		parts[label{origin: e.origin, channel: e.channel}] = e.parts
	}
	for _, e := range other.entries {
		listed := parts[label{origin: e.origin, channel: e.channel}] | parts[label{origin: e.origin, channel: anyChannel}]
		if e.channel != anyChannel && e.parts&^listed != 0 {
			return false
		}
	}
	return true
}
