package datalink_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/packet"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func resolve(keys string) (*config.Side, error) {
	node, err := tree.Parse([]byte("{" + keys + "}"))
	if err != nil {
		return nil, err
	}
	return config.ResolveSide(node, "hex")
}

func side(t testing.TB, keys string, args ...any) *config.Side {
	t.Helper()
	s, err := resolve(fmt.Sprintf(keys, args...))
	require.NoError(t, err)
	return s
}

// vault keeps its counters in memory, and outlasts the senders that use it.
type vault struct {
	next map[string]uint64
	err  error
}

func (v *vault) Reserve(name string, n uint64) (uint64, error) {
	if v.next == nil {
		v.next = make(map[string]uint64)
	}
	v.next[name] += n
	return v.next[name] - n, v.err
}

func (v *vault) Update(name string, change func(uint64) uint64) (uint64, error) {
	if v.next == nil {
		v.next = make(map[string]uint64)
	}
	v.next[name] = change(v.next[name])
	return v.next[name], v.err
}

// station is a Receiver that keeps all that it yields.
type station struct {
	*datalink.Receiver
	framing  cs.Framing
	frames   []record.Frame
	packets  []record.Packet
	events   []string
	rejected int
}

func listen(t testing.TB, s *config.Side) *station {
	t.Helper()
	r, err := datalink.NewReceiver(s, &vault{})
	require.NoError(t, err)
	return &station{Receiver: r, framing: datalink.NewFraming(s)}
}

func (s *station) Frame(f *record.Frame) {
	kept := *f
	kept.Frame, kept.USLP = bytes.Clone(f.Frame), bytes.Clone(f.USLP)
	s.frames = append(s.frames, kept)
}

func (s *station) Packet(p *record.Packet) {
	kept := *p
	kept.Data = bytes.Clone(p.Data)
	s.packets = append(s.packets, kept)
}

func (s *station) Event(e events.Event) { s.events = append(s.events, e.Kind+": "+e.Text) }

func (s *station) hear(frames ...[]byte) *station {
	for _, f := range frames {
		if s.framing.Judge(f) < cs.BadCRC {
			s.Receive(f, s)
		} else {
			s.rejected++
		}
	}
	return s
}

func (s *station) data() (all [][]byte) {
	for _, p := range s.packets {
		all = append(all, p.Data)
	}
	return all
}

func (s *station) uslp() (all [][]byte) {
	for _, f := range s.frames {
		if f.USLP != nil {
			all = append(all, f.USLP)
		}
	}
	return all
}

// accounted checks that each frame and each unit delivered is in exactly one counter.
func (s *station) accounted(t testing.TB) {
	t.Helper()
	var frames uint64
	for name, n := range s.Counters() {
		if strings.HasPrefix(name, "frames_") {
			frames += n
		}
	}
	require.EqualValues(t, len(s.frames), frames)
	c := s.Counters()
	require.EqualValues(t, len(s.packets), c["units_delivered"]+c["units_ocf"]+c["units_insert"])
}

func plain(frames []fixture.Hex) (all [][]byte) {
	for _, f := range frames {
		all = append(all, f)
	}
	return all
}

var epoch = time.Unix(1e9, 0)

// restart replaces the Receiver with one that has only its snapshot.
func (s *station) restart(t testing.TB, side *config.Side) {
	t.Helper()
	state := s.AppendState(nil)
	s.Receiver = listen(t, side).Receiver
	require.NoError(t, s.Restore(state))
}

// keyFile returns the quoted path of a file with an AES-256 key.
func keyFile(t testing.TB, octet string) string {
	return "'" + fixture.Write(t, "key", strings.Repeat(octet, 32)) + "'"
}

func sender(t testing.TB, s *config.Side) *datalink.Sender {
	t.Helper()
	tx, err := datalink.NewSender(s, &vault{})
	require.NoError(t, err)
	return tx
}

// send queues units and returns all the frames that they make.
func send(t testing.TB, tx *datalink.Sender, units ...datalink.Unit) (frames [][]byte) {
	t.Helper()
	for _, u := range units {
		require.NoError(t, tx.Queue(u))
	}
	for {
		out, ok := tx.Next(epoch, true)
		require.NoError(t, tx.Err())
		if !ok {
			return frames
		}
		frames = append(frames, bytes.Clone(out.Frame))
	}
}

// space returns a Space Packet of the given length, which no other n gives.
func space(n, length int) []byte {
	data := make([]byte, length-6)
	for i := range data {
		data[i] = byte(n + i*7)
	}
	b, err := packet.Space{APID: 1, Count: uint16(n), Data: data}.Append(nil)
	if err != nil {
		panic(err)
	}
	return b
}

// packets returns units of the given lengths for one channel, and their data.
func packets(channel record.Address, lengths ...int) (units []datalink.Unit, data [][]byte) {
	for i, n := range lengths {
		data = append(data, space(i, n))
		units = append(units, datalink.Unit{ID: uint64(i), Channel: channel, Data: data[i]})
	}
	return units, data
}
