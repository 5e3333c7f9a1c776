package supervisor_test

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link/prox1"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

var spacecraft = []int{77, 78, 79}

// operator edits an orbiter at random, and keeps its own account of what is owed to whom.
type operator struct {
	t        *testing.T
	random   *rand.Rand
	orbiter  *craft
	landers  *craft
	keys     map[int]string // of a link to each spacecraft
	lastName int

	in     string
	links  map[string]*plannedLink
	routes map[string]*plannedRoute

	packets int
	owed    map[consignment]bool // true once a request has given up the queue that it was put in
	queued  map[uint64][]consignment
}

// consignment is a packet, by its count, and the spacecraft that it is meant for.
type consignment struct{ packet, scid int }

type plannedLink struct {
	scid int
	shut bool
}

type plannedRoute struct {
	to     string
	apid   int
	shut   bool
	picked []consignment
}

func newOperator(t *testing.T, seed uint64) *operator {
	o := &operator{
		t: t, random: rand.New(rand.NewPCG(seed, 0)), keys: map[int]string{}, in: "in",
		links:  map[string]*plannedLink{"a": {scid: 77}, "b": {scid: 78}},
		routes: map[string]*plannedRoute{"p": {to: "a", apid: 1}, "q": {to: "b", apid: 2}},
		owed:   map[consignment]bool{}, queued: map[uint64][]consignment{},
	}
	landers := "links:\n"
	for _, scid := range spacecraft {
		near, far := radioPair(t, scid)
		o.keys[scid] = near
		landers += fmt.Sprintf(" '%d': {%s}\n", scid, far)
	}
	o.landers = launchCraft(t, landers)
	o.orbiter = launchCraft(t, o.file())
	return o
}

func (o *operator) file() string {
	windows := map[bool]string{true: ", " + never}
	text := fmt.Sprintf("links:\n %s: {protocol: prox1, format: hex}\n", o.in)
	for name, l := range o.links {
		text += fmt.Sprintf(" %s: {%s%s}\n", name, o.keys[l.scid], windows[l.shut])
	}
	text += "routes:\n"
	for name, r := range o.routes {
		text += fmt.Sprintf(" %s: {from: %s, to: %s, apid: %d%s}\n", name, o.in, r.to, r.apid, windows[r.shut])
	}
	return text
}

func (o *operator) newName() string {
	o.lastName++
	return fmt.Sprint("n", o.lastName)
}

func pick[V any](random *rand.Rand, from map[string]V) string {
	return slices.Sorted(maps.Keys(from))[random.IntN(len(from))]
}

// unserved returns a spacecraft that no link sends to. There is always one.
func (o *operator) unserved() int {
	free := slices.Clone(spacecraft)
	for _, l := range o.links {
		free = slices.DeleteFunc(free, func(scid int) bool { return scid == l.scid })
	}
	return free[0]
}

func (o *operator) packet(apid int) []byte {
	o.packets++
	return numbered(o.t, uint16(apid), o.packets, 1+o.random.IntN(250))
}

// traffic has the orbiter take packets into custody, by its incoming link and as a delivery.
func (o *operator) traffic() {
	var text strings.Builder
	for range 4 {
		apid := 1 + o.random.IntN(3)
		frame, err := (&prox1.Frame{Expedited: true, Data: o.packet(apid), Number: uint8(o.packets)}).Append(nil)
		require.NoError(o.t, err)
		text.WriteString(hex.EncodeToString(frame) + "\n")
		for _, r := range o.routes {
			if r.apid == apid {
				r.picked = append(r.picked, o.owe(r.to))
			}
		}
	}
	_, err := o.orbiter.Link(o.in).Feed(strings.NewReader(text.String()))
	require.NoError(o.t, err)
	link := pick(o.random, o.links)
	d := o.orbiter.send(link, config.Target{}, o.packet(9))
	o.queued[d.ID] = []consignment{o.owe(link)}
	time.Sleep(time.Duration(o.random.IntN(30)) * time.Millisecond) // so that some of it is in flight
}

func (o *operator) owe(link string) consignment {
	c := consignment{packet: o.packets, scid: o.links[link].scid}
	if _, known := o.owed[c]; !known {
		o.owed[c] = false
	}
	return c
}

func (o *operator) giveUp(all []consignment) {
	for _, c := range all {
		o.owed[c] = true
	}
}

