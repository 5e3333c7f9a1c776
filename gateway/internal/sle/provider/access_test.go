package provider_test

import (
	"bytes"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/isp1"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/sletest"
	"github.com/uslpgw/uslpgw/testdata/fixture"
)

func dialWithKeys(t testing.TB, address string, level service.Level) *sletest.Client {
	c := sletest.Dial(t, address)
	c.Keys = service.Keys{
		Own:   pdu.Identity{Name: "MCC-USER", Password: fixture.Octets(t, theirs)},
		Peer:  pdu.Identity{Name: "STATION", Password: fixture.Octets(t, ours)},
		Level: level,
		Skew:  time.Minute,
	}
	return c
}

func TestEveryRefusedBindHasItsDiagnosticAndItsEvent(t *testing.T) {
	s := newStation(t)
	in := s.start(timely, "")
	s.start(offline, ", peer: OTHER-USER")
	s.start(complete, ", since: 2100-01-01")
	sletest.Bound(t, in.address, timely)
	for _, c := range []struct {
		instance   string
		change     func(*pdu.Bind)
		diagnostic pdu.BindDiagnostic
		words      string
	}{
		{timely, func(b *pdu.Bind) { b.Initiator = "STRANGER" }, pdu.AccessDenied, `has the peer "STRANGER"`},
		{timely, func(b *pdu.Bind) { b.Service = 4 }, pdu.ServiceNotSupported, "asks for service 4"},
		{timely, func(b *pdu.Bind) { b.Version = 1 }, pdu.VersionNotSupported, "asks for version 1"},
		{timely, func(b *pdu.Bind) { b.Version = 7 }, pdu.VersionNotSupported, "asks for version 7"},
		{timely, func(b *pdu.Bind) { b.Service = pdu.RCF }, pdu.InconsistentService, "rcf of an instance of raf"},
		{channel, func(*pdu.Bind) {}, pdu.NoSuchInstance, "no instance \"" + channel},
		{offline, func(*pdu.Bind) {}, pdu.NotOpenToInitiator, `peer is "OTHER-USER"`},
		{complete, func(*pdu.Bind) {}, pdu.OutsideProvisionPeriod, "since and until"},
		{timely, func(*pdu.Bind) {}, pdu.AlreadyBound, "is bound from 127.0.0.1"},
	} {
		client := sletest.Dial(t, in.address)
		bind := client.BindTo(c.instance)
		c.change(bind)
		assert.Equal(t, &c.diagnostic, sletest.Call[*pdu.BindReturn](client, bind).Refusal)
		assert.Empty(t, client.AwaitClose())
		s.awaitEvent(events.SLERefused.Kind, c.words)
	}
	assert.EqualValues(t, 9, in.Status().RefusedOnPort)
}

func TestBadCredentialsGetNoAnswer(t *testing.T) {
	s := newStation(t)
	in := s.start(timely, ", auth: bind, hash: sha256")
	for words, spoil := range map[string]func(*sletest.Client, *pdu.Bind){
		"it has no credentials": func(c *sletest.Client, _ *pdu.Bind) { c.Keys.Level = service.NoAuth },
		"not made by MCC-USER":  func(c *sletest.Client, _ *pdu.Bind) { c.Keys.Own.Password[0]++ },
		"use sha1":              func(c *sletest.Client, _ *pdu.Bind) { c.Hash = pdu.SHA1 },
		"from our clock": func(c *sletest.Client, b *pdu.Bind) {
			c.Keys.Sign(time.Now().Add(4*time.Minute), b, c.Hash)
			c.Keys.Level = service.NoAuth
		},
	} {
		c := dialWithKeys(t, in.address, service.BindAuth)
		bind := c.BindTo(timely)
		spoil(c, bind)
		c.Send(bind)
		assert.Empty(t, c.AwaitClose())
		s.awaitEvent(events.SLERefused.Kind, words)
	}
	assert.Zero(t, in.Status().Binds)
}

