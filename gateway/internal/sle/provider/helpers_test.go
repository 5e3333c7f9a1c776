package provider_test

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

const (
	timely   = "sagr=1.spack=1.rsl-fg=1.raf=onlt1"
	complete = "sagr=1.spack=1.rsl-fg=1.raf=onlc1"
	offline  = "sagr=1.spack=1.rsl-fg=1.raf=offl1"
	channel  = "sagr=1.spack=1.rsl-fg=1.rcf=onlc1"
)

// The passwords of MCC-USER and of STATION.
const (
	theirs = "0102030405060708"
	ours   = "a1a2a3a4a5a6a7a8"
)

var passStart = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

// station is a provider on a real store, which the test fills as a link of TM frames would.
type station struct {
	t        testing.TB
	db       *store.Store
	provider *provider.Provider
	stored   int

	mu        sync.Mutex
	events    []events.Event
	reception provider.Reception
}

func newStation(t testing.TB) *station {
	db, err := store.Open(t.TempDir(), store.Options{})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	s := &station{t: t, db: db, reception: provider.Reception{Running: true}}
	s.restart()
	return s
}

// restart forgets all that is not in the store.
func (s *station) restart() {
	s.provider = provider.New(s.db, func(e events.Event) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.events = append(s.events, e)
	})
}

func (s *station) Reception() provider.Reception {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.reception
}

func (s *station) receive(r provider.Reception) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reception = r
}

func (*station) Radiate(*service.Forward) (bool, pdu.Uplink) { return true, pdu.UplinkUnknown }

// running is an instance that is stopped once, by the test or at its end.
type running struct {
	*provider.Instance
	address string
	stop    func()
}

// start runs an instance named as its identifier is. keys are added to its own, each with a comma before it.
func (s *station) start(instance, keys string) running {
	if strings.Contains(keys, "auth:") {
		keys += fmt.Sprintf(", password_file: %q, peer_password_file: %q",
			fixture.Write(s.t, "ours.hex", ours+"\r\n"), fixture.Write(s.t, "theirs.hex", "0x"+theirs))
	}
	if !strings.Contains(keys, "peer:") {
		keys += ", peer: MCC-USER"
	}
	root, err := tree.Parse(fmt.Appendf(nil, "links: {sat: {protocol: tm, format: hex, frame_length: 1115, scid: 42}}\n"+
		"sle: {%q: {listen: '127.0.0.1:0', link: sat, id: STATION, instance: %q%s}}", instance, instance, keys))
	require.NoError(s.t, err)
	file, err := config.NewFile("", root)
	require.NoError(s.t, err)
	plan, err := config.NewPlan(file.Entries)
	require.NoError(s.t, err)
	_, newest := s.db.Extent(store.Frames)
	in, err := s.provider.Start(plan.SLE[instance], s, newest)
	require.NoError(s.t, err)
	r := running{Instance: in, address: in.Status().Address, stop: sync.OnceFunc(in.Stop)}
	s.t.Cleanup(r.stop)
	return r
}

func (r running) await(t testing.TB, holds func(provider.Status) bool) {
	t.Helper()
	fixture.Until(t, func() bool { return holds(r.Status()) }, "the status did not come")
}

func isUnbound(s provider.Status) bool { return s.State == service.Unbound }

// store adds the next n frames, a millisecond apart, on virtual channels 0 and 1 in turn.
func (s *station) store(n int) {
	b := store.Batch{Link: "sat"}
	for i := s.stored; i < s.stored+n; i++ {
		frame := make([]byte, 1115)
		binary.BigEndian.PutUint16(frame, uint16(42<<4|i%2<<1))
		frame[2] = byte(i)
		frame[3] = byte(i / 2)
		binary.BigEndian.PutUint32(frame[6:], uint32(i))
		b.AddFrame(&record.Frame{
			Time:       timeOf(i),
			TimeSource: record.FromTag,
			Offset:     int64(i),
			Check:      record.CheckCRC,
			Protocol:   record.TM,
			Address:    record.Address{SCID: 42, VCID: uint8(i % 2)},
			Frame:      frame,
		})
	}
	s.stored += n
	require.NoError(s.t, s.db.Commit(&b))
}

func timeOf(frame int) time.Time { return passStart.Add(time.Duration(frame) * time.Millisecond) }

func numberOf(f *pdu.Frame) int { return int(binary.BigEndian.Uint32(f.Data[6:])) }

func numbers(frames []*pdu.Frame) (all []int) {
	for _, f := range frames {
		all = append(all, numberOf(f))
	}
	return all
}

func span(first, n int) (all []int) {
	for i := range n {
		all = append(all, first+i)
	}
	return all
}

// awaitEvent waits for an event of a kind whose text has the given words.
func (s *station) awaitEvent(kind events.Kind, words string) {
	s.t.Helper()
	fixture.Until(s.t, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return slices.ContainsFunc(s.events, func(e events.Event) bool { return kind.Is(e) && strings.Contains(e.Text, words) })
	}, "no %s says %q", kind.Name, words)
}
