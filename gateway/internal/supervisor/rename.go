package supervisor

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/custody"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// A link's state is stored under its name, but its peer knows nothing of names. If a renamed link started afresh, its
// first report would look like an acknowledgement, and the partial packets that it had acknowledged would be lost.
// So a new link takes over from one that has gone, if it stands in the same place.

// identity is what stays the same when a link is renamed. Its JSON is a stored format.
type identity struct {
	Protocol record.Protocol `json:"protocol"`
	Source   string          `json:"source,omitempty"`
	Sink     string          `json:"sink,omitempty"`
	Accepts  []uint16        `json:"accepts,omitempty"`
	Sends    []uint16        `json:"sends,omitempty"`
	Remotes  []uint16        `json:"remotes,omitempty"`
}

func identityOf(c *config.Link) identity {
	id := identity{Protocol: c.Receive.Protocol, Accepts: c.Receive.SCID, Remotes: c.Remotes()}
	if c.Source != nil && !c.Merges() { // a merge keeps its place in the stream under its name
		id.Source = c.Source.String()
	}
	if c.Sink != nil {
		id.Sink = c.Sink.String()
		id.Sends = c.Transmit.SCID
	}
	return id
}

func (id identity) matches(other identity) bool {
	sameEndpoint := id.Source != "" && id.Source == other.Source || id.Sink != "" && id.Sink == other.Sink
	return sameEndpoint && id.Protocol == other.Protocol && slices.Equal(id.Accepts, other.Accepts) &&
		slices.Equal(id.Sends, other.Sends) && slices.Equal(id.Remotes, other.Remotes)
}

// formerName returns the name that a link had before, or "". inUse reports whether a name is another link's.
func (s *Supervisor) formerName(c *config.Link, inUse func(name string) bool) (former string, err error) {
	hasState := false
	for _, prefix := range store.LinkNames(c.Name).TwoWayPrefixes() {
		err = s.Store.Each(prefix, "", func(string, []byte) bool {
			hasState = true
			return false
		})
		if err != nil || hasState {
			return "", err
		}
	}
	own := identityOf(c)
	err = s.Store.Each(store.IdentityPrefix, "", func(key string, value []byte) bool {
		name := strings.TrimPrefix(key, store.IdentityPrefix)
		var other identity
		if name != c.Name && !inUse(name) && json.Unmarshal(value, &other) == nil && own.matches(other) {
			former = name
		}
		return former == ""
	})
	return former, err
}

// succeedRenamed stores the identity of a link that is about to start, and gives it the state of its former name.
func (s *Supervisor) succeedRenamed(plan *config.Plan, c *config.Link) error {
	former, err := s.formerName(c, func(name string) bool { return plan.Links[name] != nil || s.settingsOf(name) != nil })
	if err != nil {
		return err
	}
	var b store.Batch
	if former != "" {
		if err := s.moveState(&b, former, c.Name); err != nil {
			return err
		}
	}
	own, err := json.Marshal(identityOf(c))
	if err != nil {
		return err
	}
	b.Set(store.IdentityPrefix+c.Name, own)
	return s.Store.Commit(&b)
}

func (s *Supervisor) moveState(b *store.Batch, from, to string) error {
	old := store.LinkNames(from)
	for _, prefix := range old.TwoWayPrefixes() {
		err := s.Store.Each(prefix, "", func(name string, value []byte) bool {
			b.Set(store.LinkNames(to).Prefix()+strings.TrimPrefix(name, old.Prefix()), slices.Clone(value))
			b.Delete(name)
			return true
		})
		if err != nil {
			return err
		}
	}
	b.Delete(store.IdentityPrefix + from)
	return custody.Transfer(s.Store, b, from, to)
}
