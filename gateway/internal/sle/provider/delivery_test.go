package provider_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/provider"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/sletest"
)

func TestTimelyDeliveryBeginsAtTheNextFrame(t *testing.T) {
	s := newStation(t)
	in := s.start(timely, ", antenna: DSS-1")
	s.store(3)
	c := sletest.Bound(t, in.address, timely).Start(pdu.Start{})
	s.store(2)
	s.stored += 4 // which the decoder missed
	s.store(1)
	frames := c.Frames(3)
	assert.Equal(t, []int{3, 4, 9}, numbers(frames))
	assert.Equal(t, []int{-1, 0, 4}, []int{frames[0].Continuity, frames[1].Continuity, frames[2].Continuity})
	assert.Equal(t, timeOf(9), frames[2].Time)
	assert.Equal(t, "DSS-1", string(frames[2].Antenna))

	report := sletest.Call[*pdu.ReturnReport](c, &pdu.Schedule{})
	assert.EqualValues(t, 3, report.Good)
	assert.Empty(t, c.Leave())
}

func TestTimelyDeliveryDiscardsForAStalledUserAndSaysSo(t *testing.T) {
	const stored = 10_000 // far more than sockets hold
	s := newStation(t)
	in := s.start(timely, ", latency: 1s")
	c := sletest.Bound(t, in.address, timely).Start(pdu.Start{})
	s.store(stored)
	s.awaitEvent(events.SLEDiscarded.Kind, "too slow for timely delivery")

	got := 0
	item := c.Items(1)[0]
	for ; item.Frame != nil; item = c.Items(1)[0] {
		require.Equal(t, got, numberOf(item.Frame))
		got++
	}
	assert.Equal(t, pdu.DataDiscarded, item.Notification.Kind)
	s.store(1)
	next := c.Frames(1)[0]
	assert.Equal(t, stored, numberOf(next))
	assert.Equal(t, stored-got, next.Continuity)
	assert.EqualValues(t, stored-got, in.Status().Frames.Discarded)
}

func TestCompleteDeliveryLosesNothingAndRepeatsOnlyWhatIsInDoubt(t *testing.T) {
	s := newStation(t)
	in := s.start(complete, "")
	s.store(500)
	c := sletest.Bound(t, in.address, complete).Start(pdu.Start{})
	assert.Equal(t, span(0, 500), numbers(c.Frames(500)), "the backlog")
	assert.Empty(t, c.Leave())

	s.store(10)
	in.await(t, isUnbound)
	c = sletest.Bound(t, in.address, complete).Start(pdu.Start{})
	assert.Equal(t, span(500, 10), numbers(c.Frames(10)), "after an UNBIND")
	require.NoError(t, c.Close())
	in.await(t, isUnbound)

	c = sletest.Bound(t, in.address, complete).Start(pdu.Start{})
	assert.Equal(t, span(500, 10), numbers(c.Frames(10)), "a user that vanished may have lost them")
	sletest.Call[*pdu.StopReturn](c, &pdu.Stop{})
	c.Raw([]byte{byte(pdu.OperationalRequirement)})
	require.NoError(t, c.Close())
	in.await(t, isUnbound)

	c = sletest.Bound(t, in.address, complete).Start(pdu.Start{})
	assert.Equal(t, span(500, 10), numbers(c.Frames(10)), "so may one that aborted after its STOP")
	go in.stop()
	c.AwaitClose()
	in.stop()

	s.store(5)
	s.restart()
	in = s.start(complete, "")
	c = sletest.Bound(t, in.address, complete).Start(pdu.Start{})
	assert.Equal(t, span(510, 5), numbers(c.Frames(5)), "the user had read to the abort")

	s.store(20_000) // and the user reads none of them
	in.stop()
	s.restart()
	in = s.start(complete, "")
	c = sletest.Bound(t, in.address, complete).Start(pdu.Start{})
	assert.Equal(t, span(510, 20_005), numbers(c.Frames(20_005)))
}

func TestOnlineTimesBoundWhatIsDelivered(t *testing.T) {
	s := newStation(t)
	in := s.start(complete, "")
	s.store(10)
	c := sletest.Bound(t, in.address, complete).Start(pdu.Start{From: timeOf(2), To: timeOf(5)})
	assert.Equal(t, span(2, 4), numbers(c.Frames(4)))
	assert.Equal(t, pdu.EndOfData, c.Items(1)[0].Notification.Kind)
	sletest.Call[*pdu.StopReturn](c, &pdu.Stop{})
	assert.Equal(t, span(6, 4), numbers(c.Start(pdu.Start{}).Frames(4)), "the rest stays in the queue")
}

