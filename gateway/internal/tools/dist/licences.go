package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var licenceName = regexp.MustCompile(`(?i)^((un)?licen[cs]e|copying|notice)`)

// A component is a body of code that goes into the binaries.
type component struct {
	name string
	dir  string
}

// notices gathers the licences of all that the binaries contain, since most ask to go with every copy.
func (r *release) notices(targets []string) ([]byte, error) {
	components, err := r.components(targets)
	if err != nil {
		return nil, err
	}
	var text []byte
	for _, c := range components {
		text, err = c.appendLicences(text)
		if err != nil {
			return nil, err
		}
	}
	return text, nil
}

// components lists this module, Go itself, and every module that the program imports on any of the targets.
func (r *release) components(targets []string) ([]component, error) {
	const pathAndDir = "{{with .Module}}{{if not .Main}}{{.Path}}\t{{.Dir}}{{end}}{{end}}"
	goRoot, err := output(r.command("go", "env", "GOROOT"))
	if err != nil {
		return nil, err
	}
	dirs := map[string]string{} // by the module's path
	for _, target := range targets {
		list, err := output(r.goFor(target, "list", "-deps", "-f", pathAndDir, "./cmd/uslpgw"))
		if err != nil {
			return nil, err
		}
		for line := range strings.SplitSeq(list, "\n") {
			if name, dir, ok := strings.Cut(line, "\t"); ok {
				dirs[name] = dir
			}
		}
	}
	components := []component{{name: module, dir: r.root}, {name: "Go", dir: goRoot}}
	for _, name := range slices.Sorted(maps.Keys(dirs)) {
		components = append(components, component{name: name, dir: dirs[name]})
	}
	return components, nil
}

func (c component) appendLicences(text []byte) ([]byte, error) {
	files, err := os.ReadDir(c.dir)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		if file.IsDir() || !licenceName.MatchString(file.Name()) {
			continue
		}
		licence, err := os.ReadFile(filepath.Join(c.dir, file.Name()))
		if err != nil {
			return nil, err
		}
		text = fmt.Appendf(text, "==== %s: %s\n\n%s\n", c.name, file.Name(), licence)
	}
	return text, nil
}
