package links

import (
	"context"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// stallingDisk holds up operations of chosen kinds, for as long as a test likes.
type stallingDisk struct {
	vfs.FS
	kinds   atomic.Pointer[[]errorfs.OpKind]
	stalled atomic.Bool // an operation has been held up
	resume  chan struct{}
}

func newStallingDisk() *stallingDisk {
	d := &stallingDisk{resume: make(chan struct{})}
	d.FS = errorfs.Wrap(vfs.NewMem(), errorfs.InjectorFunc(func(op errorfs.Op) error {
		if kinds := d.kinds.Load(); kinds != nil && slices.Contains(*kinds, op.Kind) {
			d.stalled.Store(true)
			<-d.resume
		}
		return nil
	}))
	return d
}

func (d *stallingDisk) stall(t *testing.T, kinds ...errorfs.OpKind) {
	d.kinds.Store(&kinds)
	t.Cleanup(func() { close(d.resume) })
}

func openStore(t *testing.T, disk vfs.FS) (db *store.Store, closeStore func()) {
	db, err := store.Open("data", store.Options{FS: disk})
	require.NoError(t, err)
	closeStore = sync.OnceFunc(func() { require.NoError(t, db.Close()) })
	t.Cleanup(closeStore)
	return db, closeStore
}

func planOf(t *testing.T, text string) *config.Plan {
	root, err := tree.Parse([]byte(text))
	require.NoError(t, err)
	file, err := config.NewFile("", root)
	require.NoError(t, err)
	plan, err := config.NewPlan(file.Entries)
	require.NoError(t, err)
	return plan
}

func startLink(t *testing.T, db *store.Store, plan *config.Plan, name string) (l *Link, stop func()) {
	l, err := NewGateway(db, slog.New(slog.DiscardHandler)).Start(plan.Links[name], plan.Routes)
	require.NoError(t, err)
	stop = sync.OnceFunc(l.Stop)
	t.Cleanup(stop)
	return l, stop
}

const symbolRate = 4_000_000

func pacedLink(keys string) string {
	return `links:
 in: {protocol: uslp, format: hex}
 out: {protocol: uslp, frame_length: 1115, format: packed, symbol_rate: 4e6, transmit: {scid: 1},
       sink: "zmq+push://127.0.0.1:0", ` + keys + "}\n"
}

// radio counts the symbols that a link sends.
type radio struct{ symbols atomic.Int64 }

func (r *radio) Event(sdr.Event) {}
func (r *radio) Data(d sdr.Data) { r.symbols.Add(int64(len(d.Soft))) }

func connectRadio(t *testing.T, l *Link) *radio {
	endpoint, err := sdr.ParseEndpoint("zmq+pull://" + l.transmitter.status().Address)
	require.NoError(t, err)
	source, err := endpoint.Listen(sdr.Options{Format: sdr.Packed})
	require.NoError(t, err)
	r := &radio{}
	ctx, stop := context.WithCancel(context.Background())
	go func() { _ = source.Run(ctx, r) }()
	t.Cleanup(func() {
		stop()
		require.NoError(t, source.Close())
	})
	return r
}

// awaitMore waits for several times what the transmitter could have had in hand. It does not care how long that takes.
func (r *radio) awaitMore(t *testing.T) {
	enough := r.symbols.Load() + int64(5*lead.Seconds()*symbolRate)
	fixture.Until(t, func() bool { return r.symbols.Load() > enough }, "the transmitter to go on")
}

func send(t *testing.T, l *Link) custody.Delivery {
	packet := []byte{0x00, 0x01, 0xC0, 0x00, 0x00, 0x00, 0xAA}
	d, err := l.Send(l.Config.Address(config.Target{}, record.Address{}), record.KindPacket, [][]byte{packet})
	require.NoError(t, err)
	return d
}

func TestTheTransmitterAndTheCommitterDoNotWaitForTheDecoder(t *testing.T) {
	t.Parallel()
	db, _ := openStore(t, vfs.NewMem())
	l, _ := startLink(t, db, planOf(t, pacedLink("")), "out")
	r := connectRadio(t, l)

	l.receiver.step(func() { // in the place of a decode that takes for ever
		id := send(t, l).ID
		r.awaitMore(t)
		fixture.Until(t, func() bool {
			d, err := custody.Lookup(db, id)
			return err == nil && d.State == custody.Radiated
		}, "the delivery to be radiated, and that to be stored")
	})
}

func TestTheTransmitterDoesNotWaitForASync(t *testing.T) {
	t.Parallel()
	disk := newStallingDisk()
	db, _ := openStore(t, disk)
	l, _ := startLink(t, db, planOf(t, pacedLink("cop: copp, mode: pltu, source: 'zmq+pull://127.0.0.1:1'")), "out")
	send(t, l)
	disk.stall(t, errorfs.OpFileSync, errorfs.OpFileSyncData)
	r := connectRadio(t, l)
	l.journal.Event(events.Connected.New("so that there is something to commit"))

	fixture.Until(t, disk.stalled.Load, "a commit")
	r.awaitMore(t)
}

func TestTheTransmitterDoesNotWaitForARoutesRead(t *testing.T) {
	t.Parallel()
	plan := planOf(t, pacedLink("")+"routes: {home: {from: in, to: out}}")
	disk := newStallingDisk()
	db, closeStore := openStore(t, disk)
	require.NoError(t, custody.Claim(db, plan.Routes))
	backlog := store.Batch{Link: "in"}
	for range 20_000 { // more than the store reads, and so has in its cache, when it opens
		data := append([]byte{0x00, 0x01, 0xC0, 0x00, 0x03, 0xFF}, make([]byte, 1024)...)
		backlog.AddPacket(&record.Packet{Protocol: record.USLP, Kind: record.KindPacket, Data: data})
	}
	require.NoError(t, db.Commit(&backlog))
	closeStore() // so that the backlog has to be read from the disk
	db, _ = openStore(t, disk)
	l, _ := startLink(t, db, plan, "out")
	disk.stall(t, errorfs.OpFileRead, errorfs.OpFileReadAt)
	r := connectRadio(t, l)

	fixture.Until(t, disk.stalled.Load, "the route to read")
	r.awaitMore(t)
}

func TestAStoppedLinkLeavesTheStoreToItsSuccessor(t *testing.T) {
	db, _ := openStore(t, vfs.NewMem())
	l, stop := startLink(t, db, planOf(t, pacedLink("")), "in")
	require.NoError(t, l.committer.commit())
	stop()
	assert.ErrorIs(t, l.committer.commit(), ErrStopped)
	_, err := l.Feed(strings.NewReader("c0\n"))
	assert.ErrorIs(t, err, ErrStopped)
}

func TestCountersAreReservedAheadAndNeverTwice(t *testing.T) {
	disk := newStallingDisk()
	db, _ := openStore(t, disk)
	v := newVault(db)
	t.Cleanup(v.close)
	reserve := func(name string, count uint64) uint64 {
		first, err := v.Reserve(name, count)
		require.NoError(t, err)
		return first
	}
	assert.EqualValues(t, 0, reserve("single", 1))
	assert.Empty(t, v.ahead, "a window that small has no room for a skip")

	assert.EqualValues(t, 0, reserve("key", 8))
	assert.EqualValues(t, 16, reserve("key", 1000), "a jump gives up the block in hand")
	<-v.ahead["key"].done
	disk.stall(t, errorfs.OpFileSync, errorfs.OpFileSyncData)
	assert.EqualValues(t, 1016, reserve("key", 8))
}
