package session

import (
	"fmt"
	"slices"
	"time"

	"github.com/uslpgw/uslpgw/link/prox1"
)

// Frame is what a session needs to know of a frame, for its report and its time tags.
type Frame struct {
	Marker    time.Time // when the last bit of the marker passed (§5.2)
	Number    uint16
	Expedited bool
	Octets    int  // of user data; none in a P-frame
	Again     bool // a retransmission
}

// TimeTag is an entry of the Sent_Time_Buffer or the Receive_Time_Buffer (§4.2.4).
type TimeTag struct {
	Time      time.Time `json:"time"`
	Number    uint16    `json:"number"`
	Expedited bool      `json:"expedited"`
	Egress    bool      `json:"egress"`
}

// Report is the accountability report of a session.
type Report struct {
	Start         time.Time `json:"start"`
	End           time.Time `json:"end,omitzero"`
	Reason        string    `json:"reason,omitempty"` // why it ended
	Hails         int       `json:"hails"`
	Reconnections int       `json:"reconnections"`

	FramesSent       int64 `json:"frames_sent"`
	FramesResent     int64 `json:"frames_resent"` // of those sent
	OctetsSent       int64 `json:"octets_sent"`   // each counted once
	FramesReceived   int64 `json:"frames_received"`
	OctetsReceived   int64 `json:"octets_received"` // that FARM-P accepted
	PacketsDiscarded int64 `json:"packets_discarded"`

	TimeTags []TimeTag `json:"time_tags,omitempty"` // the latest 1024
}

const maxTimeTags = 1024

// Report returns the report so far of the open session, if there is one.
func (s *Session) Report() (r Report, ok bool) {
	if s.report == nil {
		return r, false
	}
	r = *s.report
	r.TimeTags = slices.Clone(r.TimeTags)
	return r, true
}

// Sent records a frame that went out.
func (s *Session) Sent(f Frame) { s.record(f, true) }

// Delivered records the octets of user data that FARM-P accepted, and the packets that reassembly gave up (§3.2.3.3).
func (s *Session) Delivered(octets, discardedPackets int) {
	if s.report != nil {
		s.report.OctetsReceived += int64(octets)
		s.report.PacketsDiscarded += int64(discardedPackets)
	}
}

// SampleTimes has both ends time-tag the next frames that they send and receive (§5.2).
func (s *Session) SampleTimes(frames int) error {
	if frames < 1 || frames > 63 {
		return fmt.Errorf("a time sample of %d frames; use 1 to 63", frames)
	}
	if s.duplex != SimplexReceive {
		if err := s.Send(prox1.SetControl{TimeSample: uint8(frames)}); err != nil {
			return err
		}
	}
	s.tagsToTake = [2]int{frames, frames}
	return nil
}

func (s *Session) record(f Frame, egress bool) {
	r, toTake := s.report, &s.tagsToTake[0]
	switch {
	case r == nil:
		return
	case !egress:
		r.FramesReceived++
	case f.Again:
		r.FramesSent, r.FramesResent, toTake = r.FramesSent+1, r.FramesResent+1, &s.tagsToTake[1]
	default:
		r.FramesSent, r.OctetsSent, toTake = r.FramesSent+1, r.OctetsSent+int64(f.Octets), &s.tagsToTake[1]
	}
	if *toTake > 0 {
		*toTake--
		r.TimeTags = append(r.TimeTags[max(0, len(r.TimeTags)+1-maxTimeTags):], TimeTag{f.Marker, f.Number, f.Expedited, egress})
	}
}
