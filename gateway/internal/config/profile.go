package config

import (
	_ "embed"
	"strings"
	"sync"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

//go:embed profiles.yaml
var profilesYAML []byte

// Profile is a named preset of link keys.
type Profile struct {
	Name  string    `json:"name"`
	About string    `json:"about"`
	Keys  tree.Node `json:"keys"`

	// Signal is the flags that give the flowgraphs receiver and transmitter a spacecraft's waveform.
	Signal []string `json:"-"`
}

// Profiles returns every preset.
var Profiles = sync.OnceValue(func() (all []Profile) {
	root, err := tree.Parse(profilesYAML)
	if err != nil {
		panic(err) // the file is part of the program, and a test resolves every profile
	}
	for _, m := range root.Items {
		about, _ := m.Get("about")
		signal, _ := m.Get("signal")
		keys := m.Without("about").Without("signal").Named("").Unplaced()
		all = append(all, Profile{
			Name:   m.Key,
			About:  about.Text,
			Keys:   linkSchema().Typed(keys),
			Signal: strings.Fields(signal.Text),
		})
	}
	return all
})

// profileOf returns the keys of the profile that given names, if any.
func profileOf(given tree.Node) (tree.Node, error) {
	name, ok := given.Get("profile")
	if !ok {
		return tree.Map(), nil
	}
	return ProfileKeys(name.Text)
}

// ProfileKeys returns the keys of the named profile.
func ProfileKeys(name string) (tree.Node, error) {
	profile, err := FindProfile(name)
	return profile.Keys, err
}

// FindProfile returns the named profile.
func FindProfile(name string) (Profile, error) {
	var known []string
	for _, p := range Profiles() {
		if strings.EqualFold(p.Name, name) {
			return p, nil
		}
		known = append(known, p.Name)
	}
	if guess := tree.Nearest(strings.ToLower(name), known); guess != "" {
		return Profile{}, tree.Refuse("profile", "there is no profile %q; did you mean %s?", name, guess)
	}
	return Profile{}, tree.Refuse("profile", "there is no profile %q; uslpgw profiles lists them", name)
}
