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

// Confine returns an entry that came over REST with its files and Unix sockets placed in dir, and refuses those that
// lie outside. trusted is the configuration file's entry of the same name: a path that it has under the same key
// may stay as it is.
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

// destinationKeys decide where a cluster's secrets are sent, and how they are protected on the way.
var destinationKeys = []string{"source", "to", "cluster.tls", "cluster.ca_file", "cluster.cert_file"}

// withoutMovedSecrets stops trusting the file's cluster and sle keys
// if spec changes where or how their secrets are sent.
func withoutMovedSecrets(trusted, spec tree.Node) tree.Node {
	for _, path := range destinationKeys {
		if trusted.At(path).Text != spec.At(path).Text {
			return trusted.Without("cluster", "sle")
		}
	}
	return trusted
}

func confine(n, trusted tree.Node, dir string) (_ tree.Node, err error) {
	if n.Shape == tree.Scalar {
		if n.Text != "" && !holds(trusted, n) {
			n.Text, err = confineValue(n, dir)
		}
		return n, err
	}
	n.Items = slices.Clone(n.Items)
	for i, item := range n.Items {
		step := item.Key
		if n.Shape == tree.List {
			step = strconv.Itoa(i)
		}
		n.Items[i], err = confine(item, trusted, dir)
		if err != nil {
			return n, tree.Under(step, err)
		}
	}
	return n, nil
}

// holds reports whether n has a scalar with the same key and text, at any depth.
func holds(n, scalar tree.Node) bool {
	if n.Key == scalar.Key && n.Text == scalar.Text {
		return true
	}
	return slices.ContainsFunc(n.Items, func(item tree.Node) bool { return holds(item, scalar) })
}

// confineValue finds paths by the ending _file and by the form of an endpoint, not by a list of keys,
// so that a key added later cannot be forgotten.
func confineValue(n tree.Node, dir string) (string, error) {
	if strings.HasSuffix(n.Key, "_file") {
		return placeIn(dir, n.Text)
	}
	e, notEndpoint := sdr.ParseEndpoint(n.Text)
	switch {
	case notEndpoint != nil || e.Path() == "" && !e.Finite():
		return n.Text, nil //nolint:nilerr // then it is some other kind of value
	case e.Path() == "":
		return "", errors.New("the gateway's standard input and output cannot be named over REST; " +
			"use a file or a socket")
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
	if filepath.Clean(local) == "." { // a name made from it, as by rotate, would lie beside the folder
		return "", tree.Refuse("", "%q is the folder %s itself; name a file within it", path, dir)
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return "", err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return "", err
	}
	_, err = root.Stat(local) // fails if a symbolic link leads out
	err = errors.Join(err, root.Close())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", outside
	}
	return filepath.Join(dir, local), nil
}
