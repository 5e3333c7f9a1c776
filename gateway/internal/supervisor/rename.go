package supervisor

import (
	"encoding/json"
	"errors"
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
	return id.sharesAnEndpoint(other) && id.Protocol == other.Protocol && slices.Equal(id.Accepts, other.Accepts) &&
		slices.Equal(id.Sends, other.Sends) && slices.Equal(id.Remotes, other.Remotes)
}

// mayShareAPeer is looser than matches: the other link may have spoken to this one's peer.
func (id identity) mayShareAPeer(other identity) bool {
	return id.sharesAnEndpoint(other) ||
		slices.ContainsFunc(id.Remotes, func(scid uint16) bool { return slices.Contains(other.Remotes, scid) })
}

func (id identity) sharesAnEndpoint(other identity) bool {
	return id.Source != "" && id.Source == other.Source || id.Sink != "" && id.Sink == other.Sink
}

// eachIdentity visits the identities of the links that have run, until visit returns false.
func (s *Supervisor) eachIdentity(visit func(name string, id identity) bool) error {
	var damage error
	err := s.Store.Each(store.IdentityPrefix, "", func(key string, value []byte) bool {
		var id identity
		damage = json.Unmarshal(value, &id)
		return damage == nil && visit(strings.TrimPrefix(key, store.IdentityPrefix), id)
	})
	return errors.Join(err, damage)
}

// dropStaleNumbers deletes the frame numbers of the removed links whose peer a link of the plan may have. The peer's
// numbers move on, so if such a link came back, a report could acknowledge stored frames that were never accepted.
// The units of those frames are still owed.
func (s *Supervisor) dropStaleNumbers(plan *config.Plan) error {
	var stale []string // prefixes
	err := s.eachIdentity(func(name string, removed identity) bool {
		for _, c := range plan.Links {
			if plan.Links[name] == nil && c.COP != config.None && removed.mayShareAPeer(identityOf(c)) {
				stale = append(stale, store.LinkNames(name).SentPrefix(), store.LinkNames(name).FARM())
				break
			}
		}
		return true
	})
	var b store.Batch
	for _, prefix := range stale {
		err = errors.Join(err, s.Store.Each(prefix, "", func(name string, _ []byte) bool {
			b.Delete(name)
			return true
		}))
	}
	if err != nil || b.Empty() {
		return err
	}
	return s.Store.Commit(&b)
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
	err = s.eachIdentity(func(name string, other identity) bool {
		if name != c.Name && !inUse(name) && own.matches(other) {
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
