package supervisor

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// Origin says where the text of an entry came from.
type Origin string

// The origins.
const (
	FromFile Origin = "file" // or flags
	FromREST Origin = "rest"
)

// entry is an entry of the configuration as it is to run.
type entry struct {
	config.Entry
	written tree.Node // Spec before its paths were confined
	origin  Origin
}

// layers is the file's entries and the changes made over REST.
// A change wins until the file's entry of that name changes.
type layers struct {
	file    map[config.ID]config.Entry
	changes map[config.ID]change
}

// change is stored as JSON under store.ChangePrefix, section, "/" and name.
type change struct {
	Spec *tree.Node `json:"spec"` // nil for a deletion
	Over *tree.Node `json:"over"` // what the file said when the change was made, if anything
}

func changeKey(id config.ID) string { return store.ChangePrefix + string(id.Section) + "/" + id.Name }

func loadChanges(db *store.Store) (changes map[config.ID]change, err error) {
	changes = map[config.ID]change{}
	scanErr := db.Each(store.ChangePrefix, "", func(key string, value []byte) bool {
		section, name, _ := strings.Cut(strings.TrimPrefix(key, store.ChangePrefix), "/")
		var c change
		if err = json.Unmarshal(value, &c); err != nil {
			err = fmt.Errorf("the store's copy of %s is damaged: %w", key, err)
		}
		changes[config.ID{Section: config.Section(section), Name: name}] = c
		return err == nil
	})
	return changes, errors.Join(err, scanErr)
}

// withFile returns the layers over a new file, less the changes that it supersedes.
func (l layers) withFile(f *config.File) layers {
	next := layers{file: map[config.ID]config.Entry{}, changes: maps.Clone(l.changes)}
	for _, e := range f.Entries {
		next.file[e.ID] = e
	}
	maps.DeleteFunc(next.changes, func(id config.ID, c change) bool {
		e, inFile := next.file[id]
		if !inFile || c.Over == nil {
			return inFile || c.Over != nil // the file has gained or lost the entry
		}
		return !e.Spec.Equal(*c.Over)
	})
	return next
}

// withChange returns the layers with an entry replaced or, if spec is nil, deleted.
func (l layers) withChange(id config.ID, spec *tree.Node) layers {
	l.changes = maps.Clone(l.changes)
	switch e, inFile := l.file[id]; {
	case inFile:
		l.changes[id] = change{spec, &e.Spec}
	case spec != nil:
		l.changes[id] = change{Spec: spec}
	default:
		delete(l.changes, id)
	}
	return l
}

// entries returns what is to run, in order. The paths that REST gave are confined to dir.
func (l layers) entries(dir string) (all []entry, err error) {
	for id, e := range l.file {
		if _, changed := l.changes[id]; !changed {
			all = append(all, entry{e, e.Spec, FromFile})
		}
	}
	for _, id := range slices.SortedFunc(maps.Keys(l.changes), config.ID.Compare) { // for a repeatable error
		c := l.changes[id]
		if c.Spec == nil {
			continue
		}
		e := entry{config.Entry{ID: id, Spec: *c.Spec}, *c.Spec, FromREST}
		confined, err := config.Confine(e.Entry, l.file[id].Spec, dir)
		if err != nil {
			return nil, err
		}
		e.Spec = confined
		all = append(all, e)
	}
	slices.SortFunc(all, func(a, b entry) int { return a.Compare(b.ID) })
	return all, nil
}

// save stores the changes that differ from those of old.
func (l layers) save(db *store.Store, old layers) error {
	var b store.Batch
	for id := range old.changes {
		if _, kept := l.changes[id]; !kept {
			b.Delete(changeKey(id))
		}
	}
	for id, c := range l.changes {
		if was, ok := old.changes[id]; !ok || was != c {
			value, err := json.Marshal(c)
			if err != nil {
				return err
			}
			b.Set(changeKey(id), value)
		}
	}
	if b.Empty() {
		return nil
	}
	return db.Commit(&b)
}