func TestCredentialsCannotBeUsedTwice(t *testing.T) {
	s := newStation(t)
	in := s.start(timely, ", auth: all")
	other := s.start(offline, ", auth: all")
	c := dialWithKeys(t, in.address, service.AllAuth)
	c.Hash = pdu.SHA1
	c.Keys.Hash = pdu.SHA1 // the answers must use the same
	bind := c.BindTo(timely)
	require.Nil(t, sletest.Call[*pdu.BindReturn](c, bind).Refusal)

	get := &pdu.Get{Invoke: 1, Name: pdu.BufferSize}
	c.Raw(c.Send(get))
	assert.EqualValues(t, 1, sletest.Await[*pdu.GetReturn](c).Invoke)
	last := &pdu.Get{Invoke: 2, Name: pdu.BufferSize}
	assert.EqualValues(t, 2, sletest.Call[*pdu.GetReturn](c, last).Invoke, "the copy was ignored")
	s.awaitEvent(events.SLERefused.Kind, "a Get is ignored: its credentials have been used before")

	replay := func(address, instance string, used pdu.Signed) {
		c := sletest.Dial(t, address)
		again := c.BindTo(instance)
		again.Signed = used
		c.Send(again)
		assert.Empty(t, c.AwaitClose())
	}
	replay(other.address, offline, bind.Signed)
	replay(other.address, offline, get.Signed)
	require.NoError(t, c.Close())
	in.stop()
	s.restart()
	in = s.start(timely, ", auth: all")
	replay(in.address, timely, bind.Signed)
	replay(in.address, timely, last.Signed)

	c = dialWithKeys(t, in.address, service.AllAuth)
	require.Nil(t, sletest.Call[*pdu.BindReturn](c, c.BindTo(timely)).Refusal)
	c.Start(pdu.Start{})
	s.store(2)
	assert.NotNil(t, c.Items(2)[1].Credentials)
}

// open returns a user's connection, which can tell an abort.
func open(t *testing.T, address string, context pdu.Context) (*isp1.Conn, net.Conn) {
	tcp, err := net.Dial("tcp", address)
	require.NoError(t, err)
	return isp1.Open(tcp.(*net.TCPConn), context), tcp
}

func bindOver(t *testing.T, conn *isp1.Conn) {
	id, err := pdu.ParseInstanceID(timely)
	require.NoError(t, err)
	bind, err := pdu.Dialect{}.Encode(&pdu.Bind{Initiator: "MCC-USER", Port: "P", Version: 5, Instance: id})
	require.NoError(t, err)
	require.NoError(t, conn.Send(bind))
	require.NoError(t, (<-conn.Incoming()).Err)
}

func TestBadMessagesAbortOnlyTheirAssociation(t *testing.T) {
	s := newStation(t)
	in := s.start(timely, "")
	bystander := sletest.Bound(t, s.start(complete, "").address, complete).Start(pdu.Start{})
	asPDU := func(digits string) []byte { return pdu.Message(pdu.PDUMessage, fixture.Octets(t, digits)) }
	for _, c := range []struct {
		message    []byte
		diagnostic pdu.AbortDiagnostic
	}{
		{[]byte("GET / HTTP/1.1\r\n\r\n"), pdu.MalformedMessage},
		{fixture.Octets(t, "01000000 ffffffff"), pdu.MalformedMessage},
		{pdu.Context{}.Message(), pdu.TransportProtocolError},
		{asPDU("a284 7fffffff"), pdu.EncodingError},
		{pdu.Message(pdu.PDUMessage, bytes.Repeat([]byte{0xa0, 0x80}, 30_000)), pdu.EncodingError},
		{asPDU("a205 8000 02010e"), pdu.ProtocolError}, // a STOP before any START
	} {
		conn, tcp := open(t, in.address, pdu.Context{})
		bindOver(t, conn)
		_, err := tcp.Write(c.message)
		require.NoError(t, err)
		assert.Equal(t, &pdu.PeerAbort{Diagnostic: c.diagnostic}, (<-conn.Incoming()).Err)
		conn.Close(nil)
		in.await(t, isUnbound)
	}
	s.store(1)
	assert.Len(t, bystander.Frames(1), 1)
}

func TestAbortsAndHeartbeats(t *testing.T) {
	s := newStation(t)
	in := s.start(timely, "")
	conn, _ := open(t, in.address, pdu.Context{Interval: 30})
	assert.Equal(t, &pdu.PeerAbort{Diagnostic: pdu.HeartbeatRefused}, (<-conn.Incoming()).Err)
	conn.Close(nil)

	conn, _ = open(t, in.address, pdu.Context{Interval: 1, DeadFactor: 30})
	bindOver(t, conn)
	assert.Equal(t, isp1.Message{}, <-conn.Incoming(), "a heartbeat")
	conn.Close(pdu.Abort(pdu.OperationalRequirement, "")) // which looks like the start of a context message
	s.awaitEvent(events.SLEAborted.Kind, "the peer aborted: operational requirement")

	tcp, err := net.Dial("tcp", in.address)
	require.NoError(t, err)
	silent := sletest.Over(t, tcp, pdu.Context{Interval: 1, DeadFactor: 1})
	silent.Send(silent.BindTo(timely))
	s.awaitEvent(events.SLEAborted.Kind, "silent for 1s")
}

func TestSilentConnectionsKeepNobodyOut(t *testing.T) {
	s := newStation(t)
	in := s.start(timely, "")
	for range 70 {
		sletest.Dial(t, in.address)
	}
	sletest.Bound(t, in.address, timely)
	s.awaitEvent(events.SLERefused.Kind, "the oldest of 64")
}
