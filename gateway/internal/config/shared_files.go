package config

import (
	"os"
	"path/filepath"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// checkSharedFiles refuses an output that would write to the same file as another output, or as a link.
// Their writes would be mixed. An output that rotates only ever writes to files that it has made.
func (p *Plan) checkSharedFiles(entries []Entry) error {
	var written []writtenFile
	for _, e := range entries {
		isOutput := e.Section == Outputs
		if isOutput && p.Outputs[e.Name].Rotate != nil {
			continue
		}
		for _, use := range p.Uses(e.ID) {
			if !use.Sends || !use.Finite() || use.Path() == "" {
				continue
			}
			file := findFile(e.ID, use.Path())
			for _, other := range written {
				if file.same(other) && (isOutput || other.by.Section == Outputs) {
					return e.Blame(tree.Refuse(use.Key, "%s and %s would both write to %s; give each a file of its own",
						other.by, e.ID, use.Path()))
				}
			}
			written = append(written, file)
		}
	}
	return nil
}

type writtenFile struct {
	by   ID
	path string      // absolute, with the symbolic links of its folder followed
	info os.FileInfo // nil if the file is not there yet
}

// findFile makes do with what it can learn, since a path that is wrong is refused when it is opened.
func findFile(by ID, path string) writtenFile {
	file := writtenFile{by: by}
	file.path, _ = filepath.Abs(path)
	if folder, err := filepath.EvalSymlinks(filepath.Dir(file.path)); err == nil {
		file.path = filepath.Join(folder, filepath.Base(file.path))
	}
	file.info, _ = os.Stat(path)
	return file
}

// same is false for a device, such as /dev/null.
func (f writtenFile) same(other writtenFile) bool {
	if f.info == nil || other.info == nil {
		return f.path == other.path
	}
	return os.SameFile(f.info, other.info) && f.info.Mode()&os.ModeDevice == 0
}
