// Package flowgraphs holds the GNU Radio side of uslpgw: Companion blocks, and flowgraphs built from them.
package flowgraphs

import (
	"bytes"
	"embed"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

//go:embed *.grc blocks/*.block.yml blocks/uslpgw_gr/*.py
var files embed.FS

// Install writes the blocks into dir, which should be a folder where Companion looks for blocks, and the flowgraphs
// into its subfolder uslpgw, which it returns. It replaces the files of an earlier installation.
func Install(dir string) (flowgraphs string, err error) {
	dir, err = filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	flowgraphs = filepath.Join(dir, "uslpgw")
	// The blocks find their Python package by themselves, so it matters not which Python runs GNU Radio.
	const plain = "  imports: import uslpgw_gr\n"
	located := "  imports: |-\n    import sys; sys.path.append(" + pythonString(dir) + "); import uslpgw_gr\n"
	return flowgraphs, fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := files.ReadFile(name)
		if err != nil {
			return err
		}
		target := filepath.Join(flowgraphs, name)
		if block, ok := strings.CutPrefix(name, "blocks/"); ok {
			target = filepath.Join(dir, block)
		}
		if err := os.MkdirAll(filepath.Dir(target), 0o777); err != nil {
			return err
		}
		return os.WriteFile(target, bytes.Replace(content, []byte(plain), []byte(located), 1), 0o666)
	})
}

// pythonString quotes s for Python, leaving nothing that Companion's templates would expand.
func pythonString(s string) string {
	return strings.NewReplacer("$", `\x24`, "<", `\x3c`).Replace(strconv.QuoteToASCII(s))
}
