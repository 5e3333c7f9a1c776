package custody

import (
	"slices"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

var (
	now       = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	outLink   = &config.Link{Name: "out", Receive: &config.Side{}, Relay: config.Relay{COP: config.COPP, Hold: new(time.Duration)}, Transmit: &config.Side{Framing: config.Framing{Protocol: record.Prox1, SCID: []uint16{42}}}}
	inLink    = &config.Link{Name: "in", Receive: &config.Side{}}
	homeRoute = &config.Route{Name: "home", From: "in", Carry: "packets", In: inLink, Out: outLink}
)

func newStore(t *testing.T) *store.Store {
	db, err := store.Open("data", store.Options{FS: vfs.NewMem()})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	require.NoError(t, Claim(db, map[string]*config.Route{"home": homeRoute}))
	return db
}

func openOutbox(t *testing.T, db *store.Store, inFlight ...twoway.Mark) *Outbox {
	o, err := Open(db, outLink, inFlight)
	require.NoError(t, err)
	attach(t, o, inFlight...)
	return o
}

func attach(t *testing.T, o *Outbox, inFlight ...twoway.Mark) {
	r, err := LoadRoute(o.store, homeRoute)
	require.NoError(t, err)
	o.Attach(r, inFlight)
}

func receive(t *testing.T, db *store.Store, packets int) {
	b := store.Batch{Link: "in"}
	for range packets {
		b.AddPacket(&record.Packet{Protocol: record.Prox1, Kind: record.KindPacket, Data: []byte{0xE1, 2}})
	}
	require.NoError(t, db.Commit(&b))
}

func commit(t *testing.T, o *Outbox) {
	var b store.Batch
	committed := o.Checkpoint(now, &b)
	require.NoError(t, o.store.Commit(&b))
	committed()
}

func takeAll(o *Outbox) (marks []twoway.Mark) {
	for {
		advanced, _ := o.readAhead()
		u, ok := o.Take(now, func(*twoway.Unit) twoway.Readiness { return twoway.Ready })
		if ok {
			marks = append(marks, u.Mark)
		} else if !advanced {
			return marks
		}
	}
}

func TestARestartSendsOnlyWhatWasNeitherAcknowledgedNorInFlight(t *testing.T) {
	db := newStore(t)
	receive(t, db, 5)
	o := openOutbox(t, db)
	marks := takeAll(o)
	o.Settle(now, marks[0], twoway.Acknowledged, nil)
	o.Settle(now, marks[2], twoway.Acknowledged, nil) // on another channel, so out of order
	commit(t, o)

	o = openOutbox(t, db, marks[3])
	assert.Equal(t, []twoway.Mark{marks[1], marks[4]}, takeAll(o))
	o.Settle(now, marks[3], twoway.Returned, nil)
	assert.Equal(t, marks[3:4], takeAll(o))
}

func TestRetentionWaitsForTheAcknowledgement(t *testing.T) {
	db := newStore(t)
	receive(t, db, 1)
	o := openOutbox(t, db)
	mark := takeAll(o)[0]
	for i, fate := range []twoway.Fate{twoway.Radiated, twoway.Acknowledged} {
		o.Settle(now, mark, fate, nil)
		commit(t, o)
		require.NoError(t, db.Trim(time.Now().Add(time.Hour), 1<<30, time.Second))
		deleted, _ := db.Extent(store.Packets)
		assert.EqualValues(t, i, deleted)
	}
}

func TestABacklogIsCountedOnlySoFar(t *testing.T) {
	db := newStore(t)
	o := openOutbox(t, db)
	receive(t, db, countedUnits)
	assert.False(t, o.Route(now, "home").More)
	receive(t, db, 1)
	assert.Equal(t, RouteStatus{Open: true, Queued: countedUnits, QueuedOctets: 2 * countedUnits, More: true}, o.Route(now, "home"))
}

func TestDeliveriesHaveLimits(t *testing.T) {
	db := newStore(t)
	o := openOutbox(t, db)
	submit := func(octets int) (Delivery, error) {
		return o.Submit(now, config.Terms{}, record.Address{}, record.KindAccess, [][]byte{make([]byte, octets)})
	}
	_, err := submit(maxQueuedOctets + 1)
	require.ErrorIs(t, err, ErrQueueFull)
	for range maxQueuedDeliveries {
		_, err = submit(1)
		require.NoError(t, err)
	}
	_, err = submit(1)
	require.ErrorIs(t, err, ErrQueueFull)

	require.NoError(t, o.Cancel(now, 1))
	last, err := submit(1)
	require.NoError(t, err)
	for _, m := range takeAll(o) {
		o.Settle(now, m, twoway.Radiated, nil)
	}
	commit(t, o)
	_, err = Lookup(db, 1)
	require.ErrorIs(t, err, ErrUnknown, "only so many finished ones are kept")
	last, err = Lookup(db, last.ID)
	require.NoError(t, err)
	assert.Equal(t, Radiated, last.State)
	assert.Empty(t, o.Deliveries())
}

func TestARouteDoesNotPassOnWhatIsNotGood(t *testing.T) {
	db, b := newStore(t), store.Batch{Link: "in"}
	frames := &config.Route{Name: "frames", From: "in", Carry: "frames", In: inLink, Out: outLink}
	require.NoError(t, Claim(db, map[string]*config.Route{"frames": frames}))
	for _, s := range []record.Security{"", record.Verified, record.Opaque, record.BadMAC, record.Replayed, record.InvalidSPI} {
		b.AddFrame(&record.Frame{Protocol: record.Prox1, Security: s, Frame: []byte{1}})
	}
	for spare := range uint8(2) {
		b.AddPacket(&record.Packet{Protocol: record.AOS, Kind: record.KindBitstream, SpareBits: spare, Data: []byte{2}})
	}
	require.NoError(t, db.Commit(&b))
	for c, want := range map[*config.Route][]bool{frames: {true, true, true, false, false, false}, homeRoute: {true, false}} {
		var good []bool
		_, err := (&Route{store: db, config: c}).read(&span{Picks: selectionOf(c)}, 0, func(u twoway.Unit) bool {
			good = append(good, u.Fault == nil)
			return true
		})
		require.NoError(t, err)
		assert.Equal(t, want, good, c.Name)
	}
}

func TestAUnitMayBeSettledBeforeItIsReadAgain(t *testing.T) {
	db := newStore(t)
	receive(t, db, 4)
	o := openOutbox(t, db)
	marks := takeAll(o)
	o.Settle(now, marks[3], twoway.Acknowledged, nil)

	attach(t, o, marks[:3]...) // as any change of the configuration does
	o.Settle(now, marks[0], twoway.Acknowledged, nil)
	o.Settle(now, marks[1], twoway.Returned, nil)
	attach(t, o, marks[2])
	commit(t, o)
	assert.Equal(t, marks[1:3], takeAll(openOutbox(t, db)), "what a crash at this point would send")
	assert.Equal(t, marks[1:2], takeAll(o))
	assert.Equal(t, RouteStatus{Open: true, InFlight: 2, Totals: Totals{Sent: 2, Octets: 4}}, o.Route(now, "home"))
}

func TestAnUrgentBacklogIsNotPassedWhileItIsBeingRead(t *testing.T) {
	db := newStore(t)
	o := openOutbox(t, db)
	receive(t, db, 1)
	urgent := slices.Repeat([][]byte{make([]byte, readAhead)}, 2)
	_, err := o.Submit(now, config.Terms{}, record.Address{}, record.KindAccess, urgent)
	require.NoError(t, err)
	ready := func(*twoway.Unit) twoway.Readiness { return twoway.Ready }
	for range urgent {
		o.readAhead()
		u, _ := o.Take(now, ready)
		assert.Equal(t, "deliveries/expedited", u.Queue)
		_, ok := o.Take(now, ready)
		assert.False(t, ok)
	}
	assert.Equal(t, []twoway.Mark{{Queue: o.routes["home"].position.Queue, ID: 1}}, takeAll(o))
}

func TestWindows(t *testing.T) {
	windows := config.Windows{{From: minute(10), Until: minute(20)}, {From: minute(30)}}
	for at, open := range map[int]bool{9: false, 10: true, 19: true, 20: false, 30: true, 5000: true} {
		assert.Equal(t, open, windows.Open(minute(at).Time), at)
	}
}

func minute(n int) tree.Time { return tree.Time{Time: now.Add(time.Duration(n) * time.Minute)} }

func TestAPositionOfFormat1GoesOnWithItsFramesInFlight(t *testing.T) {
	db := newStore(t)
	receive(t, db, 5)
	const name = "route/home/packets/in"
	require.NoError(t, db.Put(name, []byte(`{"after":1,"done":[3],"sent":2,"octets":4,"refused":0}`)))
	edited := *homeRoute
	edited.From = "renamed"
	require.NoError(t, Claim(db, map[string]*config.Route{"home": &edited}))

	o := openOutbox(t, db, twoway.Mark{Queue: name, ID: 2})
	assert.Equal(t, []twoway.Mark{{Queue: name, ID: 4}, {Queue: name, ID: 5}}, takeAll(o))
	assert.Equal(t, RouteStatus{Open: true, InFlight: 3, Totals: Totals{Sent: 2, Octets: 4}}, o.Route(now, "home"))
}

func TestDeliveriesGoByPriorityAndThenByTheirTime(t *testing.T) {
	o := openOutbox(t, newStore(t))
	for i, terms := range []config.Terms{
		{NotBefore: minute(20)}, {NotBefore: minute(10)}, {}, {Priority: 1}, {}, {NotBefore: minute(10), Expires: minute(15)},
	} {
		_, err := o.Submit(now.Add(time.Duration(i)), terms, record.Address{}, record.KindAccess, [][]byte{{1}})
		require.NoError(t, err)
	}
	ids := func(at int) (ids []uint64) {
		o.Tick(minute(at).Time)
		o.Withdrawn(minute(at).Time, func() []twoway.Mark { return nil })
		for _, m := range takeAll(o) {
			ids = append(ids, m.ID)
		}
		return ids
	}
	assert.Equal(t, []uint64{4, 3, 5}, ids(9))
	assert.Equal(t, []uint64{2, 1}, ids(20))
	commit(t, o)
	expired, err := Lookup(o.store, 6)
	require.NoError(t, err)
	assert.Equal(t, Expired, expired.State)
}

func TestOneSpacecraftsBacklogDoesNotBlockAnothers(t *testing.T) {
	landers := *outLink
	landers.Spacecraft = []config.Spacecraft{{SCID: new(uint16(77))}, {SCID: new(uint16(78))}}
	o, err := Open(newStore(t), &landers, nil)
	require.NoError(t, err)
	for _, terms := range []config.Terms{{Spacecraft: new(uint16(77)), Priority: 9}, {Spacecraft: new(uint16(78))}} {
		_, err := o.Submit(now, terms, record.Address{}, record.KindAccess, slices.Repeat([][]byte{make([]byte, readAhead)}, 3))
		require.NoError(t, err)
	}
	o.readAhead()
	for _, inSession := range []uint16{78, 77} {
		o.readAhead()
		var shown []uint16
		u, ok := o.Take(now, func(u *twoway.Unit) twoway.Readiness {
			shown = append(shown, *u.Spacecraft)
			if *u.Spacecraft == inSession {
				return twoway.Ready
			}
			return twoway.Closed
		})
		require.True(t, ok)
		assert.Equal(t, inSession, *u.Spacecraft)
		assert.ElementsMatch(t, []uint16{77, 78}, shown, "so that a caller knows whom to hail")
	}
}
