package store

import (
	"errors"
	"sync"

	"github.com/cockroachdb/pebble/v2"
)

// level is a node's height in the tree. The one node of the top level is never filled.
type level uint8

const (
	levelCount = 8
	leafIDs    = partCount * partCount // covered by a node of level 0
)

func (l level) partShift() uint { return partBits * (uint(l) + 1) }
func (l level) nodeShift() uint { return l.partShift() + partBits }

// node returns the number of the node that covers an id, and part the part of it that does.
func (l level) node(id uint64) uint64 { return id >> l.nodeShift() }
func (l level) part(id uint64) uint   { return uint(id>>l.partShift()) % partCount }

// start returns the first id of a part of a node.
func (l level) start(node uint64, part int) uint64 {
	return node<<l.nodeShift() | uint64(part)<<l.partShift()
}

func nodeKey(log Log, l level, node uint64) []byte {
	return be.AppendUint64([]byte{keyNode, byte(log), byte(l)}, node)
}

func nodeBounds(log Log, l level, from, to uint64) *pebble.IterOptions {
	return &pebble.IterOptions{LowerBound: nodeKey(log, l, from), UpperBound: nodeKey(log, l, to)}
}

// index is the growing end of one log's tree. It changes only under Store.writing as well as its own lock.
type index struct {
	log Log

	mu      sync.Mutex
	through uint64            // the last id that it covers
	open    [levelCount]*node // those that cover the id after that; above level 0 they list only sealed parts
	sealed  []sealedNode      // not yet taken
}

type sealedNode struct {
	*node
	level  level
	number uint64
}

func newIndex(log Log) *index {
	x := &index{log: log}
	for l := range x.open {
		x.open[l] = newNode()
	}
	return x
}

// add covers records of one origin, whose ids run from first.
func (x *index) add(o origin, first uint64, marks []mark) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.advance(first - 1)
	for len(marks) > 0 {
		count := min(uint64(len(marks)), leafIDs-first%leafIDs)
		x.open[0].addRecords(o, first, marks[:count])
		marks = marks[count:]
		first += count
		x.advance(first - 1)
	}
}

// addRecords adds records that all fall in this node of level 0.
func (n *node) addRecords(o origin, first uint64, marks []mark) {
	known := n.placesOf(o)
	var e *entry
	for i, m := range marks {
		if e == nil || e.channel != m.channel {
			e = n.entryOf(o, known, m.channel)
		}
		id := first + uint64(i)
		n.note(e, level(0).part(id), id, instant(m.time))
	}
}

// skipTo covers ids whose records have gone.
func (x *index) skipTo(id uint64) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.advance(id)
}

// advance moves through, and seals the nodes that it leaves behind.
func (x *index) advance(through uint64) {
	next := x.through + 1
	x.through = through
	for l := level(0); l < levelCount-1 && l.node(next) != l.node(through+1); l++ {
		full := x.open[l]
		if len(full.entries) == 0 {
			continue
		}
		x.open[l+1].absorb((l + 1).part(next), full.entries...)
		x.sealed = append(x.sealed, sealedNode{node: full, level: l, number: l.node(next)})
		x.open[l] = newNode()
	}
}

func (x *index) takeSealed() []sealedNode {
	sealed := x.sealed
	x.sealed = nil
	return sealed
}

// write adds the newly sealed nodes to a batch, and counts them into the size of their log.
func (x *index) write(w *pebble.Batch, h *head) (err error) {
	sealed := x.takeSealed()
	if len(sealed) == 0 {
		return nil
	}
	for _, n := range sealed {
		packed := n.pack()
		h.size += uint64(len(packed))
		err = errors.Join(err, w.Set(nodeKey(x.log, n.level, n.number), packed, nil))
	}
	firstOpen := (x.through + 1) / leafIDs * leafIDs
	return errors.Join(err, w.Set(logKey(keyIndexed, x.log), be.AppendUint64(nil, firstOpen), nil))
}

// loadIndex rebuilds the open nodes from the sealed ones. The open node of level 0 is left for Index to fill.
func (s *Store) loadIndex(log Log) (*index, error) {
	x := newIndex(log)
	stored, err := s.get(logKey(keyIndexed, log))
	if err != nil || len(stored) != 8 {
		return x, err
	}
	next := be.Uint64(stored)
	x.through = next - 1
	var child node
	for l := level(1); l < levelCount; l++ {
		below := l - 1
		children, err := s.db.NewIter(nodeBounds(log, below, l.node(next)*partCount, below.node(next)))
		if err != nil {
			return nil, err
		}
		for ok := children.First(); ok && err == nil; ok = children.Next() {
			err = child.unpack(children.Value())
			x.open[l].absorb(uint(keyNumber(children.Key())%partCount), child.entries...)
		}
		if err := errors.Join(err, children.Close()); err != nil {
			return nil, err
		}
	}
	return x, nil
}

// readNode reports whether a sealed node is there and readable.
func (s *Store) readNode(log Log, l level, number uint64, into *node) bool {
	packed, closer, err := s.db.Get(nodeKey(log, l, number))
	if err != nil {
		return false
	}
	return errors.Join(into.unpack(packed), closer.Close()) == nil
}
