package twoway

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// sentFrame is a sequence-controlled frame that has a number and has not been acknowledged.
// Its JSON is a stored format.
type sentFrame struct {
	Layout string `json:"layout"` // of the link that made it
	VCID   uint8  `json:"vcid"`
	Number uint16 `json:"number"`
	Marks  []Mark `json:"marks"` // the units that end in it
	Frame  []byte `json:"frame"`

	serial uint64 // its place in the frame store, from 1; 0 where frames are not stored
	octets int    // of the units that end in it, for the session's report
}

// frameStore keeps a copy on disk of each frame whose number outlasts a restart.
type frameStore struct {
	prefix string
	layout string

	lastSerial      uint64 // given to a frame
	committedSerial uint64 // all frames up to this one have reached the disk

	toWrite  []*sentFrame
	toDelete []uint64 // serials
}

// describeLayout sums up what must be the same for a stored frame to be sent again.
// It is stored with each frame, so any change to its text discards the frames of earlier releases.
func describeLayout(c *config.Link, protection string) string {
	s := c.Transmit
	if s.LongCounts {
		protection += " long"
	}
	return fmt.Sprintf("%s%s%d %d %d%s%d %t %t %t%s",
		c.COP, string(s.Protocol), s.SCID, s.FrameLength, s.MaxFrameLength, string(s.FECF), s.InsertZone,
		s.OCF, s.SegmentHeader, s.Destination, protection)
}

func (s *frameStore) add(f *sentFrame) {
	s.lastSerial++
	f.serial = s.lastSerial
	f.Layout = s.layout
	s.toWrite = append(s.toWrite, f)
}

func (s *frameStore) remove(f *sentFrame) {
	if f.serial != 0 {
		s.toDelete = append(s.toDelete, f.serial)
	}
}

// mayLeave reports whether a frame is on disk, or has no need to be.
func (s *frameStore) mayLeave(f *sentFrame) bool { return f.serial <= s.committedSerial }

// load returns the stored frames, oldest first.
func (s *frameStore) load(a Archive) ([]*sentFrame, error) {
	var frames []*sentFrame
	var damage error
	err := a.Each(s.prefix, "", func(name string, value []byte) bool {
		serial, nameErr := strconv.ParseUint(strings.TrimPrefix(name, s.prefix), 16, 64)
		f := &sentFrame{serial: serial}
		damage = errors.Join(nameErr, json.Unmarshal(value, f))
		frames = append(frames, f)
		s.lastSerial = serial
		return damage == nil
	})
	s.committedSerial = s.lastSerial
	return frames, errors.Join(err, damage)
}

func (s *frameStore) changed() bool { return len(s.toWrite) > 0 || len(s.toDelete) > 0 }

func (s *frameStore) checkpoint(j Journal) (committed func()) {
	for _, f := range s.toWrite {
		setJSON(j, store.Numbered(s.prefix, f.serial), f)
	}
	for _, serial := range s.toDelete {
		j.Delete(store.Numbered(s.prefix, serial))
	}
	s.toWrite = nil
	s.toDelete = nil
	written := s.lastSerial
	return func() { s.committedSerial = written }
}
