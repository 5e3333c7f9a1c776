package passes

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// The most that a pass lists. Its totals count the rest too.
const (
	maxChannels = 128
	maxContents = 512
	maxGaps     = 256
	maxPoints   = 120
	maxSessions = 64 // the latest
)

// Pass is the report of one pass.
type Pass struct {
	Summary
	Trimmed  bool                   `json:"trimmed"` // retention has deleted some of its frames
	Gaps     []Gap                  `json:"gaps"`
	History  History                `json:"history"`
	Sessions []events.SessionReport `json:"sessions"`

	Contents        []Content `json:"contents"`
	UnlistedPackets uint64    `json:"unlisted_packets"` // of Packets, those that are in no row of Contents

	spans spans
}

// Summary is the part of a pass that changes with every frame.
type Summary struct {
	ID         uint64            `json:"id,string"`
	Link       string            `json:"link"`
	Start      time.Time         `json:"start"` // of the earliest frame
	End        time.Time         `json:"end"`   // of the latest
	Open       bool              `json:"open"`
	TimeSource record.TimeSource `json:"time_source"` // of the first frame
	TimeJumps  uint64            `json:"time_jumps"`  // how often the time ran backwards
	Totals
	NotStored uint64    `json:"not_stored"` // of Frames, while the disk was full
	Failures  Failures  `json:"failures"`
	Channels  []Channel `json:"channels"`
	Sending   Sending   `json:"sending"`
}

// Totals are counted for a pass, and for each of its channels.
type Totals struct {
	Frames     uint64 `json:"frames"`
	Packets    uint64 `json:"packets"`
	LostFrames uint64 `json:"lost_frames"` // by the channels' counts, less those that were sent again and came
	GapCount   uint64 `json:"gap_count"`
}

// Failures counts the frames that failed between the first and the last good one, by the stage that refused them.
type Failures struct {
	DecoderFailures
	ChannelFailures
}

// DecoderFailures are the failures that leave a frame's channel unknown.
type DecoderFailures struct {
	CodeFailed      uint64 `json:"code_failed"`
	CRCFailed       uint64 `json:"crc_failed"`
	Implausible     uint64 `json:"implausible"`
	OtherSpacecraft uint64 `json:"other_spacecraft"`
	Cut             uint64 `json:"cut"`
}

// addGrowth adds what a decoder's totals have grown by.
func (f *DecoderFailures) addGrowth(before, now DecoderFailures) {
	f.CodeFailed += now.CodeFailed - before.CodeFailed
	f.CRCFailed += now.CRCFailed - before.CRCFailed
	f.Implausible += now.Implausible - before.Implausible
	f.OtherSpacecraft += now.OtherSpacecraft - before.OtherSpacecraft
	f.Cut += now.Cut - before.Cut
}

// ChannelFailures are those of the link layer. Such frames are stored, and count among the frames too.
type ChannelFailures struct {
	Malformed uint64 `json:"malformed"`
	Security  uint64 `json:"security"`
}

// ChannelID names a virtual channel and a quality of service, which together have one count of frames.
type ChannelID struct {
	SCID uint16 `json:"scid"`
	VCID uint8  `json:"vcid"`
	QoS  string `json:"qos"`
}

func channelOf(a record.Address) ChannelID {
	return ChannelID{SCID: a.SCID, VCID: a.VCID, QoS: a.QoS.String()}
}

// Channel is one channel's share of a pass.
type Channel struct {
	ChannelID
	Start time.Time `json:"start"`
	End   time.Time `json:"end"` // of the frame that came last
	Totals
	Failures ChannelFailures `json:"failures"`
}

// Sending is what a link sent during a pass. All but Frames count packets or other units of data.
type Sending struct {
	Frames       uint64 `json:"frames"` // that were not idle
	Sent         uint64 `json:"sent"`
	Acknowledged uint64 `json:"acknowledged"`
	Owed         uint64 `json:"owed"` // at the end of the pass or, while it is open, lately
}

// Span is the ids of a log that a pass covers. Of those, the records of the pass's link are its own.
type Span struct {
	After   uint64
	Through uint64
}

// logs are those in which a pass has a span.
var logs = [...]store.Log{store.Frames, store.Packets, store.Events}

// spans holds a Span for each log.
type spans [len(logs)]Span

// Span returns where the records of the pass are in a log. It grows while the pass is open.
func (p *Pass) Span(log store.Log) Span { return p.spans[log] }
