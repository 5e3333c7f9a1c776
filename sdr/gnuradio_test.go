package sdr

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// throughGNURadio opens a PUB, a PUSH and a REP sink, and receives what testdata/peer.py makes of each.
func throughGNURadio(t *testing.T, mode string, f Format, options ...string) (sinks []*Sink, back []*recorder, addresses []string) {
	args := []string{mode}
	for i, scheme := range []string{schemePub, schemePush, schemeRep} {
		sinks = append(sinks, open(t, scheme+"://127.0.0.1:0"+options[i], f))
		args = append(args, "tcp://"+sinks[i].Addr())
	}
	peer := fixture.RunFlowgraph(t, nil, "testdata/peer.py", args...)
	for i, scheme := range []string{schemeSub, schemePull, schemeReq} {
		addresses = append(addresses, peer.Line(t))
		_, r := listen(t, scheme+"://"+addresses[i]+options[3+i], Options{Format: f})
		r.event(t, Connected, "")
		awaitPeers(t, sinks[i], 1)
		back = append(back, r)
	}
	time.Sleep(500 * time.Millisecond) // a PUB Sink does not say when it has seen our subscription
	return sinks, back, addresses
}

func TestGNURadioStreams(t *testing.T) {
	t.Parallel()
	sinks, back, addresses := throughGNURadio(t, "streams", F32, "?key=up&tags=on", "", "?tags=on", "?key=down", "", "")
	soft := noisy(50000)
	want := slices.Clone(soft)
	for i := range want {
		want[i] *= -2
	}
	for i, sink := range sinks {
		require.NoError(t, sink.SendSymbols(t.Context(), soft))
		h := back[i].count(t, len(want))
		assert.Equal(t, want, h.symbols)
		if sink.e.tags == yes {
			assert.Equal(t, map[int]time.Time{1234: capturedTime[0]}, h.times)
			assert.Equal(t, map[int]float64{1234: 9600}, h.rates)
			assert.Equal(t, []EventKind{Connected, CarrierLocked}, h.kinds())
		}
	}
	for wrong, right := range map[string]string{
		"tcp://" + addresses[0]: "zmq+sub://", "tcp://" + addresses[2]: "zmq+req://", "zmq+sub://" + addresses[1]: "zmq+pull://",
	} {
		_, r := listen(t, wrong, Options{Format: F32})
		_, address, _ := strings.Cut(wrong, "://")
		assert.Empty(t, r.event(t, Advice, right+address).symbols)
	}
}

func TestGNURadioMessages(t *testing.T) {
	t.Parallel()
	sinks, back, _ := throughGNURadio(t, "messages", PDU, make([]string, 6)...)
	for i, sink := range sinks {
		require.NoError(t, sink.SendFrame(t.Context(), []byte{1, 2, 3}, capturedTime[0]))
		h := back[i].count(t, 1)
		assert.Equal(t, [][]byte{{3, 2, 1}}, h.frames)
		assert.Equal(t, capturedTime, h.times)

		require.NoError(t, sink.SetRadio(Radio{Transmit: true, TxRate: 8000, RxRate: 16000, RxChannel: 2}))
		assert.Equal(t, "[('modulate', False), ('rx_channel', 2), ('rx_rate', 16000.0), ('transmit', True), ('tx_channel', 0), ('tx_rate', 8000.0)]",
			string(back[i].event(t, CarrierLocked, "").frames[1]))
		require.NoError(t, sink.SetRadio(Radio{}))
		back[i].event(t, CarrierLost, "")
	}
}

func TestLatePeerGetsTheLatestRadio(t *testing.T) {
	sink := open(t, "zmq+pub://127.0.0.1:0", PDU)
	require.NoError(t, sink.SetRadio(Radio{TxRate: 1}))
	require.NoError(t, sink.SetRadio(Radio{TxRate: 2}))
	_, z := zmqPeer(t, sink.Addr(), "SUB")
	require.NoError(t, z.Write([]byte{1}))
	frames, err := z.Read(1000)
	require.NoError(t, err)
	assert.Equal(t, [][]byte{Radio{TxRate: 2}.message()}, frames)
	assert.ErrorContains(t, open(t, "zmq+pub://127.0.0.1:0", F32).SetRadio(Radio{}), "format pdu")
}

// dawdler checks that a count modulo 251 skips exactly what each Gap says, and is slow until it has seen one.
type dawdler struct {
	*recorder
	t     *testing.T
	next  int64 // negative while unknown
	gap   bool
	exact func()
}

func (d *dawdler) Data(data Data) {
	if d.next >= 0 {
		assert.Equal(d.t, d.next%251, int64(data.Float[0]))
	}
	if d.next = int64(data.Float[len(data.Float)-1]) + 1; d.gap {
		d.exact()
	} else {
		time.Sleep(50 * time.Millisecond)
	}
}

func (d *dawdler) Event(e Event) {
	switch e.Kind {
	case Gap:
		d.next, d.gap = d.next+e.Lost, true
	case Restarted:
		d.next = -1
	}
	d.recorder.Event(e)
}

func TestGNURadioDropsAndRestarts(t *testing.T) {
	t.Parallel()
	fixture.Program(t, "grcc")
	path := socketPath(t)
	source, err := endpoint(t, "zmq+sub://"+path).Listen(Options{Format: S16})
	require.NoError(t, err)
	checked, exact := context.WithTimeout(t.Context(), patience)
	defer exact()
	d := &dawdler{recorder: newRecorder(), t: t, next: -1, exact: exact}
	var running sync.WaitGroup
	running.Go(func() { assert.NoError(t, source.Run(t.Context(), d)) })
	t.Cleanup(running.Wait)

	peer := fixture.RunFlowgraph(t, nil, "testdata/peer.py", "flood", "ipc://"+path)
	<-checked.Done()
	require.ErrorIs(t, checked.Err(), context.Canceled)
	time.Sleep(time.Second) // so that the index is well past where the next run will be met
	peer.Kill()
	d.event(t, Disconnected, "lost")
	fixture.RunFlowgraph(t, nil, "testdata/peer.py", "flood", "ipc://"+path)
	d.event(t, Restarted, "")
}
