package supervisor_test

import (
	"bytes"
	"io"
	"log/slog"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/gateway/internal/supervisor"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// craft is a station in this process, on a disk that can lose power.
type craft struct {
	*supervisor.Supervisor
	t    *testing.T
	text string
	disk *vfs.MemFS
	slow atomic.Bool
}

func launchCraft(t *testing.T, text string) *craft {
	c := &craft{t: t, text: text, disk: vfs.NewCrashableMem()}
	c.boot()
	t.Cleanup(c.halt)
	return c
}

func (c *craft) boot() {
	root, err := tree.Parse([]byte(c.text))
	require.NoError(c.t, err)
	file, err := config.NewFile("", root)
	require.NoError(c.t, err)
	db, err := store.Open("data", store.Options{FS: errorfs.Wrap(c.disk, errorfs.InjectorFunc(c.inject))})
	require.NoError(c.t, err)
	c.Supervisor, err = supervisor.Start(file, db, slog.New(slog.DiscardHandler))
	require.NoError(c.t, err)
}

func (c *craft) halt() {
	c.Stop()
	require.NoError(c.t, c.Store.Close())
}

func (c *craft) send(linkName string, target config.Target, packets ...[]byte) custody.Delivery {
	l := c.Link(linkName)
	d, err := l.Send(l.Config.Address(target, record.Address{}), record.KindPacket, packets)
	require.NoError(c.t, err)
	return d
}

func (c *craft) packets() (all [][]byte) {
	_, err := c.Store.ReadPackets(0, store.Filter{}, func(p *record.Packet) bool {
		all = append(all, bytes.Clone(p.Data))
		return true
	})
	require.NoError(c.t, err)
	return all
}

func (c *craft) awaitPackets(n int) [][]byte {
	c.awaitCount(n)
	return c.packets()
}

func (c *craft) delivery(id uint64) custody.Delivery {
	d, err := custody.Lookup(c.Store, id)
	require.NoError(c.t, err)
	return d
}

func (c *craft) awaitCount(packets int) {
	for have := 0; have < packets; { // there is patience for each step, as the whole may take minutes
		fixture.Until(c.t, func() bool {
			_, newest := c.Store.Extent(store.Packets)
			before := have
			have = int(newest)
			return have > before
		}, "more than %d of %d packets", have, packets)
	}
}

// cutPower starts the station again from what its disk holds at this instant. The cables
// that it sends by are pulled first, so that nothing it goes on to do is seen by its peers.
func (c *craft) cutPower(what vfs.CrashCloneCfg, cables ...*cable) {
	for _, cable := range cables {
		cable.plug(false)
	}
	after := c.disk.CrashClone(what)
	c.slow.Store(false)
	c.halt()
	c.disk = after
	c.boot()
	c.slow.Store(true)
	for _, cable := range cables {
		cable.plug(true)
	}
}

// inject makes a disk take as long as a real one, so that there is time to lose power between a write and its sync.
func (c *craft) inject(op errorfs.Op) error {
	if c.slow.Load() && (op.Kind == errorfs.OpFileSync || op.Kind == errorfs.OpFileSyncData) {
		time.Sleep(30 * time.Millisecond)
	}
	return nil
}

// cable passes TCP connections on to an address while it is plugged in.
type cable struct {
	net.Listener
	mu    sync.Mutex
	out   bool
	conns []net.Conn
}

func newCable(t *testing.T, to string) *cable {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	c := &cable{Listener: l}
	t.Cleanup(func() {
		c.plug(false)
		require.NoError(t, l.Close())
	})
	go func() {
		for near, err := l.Accept(); err == nil; near, err = l.Accept() {
			c.join(near, to)
		}
	}()
	return c
}

func (c *cable) join(near net.Conn, to string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.out {
		if far, err := net.Dial("tcp", to); err == nil {
			c.conns = append(c.conns, near, far)
			go func() { _, _ = io.Copy(near, far) }()
			go func() { _, _ = io.Copy(far, near) }()
			return
		}
	}
	_ = near.Close()
}

func (c *cable) plug(in bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, conn := range c.conns {
		_ = conn.Close()
	}
	c.out, c.conns = !in, nil
}
