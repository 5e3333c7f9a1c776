package twoway

import (
	"encoding/json"
	"slices"
)

// Archive is where a link's state was committed.
type Archive interface {
	Get(name string) ([]byte, error)
	Each(prefix, from string, visit func(name string, value []byte) bool) error
}

// Journal collects changes of state for one atomic commit.
type Journal interface {
	Set(name string, value []byte)
	Delete(name string)
}

// durablePart is a part of a link whose state goes into checkpoints.
type durablePart interface {
	// restore takes up the state of the last committed checkpoint.
	restore(a Archive) error
	// changed reports whether the state differs from what checkpoint last wrote. It allocates nothing on a running link.
	changed() bool
	// checkpoint writes the state. The function that it returns, if any, is called once that is on disk.
	checkpoint(j Journal) (committed func())
}

// Unsaved reports whether a checkpoint would write anything, or let an acknowledgement or a frame go.
func (l *Link) Unsaved() bool { return slices.ContainsFunc(l.durable, durablePart.changed) }

// Checkpoint writes the link's state. The journal must also hold all that the link has delivered so far, partial
// packets too. Call committed once it is on disk, in the order of the checkpoints, and never after a commit has
// failed. Only then does the link acknowledge the frames that it received, and send those that it prepared.
func (l *Link) Checkpoint(j Journal) (committed func()) {
	if !l.Unsaved() {
		return func() {}
	}
	var steps []func()
	for _, part := range l.durable {
		if step := part.checkpoint(j); step != nil {
			steps = append(steps, step)
		}
	}
	return func() {
		for _, step := range steps {
			step()
		}
	}
}

// setJSON stores a value of this package's own, which always marshals.
func setJSON[T storedReports | sentFrame](j Journal, name string, value *T) {
	encoded, _ := json.Marshal(value)
	j.Set(name, encoded)
}
