package supervisor_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/link"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

var long = os.Getenv("USLPGW_LONG") != ""

// trio is the configurations of a lander, an orbiter and Earth, joined by ZeroMQ symbol streams, with a COP on both hops.
type trio struct {
	lander, orbiter, earth string
	forward, down          string // the addresses that the orbiter sends at
}

func newTrio(t *testing.T, landerKeys, orbiterKeys string) trio {
	const (
		near = "protocol: prox1, format: packed, round_trip: 250ms"
		far  = "protocol: uslp, frame_length: 1115, format: packed, round_trip: 250ms, cop: cop1, cop_window: 120"
	)
	forward, back, down, up := fixture.FreeAddress(t), fixture.FreeAddress(t), fixture.FreeAddress(t), fixture.FreeAddress(t)
	keys := func(common, source, sink string) string {
		return fmt.Sprintf(`{%s, source: "zmq+pull://%s", sink: "zmq+push://%s", transmit: {scid: 42}}`, common, source, sink)
	}
	return trio{
		forward: forward, down: down,
		lander: "links:\n  orbiter: " + keys(near+", "+landerKeys, forward, back),
		orbiter: "links:\n  lander: " + keys(near+", "+orbiterKeys, back, forward) + "\n  earth: " + keys(far, up, down) +
			"\nroutes:\n  home: {from: lander, to: earth}\n  commands: {from: earth, to: lander}\n",
		earth: "links:\n  orbiter: " + keys(far, down, up),
	}
}

// cargo returns packets of random sizes, most of which span frames, that add up to at least the given octets.
func cargo(t *testing.T, octets int) (packets [][]byte) {
	source := rand.NewChaCha8([32]byte{})
	for random := rand.New(source); octets > 0; {
		data := make([]byte, 4+random.IntN(8000))
		_, _ = source.Read(data)
		binary.BigEndian.PutUint32(data, uint32(len(packets)))
		p, err := packet.Space{APID: 100, Sequence: link.Whole, Data: data}.Append(nil)
		require.NoError(t, err)
		packets, octets = append(packets, p), octets-len(p)
	}
	return packets
}

// requireArrived checks that every packet came whole and in order, and returns how often the stream went back to repeat some.
func requireArrived(t *testing.T, sent, got [][]byte) (rewinds int) {
	next, last := 0, -1
	for _, p := range got {
		n := int(binary.BigEndian.Uint32(p[6:]))
		require.LessOrEqual(t, n, next, "a packet was skipped")
		require.True(t, bytes.Equal(sent[n], p), "packet %d is damaged", n)
		if n <= last {
			rewinds++
		}
		next, last = max(next, n+1), n
	}
	require.Len(t, sent, next)
	return rewinds
}

