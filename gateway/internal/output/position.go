package output

import (
	"encoding/json"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/events"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// savePeriod is how often the position is stored. What is sent within it may go again after a crash.
const savePeriod = time.Second

// position is how far an output has got. It is a stored format.
type position struct {
	Log    store.Log `json:"log"`
	Since  time.Time `json:"since"`
	Until  time.Time `json:"until"`
	Cursor uint64    `json:"cursor,string"`
	State  []byte    `json:"state,omitempty"` // of a stateful target
}

// sameRecords reports whether two positions are in the same log and span of time.
func (p position) sameRecords(other position) bool {
	return p.Log == other.Log && p.Since.Equal(other.Since) && p.Until.Equal(other.Until)
}

// restore finds where to go on from. A new output starts with the next record or, given since, with the oldest.
func (o *Output) restore() error {
	o.position = position{Log: o.reader.log, Since: o.config.Since.Time, Until: o.config.Until.Time}
	value, err := o.db.Get(store.OutputName(o.config.Name))
	if err != nil {
		return err
	}
	var stored position
	if err := json.Unmarshal(value, &stored); err == nil && stored.sameRecords(o.position) {
		o.resume(stored)
		return nil
	}
	_, o.position.Cursor = o.db.Extent(o.position.Log)
	if !o.position.Since.IsZero() {
		o.position.Cursor = o.db.Oldest(o.position.Log, o.reader.filter)
	}
	return o.save()
}

func (o *Output) resume(stored position) {
	o.position = stored
	o.savedCursor = stored.Cursor
	target, ok := o.target.(stateful)
	if !ok || stored.State == nil {
		return
	}
	if err := target.Restore(stored.State); err != nil {
		o.announce(events.StateDropped.New("its partial packets do not suit the link as it now is"))
	}
}

func (o *Output) saveIfDue() error {
	if o.savedCursor == o.position.Cursor || time.Since(o.savedAt) < savePeriod {
		return nil
	}
	return o.save()
}

func (o *Output) save() error {
	if target, ok := o.target.(syncer); ok {
		if err := target.Sync(); err != nil {
			return err
		}
	}
	value, err := json.Marshal(o.position)
	if err != nil {
		return err
	}
	if err := o.db.Put(store.OutputName(o.config.Name), value); err != nil {
		return err
	}
	o.savedCursor = o.position.Cursor
	o.savedAt = time.Now()
	return nil
}

// Forget removes the position of a stopped output, so that a later one of the same name starts afresh.
func (o *Output) Forget() {
	if err := o.db.Put(store.OutputName(o.config.Name), nil); err != nil {
		o.announce(events.OutputFailed.New("%v", err))
	}
}
