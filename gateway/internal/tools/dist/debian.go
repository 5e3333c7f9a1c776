package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/md5"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/cli"
)

//go:embed debian
var debian embed.FS

const configFile = "etc/uslpgw/uslpgw.yaml"

// Where the package puts the checkout's files, and the shells' completions.
var (
	folders = map[string]string{
		"flowgraphs/blocks/*.block.yml":    "usr/share/gnuradio/grc/blocks",
		"flowgraphs/blocks/uslpgw_gr/*.py": "usr/lib/python3/dist-packages/uslpgw_gr",
		"flowgraphs/*.grc":                 "usr/share/uslpgw/flowgraphs",
		"docs/*.*":                         "usr/share/doc/uslpgw",
		"docs/samples/*":                   "usr/share/doc/uslpgw/samples",
	}
	completions = map[string]string{
		"bash": "usr/share/bash-completion/completions/uslpgw",
		"zsh":  "usr/share/zsh/vendor-completions/_uslpgw",
		"fish": "usr/share/fish/vendor_completions.d/uslpgw.fish",
	}
	executables = []string{"usr/bin/uslpgw", "postinst", "prerm", "postrm"}
)

// tree is files by their paths.
type tree map[string][]byte

func (t tree) copy(from fs.FS, name, to string) (err error) {
	t[to], err = fs.ReadFile(from, name)
	return err
}

// payload returns the files that the package installs.
func (r *release) payload(program, notices []byte) (tree, error) {
	files := tree{"usr/bin/uslpgw": program, "usr/share/doc/uslpgw/copyright": notices}
	err := errors.Join(files.copy(debian, "debian/uslpgw.yaml", configFile),
		files.copy(debian, "debian/uslpgw.service", "lib/systemd/system/uslpgw.service"))
	checkout := os.DirFS(r.root)
	for pattern, folder := range folders {
		names, _ := fs.Glob(checkout, pattern) // the patterns are ours
		if len(names) == 0 {
			return nil, fmt.Errorf("the checkout has no %s", pattern)
		}
		for _, name := range names {
			err = errors.Join(err, files.copy(checkout, name, path.Join(folder, path.Base(name))))
		}
	}
	for shell, name := range completions {
		var script bytes.Buffer
		status := cli.Run(context.Background(), []string{"completion", shell}, nil, &script, os.Stderr)
		if status != 0 {
			return nil, fmt.Errorf("there is no completion for %s", shell)
		}
		files[name] = script.Bytes()
	}
	return files, err
}

// control returns the files that describe the package to dpkg.
func (r *release) control(arch string, payload tree) (tree, error) {
	files := tree{"conffiles": []byte("/" + configFile + "\n")}
	installedKiB := 0
	for _, name := range slices.Sorted(maps.Keys(payload)) {
		installedKiB += len(payload[name])/1024 + 1
		if name != configFile { // which the user may edit
			files["md5sums"] = fmt.Appendf(files["md5sums"], "%x  %s\n", md5.Sum(payload[name]), name)
		}
	}
	for _, name := range []string{"control", "postinst", "prerm", "postrm"} {
		if err := files.copy(debian, "debian/"+name, name); err != nil {
			return nil, err
		}
	}
	fields := strings.NewReplacer("$VERSION", r.version, "$ARCH", arch, "$SIZE", strconv.Itoa(installedKiB))
	files["control"] = []byte(fields.Replace(string(files["control"])))
	return files, nil
}

// makeDebian writes the archive that deb(5) describes, so that a release needs nothing but Go.
func (r *release) makeDebian(arch string, program, notices []byte) error {
	payload, err := r.payload(program, notices)
	if err != nil {
		return err
	}
	control, err := r.control(arch, payload)
	if err != nil {
		return err
	}
	stamp := r.commitTime()
	controlTar, controlErr := control.pack(stamp)
	dataTar, dataErr := payload.pack(stamp)
	if err := errors.Join(controlErr, dataErr); err != nil {
		return err
	}
	deb := []byte("!<arch>\n")
	deb = appendMember(deb, "debian-binary", []byte("2.0\n"), stamp)
	deb = appendMember(deb, "control.tar.gz", controlTar, stamp)
	deb = appendMember(deb, "data.tar.gz", dataTar, stamp)
	return r.write(fmt.Sprintf("uslpgw_%s_%s.deb", r.version, arch), deb, 0o644)
}

// appendMember adds a file, owned by root, to an archive in the format of ar(5).
func appendMember(archive []byte, name string, content []byte, stamp time.Time) []byte {
	archive = fmt.Appendf(archive, "%-16s%-12d0     0     100644  %-10d`\n", name, stamp.Unix(), len(content))
	archive = append(archive, content...)
	if len(content)%2 == 1 { // each member starts at an even offset
		archive = append(archive, '\n')
	}
	return archive
}

// commitTime dates the package's files, so that one commit always gives the same package.
func (r *release) commitTime() time.Time {
	text, _ := output(r.command("git", "log", "-1", "--format=%ct"))
	if seconds, err := strconv.ParseInt(text, 10, 64); err == nil {
		return time.Unix(seconds, 0)
	}
	return time.Now()
}

// pack returns a compressed tar of the files and the folders above them.
func (t tree) pack(stamp time.Time) ([]byte, error) {
	all := maps.Clone(t)
	for name := range t {
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			all[dir+"/"] = nil
		}
	}
	all[""] = nil // the root folder
	var packed bytes.Buffer
	zipped := gzip.NewWriter(&packed)
	w := tar.NewWriter(zipped)
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if err := w.WriteHeader(tarHeader(name, len(all[name]), stamp)); err != nil {
			return nil, err
		}
		if _, err := w.Write(all[name]); err != nil {
			return nil, err
		}
	}
	err := errors.Join(w.Close(), zipped.Close())
	return packed.Bytes(), err
}

func tarHeader(name string, size int, stamp time.Time) *tar.Header {
	h := &tar.Header{
		Name:    "./" + name,
		Size:    int64(size),
		Mode:    0o644,
		ModTime: stamp,
		Uname:   "root",
		Gname:   "root",
		Format:  tar.FormatGNU,
	}
	switch {
	case strings.HasSuffix(h.Name, "/"):
		h.Typeflag = tar.TypeDir
		h.Mode = 0o755
	case slices.Contains(executables, name):
		h.Mode = 0o755
	}
	return h
}
