package config

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Confine returns an entry that came over REST with its files and Unix sockets placed in dir, and refuses those
// that lie outside. What trusted, the file's entry of the same name, has under the same key may stay as it is.
func Confine(e Entry, trusted tree.Node, dir string) (tree.Node, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return tree.Node{}, err
	}
	spec, err := confine(e.Spec, withoutMovedSecrets(trusted, e.Spec), dir)
	if err != nil {
		return spec, e.Blame(err)
	}
	return spec, nil
}

func confine(n, trusted tree.Node, dir string) (_ tree.Node, err error) {
	if n.Shape == tree.Scalar {
		if n.Text != "" && !holds(trusted, n) {
			n.Text, err = confineValue(n, dir)
		}
		return n, err
	}
	n.Items = slices.Clone(n.Items)
	for i, m := range n.Items {
		if n.Items[i], err = confine(m, trusted, dir); err != nil && n.Shape == tree.List {
			return n, tree.Under(strconv.Itoa(i), err)
		} else if err != nil {
			return n, tree.Under(m.Key, err)
		}
	}
	return n, nil
}

func holds(n, value tree.Node) bool {
	return n.Key == value.Key && n.Text == value.Text || slices.ContainsFunc(n.Items, func(m tree.Node) bool { return holds(m, value) })
}

// confineValue goes by the look of a value and not by a list of keys, so that a key added later cannot be forgotten.
func confineValue(n tree.Node, dir string) (string, error) {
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
	outside := tree.Refuse("", "%q is outside %s, the one folder whose files and sockets REST may name; "+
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
