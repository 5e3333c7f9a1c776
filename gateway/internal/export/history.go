package export

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link"
)

// Stored frames outlive the settings of their link, which may be edited or deleted. So the store keeps each
// revision of a link's receiving keys for as long as it keeps frames that were received under them.

// revision is a link's receiving keys from one frame cursor on. It is a stored format, described in docs/store.md.
type revision struct {
	After   uint64          `json:"after,string"`
	Keys    json.RawMessage `json:"keys"`
	Assumed bool            `json:"assumed,omitempty"` // the frames are older than the link's first revision

	side *config.Side // resolved from Keys when it is first needed
}

// RecordLink stores the keys that a link is about to receive under, if they have changed. spec is the link's entry.
// Call it after the link's last run has committed its frames, and before the new run stores any.
func RecordLink(db *store.Store, l *config.Link, spec tree.Node) error {
	format := tree.Value("format", string(l.Receive.Format)) // the source may have implied it
	keys, err := json.Marshal(config.SideKeys(spec).With(format))
	if err != nil {
		return err
	}
	known, err := readRevisions(db, l.Name, 0)
	if err != nil {
		return err
	}
	if len(known) > 0 && bytes.Equal(known[len(known)-1].Keys, keys) {
		return nil
	}

	oldest, newest := db.Extent(store.Frames)
	prefix := store.LinkNames(l.Name).RevisionPrefix()
	var batch store.Batch
	for i := 1; i < len(known) && known[i].After <= oldest; i++ {
		batch.Delete(store.Numbered(prefix, known[i-1].After)) // retention has deleted all its frames
	}
	added := []revision{{After: newest, Keys: keys}}
	if len(known) == 0 && newest > oldest {
		// A release that kept no revisions may have stored frames of this link.
		added = append(added, revision{After: oldest, Keys: keys, Assumed: true})
	}
	for _, r := range added {
		value, err := json.Marshal(r)
		if err != nil {
			return err
		}
		batch.Set(store.Numbered(prefix, r.After), value)
	}
	return db.Commit(&batch)
}

// readRevisions returns the revisions of a link that begin at the cursor from or later, oldest first.
func readRevisions(db *store.Store, name string, from uint64) ([]revision, error) {
	var revisions []revision
	var damage error
	prefix := store.LinkNames(name).RevisionPrefix()
	err := db.Each(prefix, store.Numbered(prefix, from), func(_ string, value []byte) bool {
		var r revision
		damage = json.Unmarshal(value, &r)
		revisions = append(revisions, r)
		return damage == nil
	})
	if err := errors.Join(err, damage); err != nil {
		return nil, fmt.Errorf("the stored settings of the link cannot be read: %w", err)
	}
	return revisions, nil
}

// History is the Links of stored frames. It serves one goroutine.
type History struct {
	db    *store.Store
	links map[string]*linkHistory
}

// linkHistory is what has been read of one link's revisions.
type linkHistory struct {
	revisions []revision
	through   uint64 // they are complete for the frames up to this id
}

// NewHistory returns the history of the links of a store.
func NewHistory(db *store.Store) *History {
	return &History{db: db, links: map[string]*linkHistory{}}
}

var errUnknownSettings = errors.New("the frame was stored by an earlier release, under link settings that are " +
	"no longer known; take it as received, and give that to uslpgw decode with those settings")

// SideOf implements Links.
func (h *History) SideOf(f *record.Frame) (*config.Side, error) {
	known := h.links[f.Link]
	if known == nil {
		known = &linkHistory{}
		h.links[f.Link] = known
	}
	if f.ID > known.through {
		if err := known.refresh(h.db, f.Link); err != nil {
			return nil, err
		}
	}
	for i := len(known.revisions) - 1; i >= 0; i-- {
		if f.ID > known.revisions[i].After {
			return known.revisions[i].sideOf(f)
		}
	}
	return nil, errUnknownSettings
}

// refresh reads the revisions that have been stored since it last ran.
func (l *linkHistory) refresh(db *store.Store, name string) error {
	_, newest := db.Extent(store.Frames) // read first, since a revision is stored before any of its frames
	fresh, err := readRevisions(db, name, l.through)
	if err != nil {
		return err
	}
	// A revision that had no frames yet may have been replaced.
	l.revisions = slices.DeleteFunc(l.revisions, func(r revision) bool { return r.After >= l.through })
	l.revisions = append(l.revisions, fresh...)
	l.through = newest
	return nil
}

func (r *revision) sideOf(f *record.Frame) (*config.Side, error) {
	if r.side == nil {
		keys, err := tree.Parse(r.Keys)
		if err != nil {
			return nil, err
		}
		r.side, err = config.ResolveSide(keys, "")
		if err != nil {
			return nil, fmt.Errorf("the settings that the frame was received under are no longer valid: %w", err)
		}
	}
	if r.Assumed && !couldHaveReceived(r.side, f) {
		return nil, errUnknownSettings
	}
	return r.side, nil
}

// couldHaveReceived reports whether a frame's record agrees with a side in its protocol and its FECF.
func couldHaveReceived(side *config.Side, f *record.Frame) bool {
	takesPLTUs := side.Mode == cs.ModePLTU || protocol.Of(side.Protocol).OnlyInPLTU
	if f.Protocol != side.Protocol && (!takesPLTUs || !protocol.Of(f.Protocol).InPLTU) {
		return false
	}
	expected := side.USLPFECF
	if expected == "" && bytes.Equal(f.Frame, f.USLP) {
		expected = side.FECF
	}
	if expected.Octets() > 0 {
		return true // whoever parses the frame checks the FECF
	}
	return !link.CRC16.Valid(f.USLP) && !link.CRC32.Valid(f.USLP)
}
