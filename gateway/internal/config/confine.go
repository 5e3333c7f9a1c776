package config

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/uslpgw/uslpgw/sdr"
)

// Confine returns an entry that came over REST with its files and Unix sockets placed in dir, and refuses those
// that lie outside. What trusted, the file's entry of the same name, has under the same key may stay as it is.
func Confine(e Entry, trusted Node, dir string) (Node, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return Node{}, err
	}
	spec, err := confine(e.Spec, withoutMovedSecrets(trusted, e.Spec), dir)
	if err != nil {
		return spec, e.Blame(err)
	}
	return spec, nil
}

func confine(n, trusted Node, dir string) (_ Node, err error) {
	if n.Shape == Scalar {
		if n.Text != "" && !trusted.holds(n) {
			n.Text, err = confineValue(n, dir)
		}
		return n, err
	}
	n.Items = slices.Clone(n.Items)
	for i, m := range n.Items {
		if n.Items[i], err = confine(m, trusted, dir); err != nil && n.Shape == List {
			return n, under(strconv.Itoa(i), err)
		} else if err != nil {
			return n, under(m.Key, err)
		}
	}
	return n, nil
}

func (n Node) holds(value Node) bool {
	return n.Key == value.Key && n.Text == value.Text || slices.ContainsFunc(n.Items, func(m Node) bool { return m.holds(value) })
}

// confineValue goes by the look of a value and not by a list of keys, so that a key added later cannot be forgotten.
func confineValue(n Node, dir string) (string, error) {
	if strings.HasSuffix(n.Key, "_file") {
		return placeIn(dir, n.Text)
	}
	e, notEndpoint := sdr.ParseEndpoint(n.Text)
	switch {
	case notEndpoint != nil || e.Path() == "" && !e.Finite():
		return n.Text, nil //nolint:nilerr // then it is some other kind of value
	case e.Path() == "":
		return "", errors.New("the gateway's standard input and output cannot be named over REST; use a file or a socket")
	}
	path, err := placeIn(dir, e.Path())
	return e.WithPath(path).String(), err
}

// placeIn returns where a path lies within dir.
func placeIn(dir, path string) (string, error) {
	outside := Refuse("", "%q is outside %s, the one folder whose files and sockets REST may name; "+
		"give a path within it, or set this in the configuration file", path, dir)
	local := path
	if filepath.IsAbs(path) {
		local, _ = filepath.Rel(dir, path)
	}
	if !filepath.IsLocal(local) {
		return "", outside
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return "", err
	}
	_, err = root.Stat(local) // fails if a symbolic link leads out
	if err = errors.Join(err, root.Close()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", outside
	}
	return filepath.Join(dir, local), nil
}