func TestOrbiterIsKilled(t *testing.T) {
	t.Parallel()
	for name, keys := range map[string][2]string{
		"always connected": {"cop: copp", "cop: copp"},
		"in sessions":      {"session: responder, symbol_rate: 4e6", "session: caller, symbol_rate: 4e6"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			octets, kills := 20_000_000, 20
			switch {
			case long:
			case testing.Short() || name == "in sessions": // each hail takes seconds
				octets, kills = 300_000, 2
			default:
				octets, kills = 1_500_000, 5
			}
			files, data, sent := newTrio(t, keys[0], keys[1]), t.TempDir(), cargo(t, octets)
			start := func(dir, text string) *fixture.Gateway {
				return fixture.Start(t, dir, "-c", fixture.Write(t, "it.yaml", text))
			}
			lander, orbiter, earth := start(t.TempDir(), files.lander), start(data, files.orbiter), start(t.TempDir(), files.earth)
			progress := func() int { return int(fixture.Get[routeView](t, orbiter.Client, "/api/v1/routes/home").Status.Sent) }

			// The data comes in parts, so that each kill meets some on both hops however fast the machine is.
			given := 0
			for part := range slices.Chunk(sent, len(sent)/kills+1) {
				reply := lander.Call(t, http.MethodPost, "/api/v1/links/orbiter/packets", string(slices.Concat(part...)), "Content-Type", "application/octet-stream")
				require.Equal(t, http.StatusAccepted, reply.Status, reply.Body)
				fixture.Until(t, func() bool { return progress() > given }, "packet %d to pass", given)
				time.Sleep(rand.N(100 * time.Millisecond))
				orbiter.Kill()
				orbiter, given = start(data, files.orbiter), given+len(part)
			}
			fixture.Until(t, func() bool {
				home := fixture.Get[routeView](t, orbiter.Client, "/api/v1/routes/home").Status
				return len(fixture.Get[links.Queues](t, lander.Client, "/api/v1/links/orbiter/queues").Deliveries) == 0 && home.Queued+home.InFlight == 0 &&
					assert.ObjectsAreEqual(home, fixture.Get[routeView](t, orbiter.Client, "/api/v1/routes/home").Status)
			}, "the queues to empty")

			var got [][]byte
			for _, p := range earth.Records(t, "packets", "") {
				got = append(got, p.Packet)
			}
			rewinds := requireArrived(t, sent, got)
			t.Logf("%d packets, %d repeated, in %d runs; the lander resent %d frames", len(sent), len(got)-len(sent), rewinds,
				fixture.Get[linkView](t, lander.Client, "/api/v1/links/orbiter").Status.COP.Resent)
			assert.LessOrEqual(t, rewinds, map[string]int{"in sessions": kills}[name])
		})
	}
}

type (
	routeView struct{ Status custody.RouteStatus }
	linkView  struct{ Status links.Status }
)

func TestFullStoreStopsTheLanderAndLosesNothing(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("moves megabytes")
	}
	files, sent := newTrio(t, "cop: copp, symbol_rate: 4e6", "cop: copp"), cargo(t, map[bool]int{false: 2_000_000, true: 20_000_000}[long])
	lander, orbiter := launchCraft(t, files.lander), launchCraft(t, files.orbiter+"retention: {size: 1MB}")
	d := lander.send("orbiter", config.Target{}, sent...)
	fixture.Until(t, func() bool { return orbiter.Link("lander").Status().COP.Refused > 0 }, "the orbiter to refuse frames")
	assert.ErrorContains(t, orbiter.Health(), "owed to a route")
	assert.Less(t, lander.delivery(d.ID).Settled, len(sent))

	earth := launchCraft(t, files.earth)
	assert.Zero(t, requireArrived(t, sent, earth.awaitPackets(len(sent))))
	fixture.Until(t, func() bool { return lander.delivery(d.ID).State == custody.Acknowledged && orbiter.Health() == nil }, "the end")
}

// A power cut loses all that was not synced, or any part of it.
func TestOrbiterLosesPower(t *testing.T) {
	t.Parallel()
	octets, cuts := 1_000_000, 10
	if long {
		octets, cuts = 20_000_000, 20
	} else if testing.Short() {
		octets, cuts = 300_000, 3
	}
	files, sent, random := newTrio(t, "cop: copp", "cop: copp"), cargo(t, octets), rand.New(rand.NewPCG(1, 1))
	forward, down := newCable(t, files.forward), newCable(t, files.down)
	lander := launchCraft(t, strings.Replace(files.lander, files.forward, forward.Addr().String(), 1))
	orbiter, earth := launchCraft(t, files.orbiter), launchCraft(t, strings.Replace(files.earth, files.down, down.Addr().String(), 1))
	given := 0
	for part := range slices.Chunk(sent, len(sent)/cuts+1) {
		lander.send("orbiter", config.Target{}, part...)
		orbiter.awaitCount(given + 1)
		time.Sleep(time.Duration(random.IntN(100)) * time.Millisecond)
		orbiter.cutPower(vfs.CrashCloneCfg{UnsyncedDataPercent: 50 * random.IntN(2), RNG: random}, forward, down)
		given += len(part)
	}
	assert.Zero(t, requireArrived(t, sent, earth.awaitPackets(len(sent))))
}
