package twoway_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
)

const tick = 10 * time.Millisecond

// disk is the state that a commit has made durable.
type disk map[string][]byte

func (d disk) Set(name string, value []byte)   { d[name] = value }
func (d disk) Delete(name string)              { delete(d, name) }
func (d disk) Get(name string) ([]byte, error) { return d[name], nil }

func (d disk) Reserve(name string, n uint64) (first uint64, _ error) {
	first, _ = binary.Uvarint(d[name])
	d[name] = binary.AppendUvarint(nil, first+n)
	return first, nil
}

func (d disk) Update(name string, change func(uint64) uint64) (uint64, error) {
	value, _ := binary.Uvarint(d[name])
	value = change(value)
	d[name] = binary.AppendUvarint(nil, value)
	return value, nil
}

func (d disk) Each(prefix, _ string, visit func(string, []byte) bool) error {
	for _, name := range slices.Sorted(maps.Keys(d)) {
		if strings.HasPrefix(name, prefix) && !visit(name, d[name]) {
			break
		}
	}
	return nil
}

// node is one end: a link, with the supply above it and the store beside it.
type node struct {
	t      testing.TB
	config *config.Link
	*twoway.Link
	rx   *datalink.Receiver
	disk disk

	units      []twoway.Unit
	fates      []twoway.Fate // of each unit; 0 or Returned while it waits
	next       int
	got        [][]byte
	events     []string
	savedFates []twoway.Fate
	savedGot   int
	crashes    bool // so a commit must keep all that boot needs

	stalled     bool   // the disk finishes no commit, and starts none
	commitTicks int    // how long a commit takes
	committing  func() // finishes the commit that is under way
	ticksLeft   int
}

func newNode(t testing.TB, now time.Time, keys string) *node {
	spec, err := tree.Parse([]byte(`{format: frames, sink: "udp://127.0.0.1:1", ` + keys + "}"))
	require.NoError(t, err)
	n := &node{t: t, disk: disk{}}
	n.config, err = config.ResolveLink("it", spec)
	require.NoError(t, err)
	n.boot(now)
	return n
}

// boot starts the node from what it last committed.
func (n *node) boot(now time.Time) {
	n.committing = nil
	var err error
	n.rx, err = datalink.NewReceiver(n.config.Receive, n.disk)
	require.NoError(n.t, err)
	if state := n.disk["receiver"]; state != nil {
		require.NoError(n.t, n.rx.Restore(state))
	}
	reports := &twoway.Reports{}
	n.Link, err = twoway.New(now, twoway.Parts{Config: n.config, Receiver: n.rx, Vault: n.disk, Archive: n.disk,
		Reports: func(string) *twoway.Reports { return reports }, Event: n.Event})
	require.NoError(n.t, err)
	n.SetSupply(n)
	n.got, n.next = n.got[:n.savedGot], 0
	for i := range n.fates {
		if i >= len(n.savedFates) || n.savedFates[i] != twoway.Acknowledged {
			n.fates[i] = 0
		}
	}
	for _, m := range n.InFlight() {
		n.fates[m.ID] = twoway.Radiated
	}
}

// batch is the changes of a commit that has not reached the disk.
type batch []func(disk)

func (b *batch) Set(name string, value []byte) { *b = append(*b, func(d disk) { d.Set(name, value) }) }
func (b *batch) Delete(name string)            { *b = append(*b, func(d disk) { d.Delete(name) }) }

// commit is one tick of the node's committer.
func (n *node) commit() {
	if n.stalled {
		return
	}
	if n.committing == nil && n.Unsaved() {
		n.committing = n.checkpoint()
		n.ticksLeft = n.commitTicks
	}
	if n.committing != nil && n.ticksLeft == 0 {
		n.committing()
		n.committing = nil
	}
	n.ticksLeft--
}

// checkpoint takes the node's state, and returns a function that puts it on disk.
func (n *node) checkpoint() (finish func()) {
	var changes batch
	fates, got := n.savedFates, n.savedGot
	if n.crashes {
		changes.Set("receiver", n.rx.AppendState(nil))
		fates = slices.Clone(n.fates)
		got = len(n.got)
	}
	committed := n.Checkpoint(&changes)
	return func() {
		for _, change := range changes {
			change(n.disk)
		}
		n.savedFates = fates
		n.savedGot = got
		committed()
	}
}

// offer queues count packets of up to size octets of data, or of just that many if random is nil.
func (n *node) offer(random *rand.Rand, count, size int) {
	for range count {
		id, data := len(n.units), make([]byte, size)
		if random != nil {
			data = data[:1+random.IntN(size)]
		}
		for i := range data {
			data[i] = byte(id + i)
		}
		p, err := packet.Space{APID: 5, Sequence: link.Whole, Count: uint16(id), Data: data}.Append(nil)
		require.NoError(n.t, err)
		n.units, n.fates = append(n.units, twoway.Unit{Mark: twoway.Mark{ID: uint64(id)}, Kind: record.KindPacket, Data: p,
			Address: n.config.Address(config.Target{}, record.Address{})}), append(n.fates, 0)
	}
}

func (n *node) waits(i int) bool { return n.fates[i] == 0 || n.fates[i] == twoway.Returned }