func TestRetentionIsReportedAsDiscardedData(t *testing.T) {
	s := newStation(t)
	in := s.start(complete, "")
	s.store(100)
	require.NoError(t, s.db.Trim(time.Now().Add(time.Hour), 0, time.Minute))
	s.store(1)
	items := sletest.Bound(t, in.address, complete).Start(pdu.Start{}).Items(2)
	assert.Equal(t, pdu.DataDiscarded, items[0].Notification.Kind)
	assert.Equal(t, 100, numberOf(items[1].Frame))
	s.awaitEvent(events.SLEDiscarded.Kind, "retention deleted 100 frames")
}

func TestOfflineDelivery(t *testing.T) {
	s := newStation(t)
	s.store(1000)
	in := s.start(offline, ", buffer_size: 7")
	c := sletest.Bound(t, in.address, offline)
	for code, start := range map[int]pdu.Start{
		pdu.MissingTime:    {From: timeOf(1)},
		pdu.InvalidStart:   {From: timeOf(2), To: timeOf(1)},
		pdu.InvalidStop:    {From: timeOf(1), To: time.Now().Add(time.Hour)},
		pdu.UnableToComply: {From: timeOf(1), To: timeOf(2), Wanted: pdu.ErredOnly},
	} {
		assert.Equal(t, pdu.Refuse(code), sletest.Call[*pdu.StartReturn](c, &start).Refusal)
	}
	assert.Equal(t, pdu.Refuse(pdu.NotInThisMode), sletest.Call[*pdu.ScheduleReturn](c, &pdu.Schedule{}).Refusal)

	for range 2 {
		c.Start(pdu.Start{From: timeOf(100), To: timeOf(799)})
		assert.Len(t, sletest.Await[*pdu.TransferBuffer](c).Items, 7)
		assert.Equal(t, span(100, 700), numbers(c.Frames(700)))
		assert.Equal(t, pdu.EndOfData, c.Items(1)[0].Notification.Kind)
		sletest.Call[*pdu.StopReturn](c, &pdu.Stop{})
	}
}

func TestRCFDeliversOneChannelWithItsOwnContinuity(t *testing.T) {
	s := newStation(t)
	in := s.start(channel, "")
	c := sletest.Bound(t, in.address, channel)
	for _, wrong := range []pdu.GVCID{{SCID: 43}, {SCID: 42, Version: pdu.VersionAOS}, {SCID: 42, VCID: 8}} {
		assert.Equal(t, pdu.Refuse(pdu.InvalidGVCID), sletest.Call[*pdu.StartReturn](c, &pdu.Start{Channel: wrong}).Refusal)
	}
	s.stored = 506 // so that the counts wrap
	s.store(4)
	s.stored += 6
	s.store(2)
	frames := c.Start(pdu.Start{Channel: pdu.GVCID{SCID: 42, VCID: 1}}).Frames(3)
	assert.Equal(t, []int{507, 509, 517}, numbers(frames))
	assert.Equal(t, []int{-1, 0, 3}, []int{frames[0].Continuity, frames[1].Continuity, frames[2].Continuity})

	sletest.Call[*pdu.StopReturn](c, &pdu.Stop{})
	s.store(1)
	s.stored += 2
	s.store(1)
	frames = c.Start(pdu.Start{Channel: pdu.GVCID{SCID: 42, Master: true}}).Frames(2)
	assert.Equal(t, []int{-1, 2}, []int{frames[0].Continuity, frames[1].Continuity})
}

func TestNotificationsKeepTheirPlaceAmongTheFrames(t *testing.T) {
	s := newStation(t)
	s.receive(provider.Reception{Running: true, Locked: true, Pass: 1})
	in := s.start(complete, "")
	in.await(t, func(s provider.Status) bool { return s.Frames.Locked })
	s.store(2)
	s.receive(provider.Reception{})
	in.await(t, func(s provider.Status) bool { return s.Production == "interrupted" })
	s.store(1)

	c := sletest.Bound(t, in.address, complete).Start(pdu.Start{})
	items := c.Items(6)
	assert.Equal(t, 1, numberOf(items[1].Frame))
	assert.Equal(t, pdu.SyncLost, items[2].Notification.Kind)
	assert.Equal(t, pdu.EndOfData, items[3].Notification.Kind)
	assert.Equal(t, &pdu.Notification{Kind: pdu.ProductionChanged, Production: pdu.ReturnInterrupted}, items[4].Notification)
	assert.Equal(t, 2, numberOf(items[5].Frame))
	assert.Equal(t, pdu.OutOfLock, sletest.Call[*pdu.ReturnReport](c, &pdu.Schedule{}).Locks.Frame)
}
