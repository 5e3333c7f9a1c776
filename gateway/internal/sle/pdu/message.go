package pdu

import (
	"bytes"
	"encoding/binary"
	"time"
)

// This file has the messages of the transport, ISP1 (913.1-B): a type, three zeros, a length, and a body.

// MessageType says what the body of a message is.
type MessageType byte

// The types.
const (
	PDUMessage       MessageType = 1
	ContextMessage   MessageType = 2
	HeartbeatMessage MessageType = 3
)

// HeaderLength is the octets before a message's body.
const HeaderLength = 8

// Message returns a whole message.
func Message(t MessageType, body []byte) []byte {
	message := append(make([]byte, 0, HeaderLength+len(body)), byte(t), 0, 0, 0)
	return append(binary.BigEndian.AppendUint32(message, uint32(len(body))), body...)
}

// ParseHeader returns the type of a message and the length of its body, which may be at most limit.
func ParseHeader(header [HeaderLength]byte, limit int) (MessageType, int, error) {
	t := MessageType(header[0])
	length := int64(binary.BigEndian.Uint32(header[4:]))
	switch {
	case t < PDUMessage || t > HeartbeatMessage || header[1]|header[2]|header[3] != 0:
		return 0, 0, Abort(MalformedMessage, "a message starts with %x, which is not ISP1", header)
	case length > int64(limit):
		return 0, 0, Abort(MalformedMessage, "a message has %d octets, and the limit is %d", length, limit)
	case t == HeartbeatMessage && length > 0:
		return 0, 0, Abort(MalformedMessage, "a heartbeat has a body")
	}
	return t, int(length), nil
}

// Context is a user's first message, which sets the heartbeat of both sides.
type Context struct {
	Interval   uint16 // seconds; 0 for no heartbeat
	DeadFactor uint16
}

const contextPrefix = "ISP1\x00\x00\x00\x01"

// ParseContext reads the body of a context message.
func ParseContext(body []byte) (Context, error) {
	values, ok := bytes.CutPrefix(body, []byte(contextPrefix))
	if !ok || len(values) != 4 {
		return Context{}, Abort(MalformedMessage, "the context message is not of ISP1, version 1")
	}
	return Context{Interval: binary.BigEndian.Uint16(values), DeadFactor: binary.BigEndian.Uint16(values[2:])}, nil
}

// Message returns the whole context message.
func (c Context) Message() []byte {
	body := binary.BigEndian.AppendUint16([]byte(contextPrefix), c.Interval)
	return Message(ContextMessage, binary.BigEndian.AppendUint16(body, c.DeadFactor))
}

// Period returns how long a side may be silent before it sends a heartbeat.
func (c Context) Period() time.Duration { return time.Duration(c.Interval) * time.Second }

// DeadAfter returns how long a side waits for a message before it gives up.
func (c Context) DeadAfter() time.Duration { return c.Period() * time.Duration(c.DeadFactor) }
