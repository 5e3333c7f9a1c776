package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

const transmitPrefix = "transmit-"

var hyphenate = strings.NewReplacer("_", "-", ".", "-")

// normalizeFlag lets a flag be spelled as its key is: --frame_length and --transmit.scid work too.
func normalizeFlag(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	return pflag.NormalizedName(hyphenate.Replace(name))
}

func flagError(cmd *cobra.Command, err error) error {
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var known []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { known = append(known, f.Name) })
		if guess := tree.Nearest(unknown.GetSpecifiedName(), known); guess != "" {
			return fmt.Errorf("%w; did you mean --%s?", err, guess)
		}
	}
	return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
}

// linkFlags gathers a link's keys from the command line, and from a configuration file if one is named.
type linkFlags struct {
	file, link    string
	own, transmit tree.Node
}

// keyFlag is the flag of one key. It adds to a mapping as it is set.
type keyFlag struct {
	tree.Key
	into *tree.Node
}

func (keyFlag) String() string { return "" }

func (k keyFlag) Type() string {
	switch {
	case k.Switch:
		return "bool"
	case k.Compound:
		return "list"
	}
	return "value"
}

func (k keyFlag) Set(text string) error {
	if k.Name == "combine" {
		return k.addSources(text)
	}
	n, err := k.Read(text)
	if err != nil {
		return err
	}
	*k.into = k.into.With(n)
	return nil
}

// addLinkFlags gives a command a flag for each key, and -c.
func addLinkFlags(cmd *cobra.Command, keys []tree.Key) *linkFlags {
	f := &linkFlags{own: tree.Map(), transmit: tree.Map()}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVarP(&f.file, "config", "c", "", "configuration `file`")
	for _, key := range keys {
		addKeyFlag(cmd, "", keyFlag{Key: key, into: &f.own})
	}
	if slices.ContainsFunc(keys, func(k tree.Key) bool { return k.Name == "transmit" }) {
		for _, key := range tree.Keys[config.Side]() {
			flag := addKeyFlag(cmd, transmitPrefix, keyFlag{Key: key, into: &f.transmit})
			flag.Hidden = key.Name != "scid"
		}
		cmd.Flag(transmitPrefix + "scid").Usage = "spacecraft id to send; every other key has a --transmit- flag too"
	}
	return f
}

func addKeyFlag(cmd *cobra.Command, prefix string, k keyFlag) *pflag.Flag {
	name := prefix + strings.ReplaceAll(k.Name, "_", "-")
	help := k.Help
	choices := k.Values
	if len(choices) > 0 {
		help += ": " + strings.Join(choices, ", ")
	}
	flag := cmd.Flags().VarPF(k, name, "", help)
	if k.Switch {
		flag.NoOptDefVal = "true"
	}
	if k.Name == "profile" {
		for _, p := range config.Profiles() {
			choices = append(choices, cobra.CompletionWithDesc(p.Name, p.About))
		}
	}
	complete(cmd, name, choices)
	return flag
}

// complete offers a flag's choices to the shell.
func complete[T ~string](cmd *cobra.Command, flag string, choices []T) {
	var words []string
	for _, c := range choices {
		words = append(words, string(c))
	}
	if len(words) > 0 {
		offer := cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
		_ = cmd.RegisterFlagCompletionFunc(flag, offer) // fails only for a flag that is not there
	}
}

// addOfflineFlags is addLinkFlags for a command that takes one link and uses none of its endpoints.
// It offers the keys that describe symbols and frames, and those that more names.
func addOfflineFlags(cmd *cobra.Command, more ...string) *linkFlags {
	names := slices.Clone(more)
	for _, key := range tree.Keys[config.Side]() {
		names = append(names, key.Name)
	}
	return addOneLinkFlags(cmd, names)
}

// addOneLinkFlags gives a command flags for the named keys of a link, and -c and --link to take them from a file.
func addOneLinkFlags(cmd *cobra.Command, names []string) *linkFlags {
	keys := slices.DeleteFunc(config.LinkKeys(), func(k tree.Key) bool { return !slices.Contains(names, k.Name) })
	f := addLinkFlags(cmd, keys)
	cmd.Flags().StringVar(&f.link, "link", "", "`name` of the link to use, if the configuration file has several")
	return f
}

func (f *linkFlags) given() bool { return len(f.own.Items)+len(f.transmit.Items) > 0 }

// overlay returns a link's keys, with the flags in place of those of the same names.
func (f *linkFlags) overlay(spec tree.Node) tree.Node {
	spec = spec.With(f.own.Items...)
	if len(f.transmit.Items) == 0 {
		return spec
	}
	transmit, _ := spec.Get("transmit")
	return spec.With(transmit.With(f.transmit.Items...).Named("transmit"))
}

// entry returns the one link that an offline command is to use, and the settings around it.
func (f *linkFlags) entry() (config.Entry, config.Settings, error) {
	if f.file == "" {
		if f.link != "" {
			return config.Entry{}, config.Settings{}, errors.New("--link picks a link of a configuration file; give -c too")
		}
		return config.Entry{Spec: f.overlay(tree.Map())}, config.Defaults(), nil
	}
	file, err := config.Load(f.file)
	if err != nil {
		return config.Entry{}, config.Settings{}, err
	}
	e, err := pickLink(file, f.link)
	if err == nil {
		err = config.CheckLinkKeys(e)
	}
	e.Spec = f.overlay(e.Spec)
	return e, file.Settings, err
}

// pickLink returns the named link of a file. The name may be empty if the file has only one.
func pickLink(file *config.File, name string) (config.Entry, error) {
	links := slices.DeleteFunc(slices.Clone(file.Entries), func(e config.Entry) bool { return e.Section != config.Links })
	var names []string
	for _, e := range links {
		if e.Name == name || name == "" && len(links) == 1 {
			return e, nil
		}
		names = append(names, e.Name)
	}
	if len(links) == 0 {
		return config.Entry{}, fmt.Errorf("%s has no links; add one, as in links: {main: {protocol: prox1}}", file.Path)
	}
	return config.Entry{}, fmt.Errorf("%s has the links %q; pick one of them with --link", file.Path, names)
}
