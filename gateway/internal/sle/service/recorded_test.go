package service

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// exchange is one association between the gateway and an outside program.
type exchange struct {
	Peer     string
	Auth     Level
	Messages []struct {
		Dir  string
		Time time.Time
		PDU  fixture.Hex
	}
	Frames []fixture.Hex // that the outside provider was given
}

var (
	station = pdu.Identity{Name: "STATION", Password: []byte{0xa1, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8}}
	centre  = pdu.Identity{Name: "MCC-USER", Password: []byte{1, 2, 3, 4, 5, 6, 7, 8}}
)

// decoded returns the exchange's BIND, and its PDUs in one direction.
func (e exchange) decoded(t *testing.T, dir string) (bind *pdu.Bind, all []pdu.PDU) {
	first, err := pdu.Dialect{}.Decode(e.Messages[0].PDU)
	require.NoError(t, err)
	bind = first.(*pdu.Bind)
	for _, m := range e.Messages {
		if m.Dir == dir {
			p, err := pdu.Dialect{Service: bind.Service, Version: bind.Version}.Decode(m.PDU)
			require.NoError(t, err)
			all = append(all, p)
		}
	}
	return bind, all
}

// lasting returns the returns among some PDUs, without what depends on the time.
func lasting(pdus []pdu.PDU) (returns []pdu.PDU) {
	for _, p := range pdus {
		switch p := p.(type) {
		case *pdu.Notify, *pdu.ReturnReport, *pdu.ForwardReport:
			continue
		case *pdu.StartReturn:
			p.From = time.Time{}
		case *pdu.TransferReturn:
			p.Free = 0
		}
		p.(pdu.Signer).Signature().Credentials = nil
		returns = append(returns, p)
	}
	return returns
}

// serviceOf returns a service with the settings that the gateway had.
func serviceOf(offer Offer, invocations []pdu.PDU) Service {
	if offer.Instance.Service() == pdu.CLTU {
		return NewForward(ForwardSettings{BitRate: 16000}, Ledger{})
	}
	return &Return{
		Offer:      offer,
		BufferSize: 200,
		Latency:    4 * time.Second,
		Qualities:  []pdu.Wanted{pdu.GoodOnly, pdu.AllFrames},
		Channels:   Channels{Version: invocations[1].(*pdu.Start).Channel.Version, SCIDs: []uint16{157}},
	}
}

func TestRecordedUsersGetTheAnswersThatTheyAccepted(t *testing.T) {
	var seen Replays
	for _, e := range fixture.Lines[exchange](t, fixture.Path("sle/users.jsonl")) {
		bind, invocations := e.decoded(t, "u>p")
		_, recorded := e.decoded(t, "p>u")
		offer := Offer{Instance: bind.Instance, Keys: Keys{Own: station, Peer: centre, Level: e.Auth, Skew: time.Minute}}
		verdict := Judge(e.Messages[0].Time, bind, []Offer{offer}, &seen)
		require.Nil(t, verdict.Refusal, verdict.Reason)
		a := Associate(verdict, offer, serviceOf(offer, invocations), &seen)

		var got []pdu.PDU
		for _, m := range e.Messages[1:] {
			if m.Dir != "u>p" {
				continue
			}
			replies, err := a.Receive(m.Time, m.PDU)
			require.NoError(t, err, e.Peer)
			for _, reply := range replies {
				encoded, err := a.Seal(m.Time, reply)
				require.NoError(t, err)
				again, err := a.Dialect.Decode(encoded)
				require.NoError(t, err)
				got = append(got, again)
			}
		}
		assert.Equal(t, lasting(recorded[1:]), lasting(got), "%s, %v", e.Peer, bind.Instance)
		assert.Equal(t, Unbound, a.State)
	}
}

func TestARecordedProviderGivesItsFrames(t *testing.T) {
	for _, e := range fixture.Lines[exchange](t, fixture.Path("sle/provider.jsonl")) {
		bind, invocations := e.decoded(t, "u>p")
		u := &User{
			Keys:  Keys{Own: centre, Peer: station, Level: e.Auth, Hash: pdu.SHA256, Skew: time.Minute},
			Bind:  *bind,
			Start: *invocations[1].(*pdu.Start),
		}
		_, err := u.Open(e.Messages[0].Time)
		require.NoError(t, err)
		var frames []fixture.Hex
		for _, m := range e.Messages {
			if m.Dir != "p>u" {
				continue
			}
			reaction, err := u.Receive(m.Time, m.PDU)
			require.NoError(t, err)
			for _, item := range reaction.Items {
				if item.Frame != nil {
					frames = append(frames, item.Frame.Data)
				} else if item.Notification.Kind == pdu.EndOfData {
					_, err = u.Restart(m.Time)
					require.NoError(t, err)
				}
			}
		}
		assert.Equal(t, e.Frames, frames)
		assert.Equal(t, Active, u.State)
	}
}
