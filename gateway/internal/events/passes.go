package events

import "time"

// The events of passes. Each bears the time of the frame that it concerns.
var (
	PassStarted = typed[Pass]("pass_started", Info, "A pass has begun with its first good frame.")
	PassEnded   = typed[PassTotals]("pass_ended", Info, "No frame has followed within pass_gap, so the pass is over.")
	PassResumed = typed[Pass]("pass_resumed", Info, "A frame has come late whose time continues a pass that had ended.")
	TimeJump    = typed[Jump]("time_jump", Warning, "The frames' time has run backwards, or has never been set.")
)

// Pass names a pass.
type Pass struct {
	Pass uint64 `json:"pass,string"`
}

// PassTotals sums up a pass.
type PassTotals struct {
	Pass       uint64    `json:"pass,string"`
	Start      time.Time `json:"start"`
	End        time.Time `json:"end"`
	Frames     uint64    `json:"frames"`
	Packets    uint64    `json:"packets"`
	LostFrames uint64    `json:"lost_frames"`
}

// Jump holds the times of two frames in a row. From is absent if there was no frame before.
type Jump struct {
	From time.Time `json:"from,omitzero"`
	To   time.Time `json:"to"`
}
