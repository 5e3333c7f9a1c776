package config

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// The limits of combining.
const (
	maxCombined    = 8 // sources in all
	maxCombineTime = time.Minute
	minCombineWait = 10 * time.Millisecond
)

// Combining lists more sources of a link's signal.
type Combining struct {
	Combine      []Endpoint    `key:"combine" absent:"none" help:"up to seven more sources of the same signal, whose symbols are lined up with those of source and summed"`
	CombineDelay time.Duration `key:"combine_delay" default:"2s" help:"the most by which the sources to combine may be delayed against each other"`
	CombineWait  time.Duration `key:"combine_wait" default:"2s" help:"the longest that a late or dead source to combine holds back the others"`

	CombineFormats []sdr.Format // of each of Combine
}

// ResolveCombining checks the keys of combining among a link's. first is its source, and side what it receives.
func ResolveCombining(spec tree.Node, first sdr.Endpoint, side *Side) (Combining, error) {
	c := tree.Default[Combining]()
	given := tree.Map()
	for _, key := range tree.Names[Combining]() {
		if member, ok := spec.Get(key); ok {
			given = given.With(member)
		}
	}
	if list, _ := given.Get("combine"); strings.Contains(list.Text, ",") { // Confine would see only one path in it
		return c, tree.Refuse("combine", "write several sources as a list, as in [file:a.f32, file:b.f32]")
	}
	if err := tree.Decode(given, &c); err != nil {
		return c, err
	}
	if len(c.Combine) == 0 {
		return c, c.checkUnused(given)
	}
	if err := c.checkLimits(side); err != nil {
		return c, err
	}
	for i := range c.Combine {
		if err := c.addSource(i, spec, first, side); err != nil {
			return c, tree.Under("combine", tree.Under(strconv.Itoa(i), err))
		}
	}
	return c, nil
}

// checkUnused allows the other keys beside an empty list, so that an edit can take every source out of it.
func (c *Combining) checkUnused(given tree.Node) error {
	if len(given.Items) == 0 || given.Has("combine") {
		return nil
	}
	return tree.Unused(given.Items[0].Key, "without combine")
}

func (c *Combining) checkLimits(side *Side) error {
	switch {
	case side.Format.Framed():
		return tree.Refuse("combine", "combine sums symbols, and format %s holds frames that are already decoded; "+
			"to pool the frames of several stations, merge them with a source nats://", side.Format)
	case len(c.Combine) >= maxCombined:
		return tree.Refuse("combine", "that makes %d sources, and at most %d can be combined; leave out the weakest",
			len(c.Combine)+1, maxCombined)
	case c.CombineDelay <= 0 || c.CombineDelay > maxCombineTime:
		return tree.Refuse("combine_delay", "%v is out of range; give more than 0s and at most 60s", c.CombineDelay)
	case c.CombineWait < minCombineWait || c.CombineWait > maxCombineTime:
		return tree.Refuse("combine_wait", "%v is out of range; give from %v to 60s", c.CombineWait, minCombineWait)
	}
	return nil
}

// addSource checks one source. As with source, a file's ending gives its format unless the keys give one.
func (c *Combining) addSource(i int, spec tree.Node, first sdr.Endpoint, side *Side) error {
	e := &c.Combine[i]
	if e.Stream != nil || e.Provider != "" {
		return fmt.Errorf("%s gives frames, and only symbols can be combined; give it a link of its own", e)
	}
	if err := e.CanReceive(); err != nil {
		return err
	}
	twice := SameSource(e.Endpoint, first)
	for _, earlier := range c.Combine[:i] {
		twice = twice || SameSource(e.Endpoint, earlier.Endpoint)
	}
	if twice {
		return fmt.Errorf("%s is a source already, and a copy adds nothing; give each source once", e)
	}
	format, err := formatFor(e, spec)
	if err != nil {
		return err
	}
	if format.Framed() {
		return fmt.Errorf("by its ending, %s holds frames, and only symbols can be combined; "+
			"if it holds symbols, set format", e)
	}
	c.CombineFormats = append(c.CombineFormats, cmp.Or(format, side.Format))
	return nil
}

// SameSource reports whether two endpoints are one. Each listener on port 0 gets a port of its own.
func SameSource(a, b sdr.Endpoint) bool {
	if _, address := a.Binds(false); strings.HasSuffix(address, ":0") {
		return false
	}
	return withAbsolutePath(a) == withAbsolutePath(b)
}

func withAbsolutePath(e sdr.Endpoint) sdr.Endpoint {
	path, err := filepath.Abs(e.Path())
	if e.Path() == "" || err != nil {
		return e
	}
	return e.WithPath(path)
}

func (l *Link) resolveCombining(spec tree.Node) (err error) {
	var first sdr.Endpoint
	switch {
	case len(l.Combine) == 0:
	case l.Source == nil:
		return tree.Refuse("combine", "combine lists more sources beside source; give the first as source")
	case l.Merges() || l.UsesSLE():
		return tree.Refuse("combine", "%s gives frames, and only symbols can be combined; remove combine", l.Source)
	default:
		first = l.Source.Endpoint
	}
	l.Combining, err = ResolveCombining(spec, first, l.Receive)
	return err
}

func (l *Link) combinedUses() (uses []Use) {
	for i, e := range l.Combine {
		uses = append(uses, Use{Endpoint: e.Endpoint, Key: "combine." + strconv.Itoa(i), Format: l.CombineFormats[i]})
	}
	return uses
}

func (l *Link) describeCombining() []string {
	if len(l.Combine) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("combines %d sources, with combine_delay %v and combine_wait %v",
		len(l.Combine)+1, l.CombineDelay, l.CombineWait)}
}
