package twoway

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link/cop1"
	"github.com/uslpgw/uslpgw/link/copp"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// Archive is where a link's state was committed.
type Archive interface {
	Get(name string) ([]byte, error)
	Each(prefix, from string, visit func(name string, value []byte) bool) error
}

// reports is the state of a link's FARMs.
type reports struct {
	CLCWs []cop1.CLCW  `json:"clcws,omitempty"`
	PLCWs []prox1.PLCW `json:"plcws,omitempty"`
}

// sentFrame is a sequence-controlled frame that has not been acknowledged.
type sentFrame struct {
	Layout string `json:"layout"` // of the link that made it
	VCID   uint8  `json:"vcid"`
	Number uint16 `json:"number"`
	Marks  []Mark `json:"marks"` // the units that end in it
	Frame  []byte `json:"frame"`

	key string // in the archive; empty where frame numbers do not outlast a restart
}

func (l *Link) farmKey() string    { return store.LinkNames(l.config.Name).FARM() }
func (l *Link) countsKey() string  { return store.LinkNames(l.config.Name).Sender() }
func (l *Link) stoppedKey() string { return store.LinkNames(l.config.Name).Terminated() }
func (l *Link) sentPrefix() string { return store.LinkNames(l.config.Name).SentPrefix() }

// persistent reports whether the link's frame numbers outlast a restart. A session's end with it.
func (l *Link) persistent() bool { return l.config.Session == config.None }

// describeLayout sums up what must be the same for a stored frame to be sent again.
func (l *Link) describeLayout() string {
	s := l.config.Transmit
	return fmt.Sprint(l.config.COP, s.Protocol, s.SCID, s.FrameLength, s.MaxFrameLength, s.FECF, s.InsertZone, s.OCF, s.SegmentHeader, s.Destination) +
		l.tx.Protection()
}

func (l *Link) snapshot() (r reports) {
	for _, vcid := range slices.Sorted(maps.Keys(l.farms)) {
		r.CLCWs = append(r.CLCWs, l.farms[vcid].Report())
	}
	for _, farm := range l.farmsP {
		if farm != nil {
			r.PLCWs = append(r.PLCWs, farm.Report())
		}
	}
	return r
}

// Unsaved reports whether a checkpoint would let something go on.
func (l *Link) Unsaved() bool { return l.unsaved }

// MustSave reports whether frames from Next must not leave before a checkpoint is committed. Were they
// forgotten in a crash, other data would be sent under their numbers, and their acknowledgement taken for its.
func (l *Link) MustSave() bool { return l.saved < l.serial }

// Checkpoint writes the link's state. The journal must also hold all that the link has delivered so far, partial packets too.
// Call committed once it is on disk, in the order of the checkpoints: only then does the link acknowledge those frames.
func (l *Link) Checkpoint(j Journal) (committed func()) {
	if !l.unsaved {
		return func() {}
	}
	for _, f := range l.unwritten {
		value, _ := json.Marshal(f) // it always marshals, as does r below
		j.Set(f.key, value)
	}
	for _, key := range l.spent {
		j.Delete(key)
	}
	r, era, owed, serial := l.snapshot(), l.era, l.plcwOwed, l.serial
	if l.persistent() && len(r.CLCWs)+len(r.PLCWs) > 0 {
		value, _ := json.Marshal(r)
		j.Set(l.farmKey(), value)
	}
	if l.tx != nil {
		j.Set(l.countsKey(), l.tx.AppendState(nil))
	}
	if l.directed {
		j.Set(l.stoppedKey(), l.stoppedChannels())
	}
	l.directed = false
	l.unwritten, l.spent, l.unsaved, l.plcwOwed = nil, nil, false, false
	return func() {
		if l.saved = serial; era == l.era {
			l.publish(r, owed)
		}
	}
}

func (l *Link) publish(r reports, plcwOwed bool) {
	if l.reports != nil {
		l.reports.publish(l.config.Name, r.CLCWs, l.config.CLCWPeriod)
		l.reportSecurity()
	}
	if l.session != nil && (plcwOwed || !slices.Equal(l.plcws, r.PLCWs)) {
		l.plcws = r.PLCWs
		l.session.NeedPLCW()
	}
}

func (l *Link) restoreCounts(a Archive) error {
	stored, err := a.Get(l.countsKey())
	if err != nil || l.tx == nil {
		return err
	}
	return l.tx.Restore(stored)
}

// stoppedChannels returns the VCIDs whose COP-1 an operator has terminated. A restart must not release what waits there.
func (l *Link) stoppedChannels() (vcids []byte) {
	for _, c := range l.fops {
		if f, ok := c.fop.(*fop1); ok && f.stopped {
			vcids = append(vcids, c.vcid)
		}
	}
	return vcids
}

func (l *Link) restoreStopped(a Archive) error {
	vcids, err := a.Get(l.stoppedKey())
	for _, vcid := range vcids {
		if f, ok := l.fop(vcid).(*fop1); ok {
			f.stopped = true
		}
	}
	return err
}

func (l *Link) restoreFARMs(a Archive) error {
	stored, err := a.Get(l.farmKey())
	if err != nil || stored == nil || !l.persistent() {
		return err
	}
	var r reports
	if err := json.Unmarshal(stored, &r); err != nil {
		return err
	}
	for _, c := range r.CLCWs {
		if l.config.Procedure(l.config.Receive, c.VCID) == config.COP1 {
			if l.farms[c.VCID], err = cop1.NewFARM(l.config.FARMWindow, c); err != nil {
				return err
			}
		}
	}
	for _, p := range r.PLCWs {
		if l.config.COP == config.COPP {
			l.farmsP[p.PCID&1] = copp.NewFARM(p)
		}
	}
	return nil
}

// restoreFOPs takes up the frames that were sent and not acknowledged. Those that no longer suit the link are
// dropped; their units are still in the custody of the supply.
func (l *Link) restoreFOPs(a Archive) error {
	var damage error
	byChannel := map[uint8][]*sentFrame{}
	err := a.Each(l.sentPrefix(), "", func(key string, value []byte) bool {
		f := &sentFrame{key: key}
		_, err := fmt.Sscanf(key[len(l.sentPrefix()):], "%x", &l.serial)
		if damage = errors.Join(err, json.Unmarshal(value, f)); l.persistent() && f.Layout == l.layout && l.fop(f.VCID) != nil {
			byChannel[f.VCID] = append(byChannel[f.VCID], f)
		} else {
			l.spent, l.unsaved = append(l.spent, key), true
		}
		return damage == nil
	})
	l.saved = l.serial
	for vcid, frames := range byChannel {
		l.fop(vcid).restore(frames[0].Number, frames)
	}
	return errors.Join(err, damage)
}
