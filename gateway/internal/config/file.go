package config

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// File is a whole configuration.
type File struct {
	Path string // empty when it came from flags
	Settings
	Entries []Entry
	Root    tree.Node
}

// Blame turns a fault found in the settings into a *tree.Error with the file and the line.
func (f *File) Blame(err error) error {
	e := tree.Locate(f.Root, err)
	e.File = f.Path
	return e
}

// Load reads a configuration file and checks its form. NewPlan checks the entries.
func Load(path string) (*File, error) {
	data, err := readLimited(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // the message names the file already
	}
	if err != nil {
		return nil, &tree.Error{File: path, Problem: err.Error() + "; check the path given to -c"}
	}
	root, err := tree.Parse(data)
	if err != nil {
		return nil, (&File{Path: path}).Blame(err)
	}
	return NewFile(path, root)
}

// readLimited reads just enough of a file to tell that it is too long.
func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(f, tree.MaxSize+1))
	return data, errors.Join(err, f.Close())
}

// NewFile checks the form of a configuration.
func NewFile(path string, root tree.Node) (*File, error) {
	f := &File{Path: path, Root: root}
	if err := f.read(); err != nil {
		return nil, f.Blame(err)
	}
	return f, nil
}

func (f *File) read() error {
	if f.Root.Has("protocol") || f.Root.Has("profile") {
		return tree.Refuse("", "these are the keys of one link; put them under a name, as in links: {main: {...}}")
	}
	if err := f.readSettings(); err != nil {
		return err
	}
	for _, section := range Sections {
		if err := f.readSection(section); err != nil {
			return err
		}
	}
	return f.check()
}

// readSettings decodes all but the sections.
func (f *File) readSettings() error {
	known := tree.Names[Settings]()
	settings := f.Root
	for _, section := range Sections {
		known = append(known, string(section))
		settings = settings.Without(string(section))
	}
	for _, member := range settings.Items {
		if settings.Shape == tree.Mapping && !slices.Contains(known, member.Key) {
			return tree.UnknownKey(member, known)
		}
	}
	f.Settings = Defaults()
	return tree.Decode(settings, &f.Settings)
}

func (f *File) readSection(section Section) error {
	members, _ := f.Root.Get(string(section))
	if members.Shape == tree.List || members.Text != "" {
		return tree.Refuse(string(section), "must be a mapping from names to keys, as in %s: {main: {...}}", section)
	}
	for _, member := range members.Items {
		id := ID{Section: section, Name: member.Key}
		f.Entries = append(f.Entries, Entry{ID: id, Spec: member.Named(""), File: f.Path})
	}
	return nil
}