func (o *operator) replaceLink(old string, l *plannedLink) {
	name := o.newName()
	delete(o.links, old)
	o.links[name] = l
	for _, r := range o.routes {
		if r.to == old {
			r.to = name
		}
	}
}

func (o *operator) change() {
	link, route := pick(o.random, o.links), pick(o.random, o.routes)
	l, r := o.links[link], o.routes[route]
	switch o.random.IntN(13) {
	case 0:
		l.scid = o.unserved()
	case 1:
		l.shut = !l.shut
	case 2:
		o.replaceLink(link, l)
	case 3:
		o.replaceLink(link, &plannedLink{scid: o.unserved()})
	case 4:
		o.in = o.newName()
	case 5, 6:
		r.apid = 1 + o.random.IntN(3)
	case 7:
		r.to = link
	case 8:
		r.shut = !r.shut
	case 9:
		delete(o.routes, route)
		o.routes[o.newName()] = r
	case 10:
		delete(o.routes, route)
		o.apply()
		o.giveUp(r.picked)
		o.routes[route] = &plannedRoute{to: link, apid: r.apid}
	case 11:
		_, err := o.orbiter.Discard(route, nil, false)
		require.NoError(o.t, err)
		o.giveUp(r.picked)
	case 12:
		id := slices.Max(slices.Collect(maps.Keys(o.queued)))
		if _, err := o.orbiter.Cancel(id, false); !errors.Is(err, custody.ErrFinished) {
			require.NoError(o.t, err)
			o.giveUp(o.queued[id])
		}
	}
	o.apply()
}

// apply reloads the orbiter's file, or restarts the orbiter with it.
func (o *operator) apply() {
	if o.random.IntN(5) > 0 {
		require.NoError(o.t, o.orbiter.reload(o.file()))
		return
	}
	o.orbiter.halt()
	o.orbiter.text = o.file()
	o.orbiter.boot()
}

// drain gives each spacecraft a link under every name that has something for it, with all the routes.
func (o *operator) drain() {
	for _, scid := range spacecraft {
		name := "last"
		for more := true; more; {
			o.links = map[string]*plannedLink{name: {scid: scid}}
			for _, r := range o.routes {
				r.to, r.shut = name, false
			}
			require.NoError(o.t, o.orbiter.reload(o.file()))
			fixture.Until(o.t, func() bool { return o.idle(name) }, "all for %d to be sent", scid)
			more = false
			require.NoError(o.t, o.orbiter.EachDelivery(0, func(d custody.Delivery) bool {
				more = d.Finished == nil && int(*d.Spacecraft) == scid
				name = d.Link
				return !more
			}))
		}
	}
}

func (o *operator) idle(link string) bool {
	queues := o.orbiter.Link(link).Queues()
	for _, s := range queues.Routes {
		for _, held := range s.Held {
			s.Queued -= held.Units
		}
		if s.Queued+s.InFlight > 0 {
			return false
		}
	}
	return !slices.ContainsFunc(queues.Deliveries, func(d custody.Delivery) bool { return d.Held == "" })
}

func TestEveryPacketArrivesWhereItWasMeantToOrIsCountedWhateverIsEdited(t *testing.T) {
	seeds := uint64(4)
	if long {
		seeds = 100
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			o := newOperator(t, seed)
			for range 40 {
				o.traffic()
				o.change()
			}
			o.drain()

			missing := maps.Clone(o.owed)
			_, err := o.landers.Store.ReadPackets(0, store.Filter{}, func(p *record.Packet) bool {
				scid, _ := strconv.Atoi(p.Link)
				c := consignment{packet: int(binary.BigEndian.Uint16(p.Data[2:]) & 0x3FFF), scid: scid}
				delete(missing, c)
				return assert.Contains(t, o.owed, c, "it went to the wrong spacecraft")
			})
			require.NoError(t, err)
			for c, givenUp := range missing {
				assert.True(t, givenUp, "%+v was lost", c)
			}
			counted := 0
			for _, lost := range slices.Concat(eventsOf(o.orbiter, events.QueueDiscarded), eventsOf(o.orbiter, events.RouteRemoved)) {
				counted += lost.Units
			}
			for _, lost := range eventsOf(o.orbiter, events.DeliveryCancelled) {
				counted += lost.Units
			}
			assert.LessOrEqual(t, len(missing), counted)
			t.Logf("%d owed, %d did not arrive, %d counted", len(o.owed), len(missing), counted)
		})
	}
}
