package service

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

var instances = []string{
	"sagr=1.spack=1.rsl-fg=1.raf=onlc1",
	"sagr=1.spack=1.rsl-fg=1.rcf=onlt1",
	"sagr=1.spack=1.fsl-fg=1.cltu=cltu1",
}

func associate(t testing.TB, instance string, version int) *Association {
	id, err := pdu.ParseInstanceID(instance)
	require.NoError(t, err)
	offer := Offer{Instance: id, Keys: Keys{Level: NoAuth}, Period: Period{To: noon.Add(time.Hour)}}
	var s Service = &Return{Offer: offer, BufferSize: 200, Latency: time.Second, Qualities: []pdu.Wanted{pdu.GoodOnly}}
	if id.Service() == pdu.CLTU {
		s = NewForward(ForwardSettings{}, Ledger{})
	}
	return Associate(Verdict{version: version}, offer, s, nil)
}

// ask returns the answers to a PDU, as they are after encoding.
func ask(t *testing.T, a *Association, p pdu.PDU) (answers []pdu.PDU) {
	encoded, err := a.Dialect.Encode(p)
	require.NoError(t, err)
	replies, err := a.Receive(noon, encoded)
	require.NoError(t, err)
	for _, reply := range replies {
		encoded, err := a.Seal(noon, reply)
		require.NoError(t, err)
		answer, err := a.Dialect.Decode(encoded)
		require.NoError(t, err)
		answers = append(answers, answer)
	}
	return answers
}

func TestEveryVersionAnswersItsOwnParameters(t *testing.T) {
	want := map[int][]int{2: {6, 7, 12}, 3: {6, 7, 12}, 4: {6, 7, 19}, 5: {8, 8, 20}, 6: {8, 8, 20}}
	for version, counts := range want {
		for i, instance := range instances {
			a := associate(t, instance, version)
			known := 0
			for name := range pdu.ParameterName(310) {
				answer := ask(t, a, &pdu.Get{Name: name})[0].(*pdu.GetReturn)
				if answer.Refusal == nil {
					assert.Equal(t, name, answer.Parameter.Name)
					known++
				}
			}
			assert.Equal(t, counts[i], known, "%s, version %d", instance, version)
		}
	}
}

func TestStatusReportsComeAsScheduled(t *testing.T) {
	a := associate(t, instances[0], 5)
	refusal := func(p pdu.Schedule) *pdu.Diagnostic { return ask(t, a, &p)[0].(*pdu.ScheduleReturn).Refusal }
	assert.Equal(t, pdu.Refuse(pdu.AlreadyStopped), refusal(pdu.Schedule{Request: pdu.StopReports}))
	assert.Equal(t, pdu.Refuse(pdu.InvalidCycle), refusal(pdu.Schedule{Request: pdu.Periodically, Cycle: 1}))
	assert.Len(t, ask(t, a, &pdu.Schedule{Request: pdu.Periodically, Cycle: 2}), 2, "one comes at once")
	var seconds []int
	for second := range 7 {
		reports, err := a.Tick(noon.Add(time.Duration(second) * time.Second))
		require.NoError(t, err)
		if len(reports) > 0 {
			seconds = append(seconds, second)
		}
	}
	assert.Equal(t, []int{2, 4, 6}, seconds)

	_, err := a.Tick(noon.Add(2 * time.Hour))
	assert.ErrorContains(t, err, "end of the provision period")
}

func TestOldCredentialsStayRefusedWhenTooManyAreRemembered(t *testing.T) {
	var seen Replays
	credentials := func(i int) pdu.Credentials {
		c, err := pdu.ParseCredentials(pdu.Identity{Name: "MCC"}.Sign(pdu.SHA1, noon.Add(time.Duration(i)*time.Millisecond), 7))
		require.NoError(t, err)
		return c
	}
	for i := range maxRemembered + 1 {
		require.True(t, seen.admit("MCC", credentials(i)))
	}
	assert.Less(t, len(seen.of("MCC").since), maxRemembered)
	assert.False(t, seen.admit("MCC", credentials(0)))
	assert.False(t, seen.admit("MCC", credentials(maxRemembered-1)))
}

// FuzzAssociation gives a started association two PDUs of any kind.
func FuzzAssociation(f *testing.F) {
	f.Add([]byte("\xa2\x05\x80\x00\x02\x01\x0e"), []byte("\xa6\x08\x80\x00\x02\x01\x01\x02\x01\x18"), uint8(1))
	f.Add([]byte("\xaa\x15\x80\x00\x02\x01\x01\x02\x01\x00\x80\x00\x80\x00\x02\x01\x00\x02\x01\x00\x04\x01\x55"), []byte{}, uint8(2))
	f.Fuzz(func(t *testing.T, first, second []byte, which uint8) {
		a := associate(t, instances[int(which)%len(instances)], 2+int(which)%5)
		ask(t, a, &pdu.Start{})
		for _, encoded := range [][]byte{first, second} {
			replies, err := a.Receive(noon, encoded)
			if err != nil || a.State == Unbound {
				break
			}
			for _, reply := range replies {
				_, err := a.Seal(noon, reply)
				require.NoError(t, err)
			}
		}
		a.End()
	})
}
