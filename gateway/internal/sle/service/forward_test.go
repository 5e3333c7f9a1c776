package service

import (
	"encoding/json"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

const (
	simStep  = 10 * time.Millisecond
	cltuTime = 100 * time.Millisecond // of 100 octets
)

// uplink is a Forward with its owner and a transmitter, in simulated time.
type uplink struct {
	*Forward
	t        *testing.T
	now      time.Time
	busyTill time.Time
	ledger   []byte
	starts   map[uint32][]time.Duration // of radiation, after noon
	notices  []*pdu.Notify
	losses   []Loss
}

func newUplink(t *testing.T) *uplink {
	u := &uplink{t: t, now: noon, ledger: []byte("{}"), starts: map[uint32][]time.Duration{}}
	u.boot(1)
	return u
}

// boot starts from the stored ledger alone, as after a crash.
func (u *uplink) boot(firstID uint32) {
	var last Ledger
	require.NoError(u.t, json.Unmarshal(u.ledger, &last))
	u.Forward = NewForward(ForwardSettings{BitRate: 8000, Period: Period{To: noon.Add(time.Hour)}}, last)
	u.Observe(true, pdu.UplinkNominal)
	u.step()
	u.notices = nil
	require.Nil(u.t, u.start(u.now, &pdu.Start{FirstCLTU: firstID}).Refusal)
}

func (u *uplink) step() {
	s := u.Step(u.now)
	for _, n := range s.Notices {
		u.notices = append(u.notices, n.(*pdu.Notify))
	}
	u.losses = append(u.losses, s.Losses...)
	var err error
	u.ledger, err = json.Marshal(s.Ledger)
	require.NoError(u.t, err)
	u.Release()
}

func (u *uplink) offer(p pdu.Transfer) *pdu.Diagnostic {
	if p.Data == nil {
		p.Data = make([]byte, 100)
		p.Data[0] = byte(p.ID)
	}
	answer := u.transfer(u.now, &p).(*pdu.TransferReturn)
	u.step()
	return answer.Refusal
}

func (u *uplink) transmit(sinkWorks bool) {
	if u.now.Before(u.busyTill) {
		return
	}
	if cltu := u.Take(u.now); cltu != nil {
		id := uint32(cltu[0])
		u.starts[id] = append(u.starts[id], u.now.Sub(noon))
		u.busyTill = u.now.Add(cltuTime)
		u.Coded(u.busyTill)
		u.Sent(sinkWorks)
	}
}

func (u *uplink) run(d time.Duration) {
	for range d / simStep {
		u.transmit(true)
		u.now = u.now.Add(simStep)
		u.step()
	}
}

func (u *uplink) events() (all []pdu.ForwardEvent) {
	for _, n := range u.notices {
		all = append(all, n.Event)
	}
	return all
}

func TestCLTUsKeepTheirTimesAndDelays(t *testing.T) {
	u := newUplink(t)
	require.Nil(t, u.offer(pdu.Transfer{ID: 1, Earliest: noon.Add(time.Second), Delay: 500_000}))
	require.Nil(t, u.offer(pdu.Transfer{ID: 2, Report: pdu.No}))
	require.Nil(t, u.offer(pdu.Transfer{ID: 3}))
	u.run(1050 * time.Millisecond)
	assert.Empty(t, u.notices, "radiation has not ended")
	assert.Equal(t, pdu.WasStarted, u.progress().LastProcessed.Status)
	u.run(time.Second)

	const ms = time.Millisecond
	assert.Equal(t, map[uint32][]time.Duration{1: {1000 * ms}, 2: {1600 * ms}, 3: {1700 * ms}}, u.starts)
	assert.Equal(t, []pdu.ForwardEvent{pdu.CLTURadiated, pdu.CLTURadiated, pdu.BufferEmpty}, u.events())
	assert.Equal(t, &pdu.Processed{ID: 1, Start: noon.Add(1000 * ms)}, u.notices[0].LastProcessed)
	assert.Equal(t, &pdu.Radiated{ID: 1, Stop: noon.Add(1100 * ms)}, u.notices[0].LastOK)
	report := u.report().(*pdu.ForwardReport)
	assert.Equal(t, []uint32{3, 3, 3, BufferOctets}, []uint32{report.Received, report.Processed, report.Radiated, report.Free})
}

func TestEachRefusalOfACLTUHasItsDiagnostic(t *testing.T) {
	u := newUplink(t)
	for code, p := range map[int]pdu.Transfer{
		pdu.OutOfSequence:     {ID: 2},
		pdu.InconsistentTimes: {ID: 1, Earliest: noon.Add(2 * time.Second), Latest: noon.Add(time.Second)},
		pdu.InvalidTime:       {ID: 1, Earliest: noon.Add(2 * time.Hour)},
		pdu.LateCLTU:          {ID: 1, Latest: noon.Add(-time.Second)},
		pdu.CLTUError:         {ID: 1, Data: make([]byte, LongestCLTU+1)},
	} {
		assert.Equal(t, pdu.Refuse(code), u.offer(p))
	}
	for id := range uint32(BufferOctets / LongestCLTU) {
		require.Nil(t, u.offer(pdu.Transfer{ID: id + 1, Earliest: noon.Add(time.Minute), Data: make([]byte, LongestCLTU)}))
	}
	assert.Equal(t, pdu.Refuse(pdu.UnableToStore), u.offer(pdu.Transfer{ID: u.nextID}))
	u.stop("it was stopped")
	u.step()
	assert.Equal(t, []Loss{{First: 1, Count: 1024, Reason: "it was stopped"}}, u.losses)
}

func TestAnExpiredCLTUDiscardsThoseBehindItAndBlocks(t *testing.T) {
	u := newUplink(t)
	require.Nil(t, u.offer(pdu.Transfer{ID: 1}))
	require.Nil(t, u.offer(pdu.Transfer{ID: 2, Latest: noon.Add(cltuTime / 2)}))
	require.Nil(t, u.offer(pdu.Transfer{ID: 3}))
	u.run(time.Second)
	assert.Len(t, u.starts, 1)
	assert.Equal(t, []pdu.ForwardEvent{pdu.CLTURadiated, pdu.CLTUExpired}, u.events())
	assert.Equal(t, &pdu.Processed{ID: 2, Status: pdu.WasExpired}, u.notices[1].LastProcessed)
	assert.Equal(t, pdu.Refuse(pdu.UnableToProcess), u.offer(pdu.Transfer{ID: 4}))
	u.stop("")
	u.start(u.now, &pdu.Start{FirstCLTU: 4})
	assert.Nil(t, u.offer(pdu.Transfer{ID: 4}))
}

func TestAnInterruptionBlocksOnlyIfItCostsACLTU(t *testing.T) {
	u := newUplink(t)
	u.Observe(false, pdu.NoRF)
	assert.Equal(t, pdu.Refuse(pdu.UnableToProcess), u.offer(pdu.Transfer{ID: 1}))
	u.Observe(true, pdu.NoRF)
	require.Nil(t, u.offer(pdu.Transfer{ID: 1}))
	require.Nil(t, u.offer(pdu.Transfer{ID: 2}))
	u.transmit(false)
	u.run(time.Second)
	assert.Equal(t, []pdu.ForwardEvent{pdu.ProductionInterrupted, pdu.ProductionOperational, pdu.ProductionInterrupted},
		u.events())
	assert.Equal(t, pdu.WasInterrupted, u.progress().LastProcessed.Status)
	assert.Equal(t, pdu.Refuse(pdu.UnableToProcess), u.offer(pdu.Transfer{ID: 3}))
	assert.Len(t, u.starts, 1)
}

func TestAfterACrashEachCLTUWasRadiatedOnceOrIsReported(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		u := newUplink(t)
		const accepted = 30
		for id := uint32(1); id <= accepted; id++ {
			require.Nil(t, u.offer(pdu.Transfer{ID: id, Delay: uint32(random.IntN(3)) * 200_000}))
			u.run(time.Duration(random.IntN(12)) * simStep)
			if random.IntN(8) == 0 {
				u.transmit(true) // after the last ledger
				u.boot(id + 1)
			}
		}
		u.run(20 * time.Second)

		reported := map[uint32]bool{}
		for _, l := range u.losses {
			for id := l.First; id < l.First+uint32(l.Count); id++ {
				require.False(t, reported[id])
				reported[id] = true
				require.True(t, l.InDoubt || u.starts[id] == nil, "seed %d: CLTU %d was radiated", seed, id)
			}
		}
		for id := uint32(1); id <= accepted; id++ {
			require.LessOrEqual(t, len(u.starts[id]), 1)
			require.True(t, reported[id] || len(u.starts[id]) == 1, "seed %d: CLTU %d vanished", seed, id)
		}
		require.EqualValues(t, accepted, u.totals.Radiated+u.totals.NotRadiated)
	}
}

func TestACLTUThatTheSinkHasNotTakenLapses(t *testing.T) {
	u := newUplink(t)
	require.Nil(t, u.offer(pdu.Transfer{ID: 1, Latest: noon.Add(time.Second)}))
	require.NotNil(t, u.Take(u.now))
	u.Coded(u.now.Add(cltuTime))
	assert.False(t, u.Lapsed(noon.Add(time.Second/2)))
	assert.True(t, u.Lapsed(noon.Add(2*time.Second)))
	u.stop("the user has stopped")
	assert.True(t, u.Lapsed(noon))
	u.Sent(true)
	assert.False(t, u.Lapsed(noon.Add(2*time.Second)))
}
