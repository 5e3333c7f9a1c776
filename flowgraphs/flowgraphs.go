// Package flowgraphs holds the GNU Radio side of uslpgw: Companion blocks, and flowgraphs built from them.
package flowgraphs

import (
	"bytes"
	"crypto/rand"
	"embed"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

//go:embed *.grc blocks/*.block.yml blocks/uslpgw_gr/*.py
var files embed.FS

const flowgraphFolder = "uslpgw"

// Install writes the blocks into dir, which should be a folder where Companion looks for blocks, and the flowgraphs
// into its subfolder uslpgw, which it returns. It replaces the files of an earlier installation.
func Install(dir string) (flowgraphs string, err error) {
	dir, err = filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	flowgraphs = filepath.Join(dir, flowgraphFolder)
	// The blocks find their Python package by themselves, so it matters not which Python runs GNU Radio.
	const plain = "  imports: import uslpgw_gr\n"
	located := "  imports: |-\n    import sys; sys.path.append(" + pythonString(dir) + "); import uslpgw_gr\n"
	return flowgraphs, eachFile(func(name string, content []byte) error {
		target := filepath.Join(flowgraphs, name)
		if block, ok := strings.CutPrefix(name, "blocks/"); ok {
			target = filepath.Join(dir, block)
		}
		return update(target, bytes.Replace(content, []byte(plain), []byte(located), 1))
	})
}

func eachFile(use func(name string, content []byte) error) error {
	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := files.ReadFile(name)
		if err != nil {
			return err
		}
		return use(name, content)
	})
}

// update gives a file its content in one step, since a flowgraph that is starting may be reading it.
func update(path string, content []byte) error {
	if present, err := os.ReadFile(path); err == nil && bytes.Equal(present, content) {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	draft := path + "." + rand.Text()
	if err := os.WriteFile(draft, content, 0o666); err != nil {
		return err
	}
	return os.Rename(draft, path)
}

// pythonString quotes s for Python, leaving nothing that Companion's templates would expand.
func pythonString(s string) string {
	return strings.NewReplacer("$", `\x24`, "<", `\x3c`).Replace(strconv.QuoteToASCII(s))
}