// Take offers the units in order, except that the last, if expedited, may pass those of a closed channel.
func (n *node) Take(_ time.Time, readiness func(*twoway.Unit) twoway.Readiness) (twoway.Unit, bool) {
	for n.next < len(n.units) && !n.waits(n.next) {
		n.next++
	}
	if n.next == len(n.units) {
		return twoway.Unit{}, false
	}
	i, last := n.next, len(n.units)-1
	if n.units[last].QoS == record.Expedited && n.waits(last) && readiness(&n.units[i]) == twoway.Closed {
		i = last
	}
	if readiness(&n.units[i]) != twoway.Ready {
		return twoway.Unit{}, false
	}
	n.fates[i] = twoway.Radiated
	return n.units[i], true
}

func (n *node) Settle(_ time.Time, m twoway.Mark, f twoway.Fate, why error) {
	require.NoError(n.t, why)
	if f == twoway.Radiated && n.units[m.ID].QoS == record.Expedited {
		f = twoway.Acknowledged // no more will be heard of it
	}
	if f != twoway.Radiated {
		n.fates[m.ID], n.next = f, min(n.next, int(m.ID))
	}
}

func (n *node) Frame(*record.Frame)     {}
func (n *node) Packet(p *record.Packet) { n.got = append(n.got, bytes.Clone(p.Data)) }
func (n *node) Event(e events.Event)    { n.events = append(n.events, e.Kind+": "+e.Text) }

func (n *node) done() bool {
	return !slices.ContainsFunc(n.fates, func(f twoway.Fate) bool { return f != twoway.Acknowledged })
}

func (n *node) said(kind string) (times int) {
	for _, e := range n.events {
		if strings.HasPrefix(e, kind) {
			times++
		}
	}
	return times
}

func (n *node) sent() (packets [][]byte) {
	for _, u := range n.units {
		packets = append(packets, u.Data)
	}
	return packets
}

// path is one direction of the radio link.
type path struct {
	from, to  *node
	delay     time.Duration
	lose      func(frame []byte) bool
	flying    []flight
	busyUntil time.Time
}

type flight struct {
	frame           []byte
	marker, arrives time.Time
	rate            float64
	channel         int
}

// pltuOverhead is the octets of marker and CRC that go with each frame.
const pltuOverhead = 7

func (p *path) run(now time.Time) {
	for ; len(p.flying) > 0 && !now.Before(p.flying[0].arrives); p.flying = p.flying[1:] {
		if f, r := p.flying[0], p.to.Radio(); f.rate == r.RxRate && f.channel == r.RxChannel {
			p.to.Receive(now, f.marker, f.frame, p.to)
		}
	}
	n := p.from
	n.Tick(now)
	if p.busyUntil.Before(now) {
		p.busyUntil = now
	}
	for p.busyUntil.Before(now.Add(tick)) {
		r, frame := n.Radio(), bytes.Clone(n.Next(p.busyUntil))
		if frame == nil {
			break
		}
		n.Radiated(now)
		marker := p.busyUntil.Add(p.delay)
		p.busyUntil = p.busyUntil.Add(time.Duration(float64(8*(len(frame)+pltuOverhead)) / r.TxRate * 1e9))
		if p.lose == nil || !p.lose(frame) {
			p.flying = append(p.flying, flight{frame, marker, p.busyUntil.Add(p.delay), r.TxRate, r.TxChannel})
		}
	}
}

// world is two nodes in simulated time.
type world struct {
	now           time.Time
	a, b          *node
	forward, back *path
}

func newWorld(t testing.TB, a, b string, delay time.Duration) *world {
	w := &world{now: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)}
	w.a, w.b = newNode(t, w.now, a), newNode(t, w.now, b)
	w.forward, w.back = &path{from: w.a, to: w.b, delay: delay}, &path{from: w.b, to: w.a, delay: delay}
	return w
}

func (w *world) step() {
	w.now = w.now.Add(tick)
	w.a.commit()
	w.b.commit()
	w.forward.run(w.now)
	w.back.run(w.now)
}

func (w *world) wait(d time.Duration) {
	for range d / tick {
		w.step()
	}
}

func (w *world) until(holds func() bool) {
	w.a.t.Helper()
	for limit := w.now.Add(time.Hour); !holds(); w.step() {
		if w.now.After(limit) {
			w.a.t.Fatalf("stuck\n%s", w)
		}
	}
}

func (w *world) String() (s string) {
	for _, n := range []*node{w.a, w.b} {
		s += fmt.Sprintf("%+v\n%+v\n  %s\n", n.COP(), n.Session(), strings.Join(n.events[max(0, len(n.events)-25):], "\n  "))
	}
	return s
}

// finish runs until all is acknowledged, and requires that it arrived once and in order.
func (w *world) finish() {
	w.a.t.Helper()
	w.until(func() bool { return w.a.done() && w.b.done() })
	for _, p := range []*path{w.forward, w.back} {
		if !slices.EqualFunc(p.from.sent(), p.to.got, bytes.Equal) {
			w.a.t.Fatalf("%d packets were sent, and the %d that arrived are not the same\n%s", len(p.from.units), len(p.to.got), w)
		}
	}
}

func (w *world) direct(n *node, text string) error {
	spec, err := tree.Parse([]byte(text))
	require.NoError(n.t, err)
	var d twoway.Directive
	require.NoError(n.t, tree.Decode(spec, &d))
	require.NoError(n.t, d.Check())
	return n.Direct(w.now, d)
}
