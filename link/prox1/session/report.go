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
	Number    uint16    // the frame sequence number
	Expedited bool      // otherwise sequence-controlled
	Octets    int       // of user data; none in a P-frame
	Again     bool      // a retransmission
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
func (s *Session) Sent(f Frame) {
	if s.report == nil {
		return
	}
	s.report.FramesSent++
	if f.Again {
		s.report.FramesResent++
	} else {
		s.report.OctetsSent += int64(f.Octets)
	}
	if s.sentToTag > 0 {
		s.sentToTag--
		s.report.addTag(TimeTag{Time: f.Marker, Number: f.Number, Expedited: f.Expedited, Egress: true})
	}
}

// noteReceived records a frame that came in.
func (s *Session) noteReceived(f Frame) {
	if s.report == nil {
		return
	}
	s.report.FramesReceived++
	if s.receivedToTag > 0 {
		s.receivedToTag--
		s.report.addTag(TimeTag{Time: f.Marker, Number: f.Number, Expedited: f.Expedited})
	}
}

// addTag drops the oldest tag if there is no room.
func (r *Report) addTag(tag TimeTag) {
	if len(r.TimeTags) == maxTimeTags {
		r.TimeTags = r.TimeTags[1:]
	}
	r.TimeTags = append(r.TimeTags, tag)
}

// tagNext has this many of the next frames time-tagged, in each direction.
func (s *Session) tagNext(frames int) {
	s.sentToTag = frames
	s.receivedToTag = frames
}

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
	s.tagNext(frames)
	return nil
}
