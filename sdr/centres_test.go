package sdr

import (
	"bufio"
	"context"
	"encoding/hex"
	"io"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/sdr/internal/zmtp"
)

// inputLog keeps what a Handler is given.
type inputLog struct {
	floats []float32
	frames chan string
	events []Event
}

func (l *inputLog) Event(e Event) { l.events = append(l.events, e) }

func (l *inputLog) Data(d Data) {
	l.floats = append(l.floats, d.Float...)
	if d.Frame != nil {
		l.frames <- hex.EncodeToString(d.Frame)
	}
}

func TestOneConnectionServesBothDirections(t *testing.T) {
	for _, gatewayListens := range []bool{true, false} {
		centre, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		url := "tcp://" + centre.Addr().String()
		if gatewayListens {
			url = "tcp://127.0.0.1:0?bind=true"
		}
		e, err := ParseEndpoint(url)
		require.NoError(t, err)
		source, err := e.Listen(Options{Format: Hex})
		require.NoError(t, err)
		sink, err := source.Reply(Hex)
		require.NoError(t, err)
		log := &inputLog{frames: make(chan string, 1)}
		go func() { _ = source.Run(context.Background(), log) }()

		for range 2 { // the second is a reconnection
			var conn net.Conn
			if gatewayListens {
				conn, err = net.Dial("tcp", sink.Addr())
			} else {
				conn, err = centre.Accept()
			}
			require.NoError(t, err)
			_, err = io.WriteString(conn, "c0de\n")
			require.NoError(t, err)
			assert.Equal(t, "c0de", <-log.frames)
			require.NoError(t, sink.SendFrame(t.Context(), []byte{0xBE, 0xEF}, time.Time{}))
			line, err := bufio.NewReader(conn).ReadString('\n')
			require.NoError(t, err)
			assert.Equal(t, "beef\n", line)
			require.NoError(t, conn.Close())
		}
		require.NoError(t, source.Close())
		require.NoError(t, sink.Close())
		require.NoError(t, centre.Close())
	}
}

func TestAReplyBeginsWithItsRequestsEnvelope(t *testing.T) {
	e, err := ParseEndpoint("zmq+rep://127.0.0.1:0")
	require.NoError(t, err)
	sink, err := e.Open(Frames)
	require.NoError(t, err)
	defer func() { require.NoError(t, sink.Close()) }()
	conn, err := net.Dial("tcp", sink.Addr())
	require.NoError(t, err)
	defer func() { require.NoError(t, conn.Close()) }()
	proxy, err := zmtp.Open(conn, bufio.NewReader(conn), "DEALER")
	require.NoError(t, err)

	clients := []string{"first", "second", "third"}
	for _, client := range clients { // all ask before any is answered
		require.NoError(t, proxy.Write([]byte("hop"), []byte(client), nil, []byte{1, 0, 0, 0}))
	}
	for _, client := range clients {
		require.NoError(t, sink.SendFrame(t.Context(), []byte("frame"), time.Time{}))
		reply, err := proxy.Read(100)
		require.NoError(t, err)
		assert.Equal(t, [][]byte{[]byte("hop"), []byte(client), {}, []byte("frame")}, reply)
	}
}

func TestShortRTCPIsNoFault(t *testing.T) {
	log := &inputLog{}
	r := rtpReader{datagramReader: datagramReader{h: log}}
	r.push([]byte{0x80, 201, 0, 1, 0, 0, 0, 9}, time.Now()) // an empty receiver report (RFC 3550 §6.4.2)
	r.push([]byte{0x80, 203, 0, 0}, time.Now())             // a goodbye that names nobody
	assert.Empty(t, log.events)
	r.push([]byte{0x80, 96, 0, 0}, time.Now())
	assert.Len(t, log.events, 1)
}

func TestFloatsOfGNURadio38AreRead(t *testing.T) {
	message, err := hex.DecodeString("0706" + "0a08000000020100" + "3ff0000000000000" + "4000000000000000")
	require.NoError(t, err)
	log := &inputLog{}
	m := newMessageReader(Endpoint{}, Options{Format: F32}, log, &itemIndex{})
	m.read([][]byte{message})
	m.parser.end()
	assert.Equal(t, []float32{1, 2}, log.floats)
	assert.Empty(t, log.events)
}
