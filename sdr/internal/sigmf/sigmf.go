// Package sigmf reads what a SigMF metadata file says about the samples beside it.
package sigmf

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	metaEnding = ".sigmf-meta"
	dataEnding = ".sigmf-data"
	maxMeta    = 16 << 20
)

// Meta is the part of a metadata file that bears on reading symbols.
type Meta struct {
	Global struct {
		Datatype   string  `json:"core:datatype"`
		SampleRate float64 `json:"core:sample_rate"`
		Channels   int     `json:"core:num_channels"`

		Dataset       string `json:"core:dataset"`
		Offset        uint64 `json:"core:offset"`
		TrailingBytes int64  `json:"core:trailing_bytes"`
	} `json:"global"`
	Captures []capture `json:"captures"`
}

type capture struct {
	Start       uint64  `json:"core:sample_start"`
	GlobalIndex *uint64 `json:"core:global_index"`
	HeaderBytes int64   `json:"core:header_bytes"`
	Time        Time    `json:"core:datetime"`
}

// Segment is the start of a stretch of samples that were recorded without a break.
type Segment struct {
	After       int64     // samples of the dataset since the start of the last segment
	HeaderBytes int64     // that stand before its samples
	Lost        int64     // samples before it that were not recorded; negative if the recorder's count went back
	Time        time.Time // zero if it is not given
}

// Segments returns the captures, placed in the dataset.
func (m Meta) Segments() []Segment {
	const maxSamples = 1 << 56 // so that their octets can be counted
	at := m.Global.Offset      // indices are absolute, but some recorders count from the start of the file
	if len(m.Captures) > 0 && m.Captures[0].Start < at {
		at = 0
	}
	var segments []Segment
	var unrecorded uint64 // by how much the recorder's count is ahead of the dataset's
	for i, c := range m.Captures {
		s := Segment{HeaderBytes: c.HeaderBytes, Time: c.Time.Time}
		if c.Start > at {
			s.After = int64(min(c.Start-at, maxSamples))
			at = c.Start
		}
		if c.GlobalIndex != nil {
			ahead := *c.GlobalIndex - c.Start
			if i > 0 {
				s.Lost = min(int64(ahead-unrecorded), maxSamples)
			}
			unrecorded = ahead
		}
		segments = append(segments, s)
	}
	return segments
}

// Is reports whether path names either file of a recording.
func Is(path string) bool {
	ending := strings.ToLower(filepath.Ext(path))
	return ending == metaEnding || ending == dataEnding
}

// Dataset is DataPath, unless the metadata names another file for the samples.
func Dataset(path string) string {
	if !Is(path) {
		return path
	}
	meta, err := Load(path)
	if err != nil || meta.Global.Dataset == "" {
		return DataPath(path)
	}
	return filepath.Join(filepath.Dir(path), meta.Global.Dataset)
}

// DataPath returns the usual name of the file that holds the samples: path itself, unless it is a metadata file.
func DataPath(path string) string { return swap(path, metaEnding, dataEnding) }

func swap(path, from, to string) string {
	if ending := filepath.Ext(path); strings.EqualFold(ending, from) {
		return strings.TrimSuffix(path, ending) + to
	}
	return path
}

// Load reads the metadata of the recording that path is a file of.
func Load(path string) (Meta, error) {
	path = swap(path, dataEnding, metaEnding)
	f, err := os.Open(path)
	if err != nil {
		return Meta{}, fmt.Errorf("%w; keep a SigMF recording's two files together, or set format", err)
	}
	defer f.Close() //nolint:errcheck // only read
	text, err := io.ReadAll(io.LimitReader(f, maxMeta))
	if err != nil {
		return Meta{}, err
	}
	var m Meta
	if err := json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &m); err != nil {
		return Meta{}, fmt.Errorf("%s is not SigMF metadata of up to 16 MiB: %w", path, err)
	}
	if m.Global.Channels > 1 {
		return Meta{}, fmt.Errorf("%s describes %d interleaved channels; save the one to decode by itself",
			path, m.Global.Channels)
	}
	if name := m.Global.Dataset; name != "" && !staysIn(filepath.Dir(path), name) {
		return Meta{}, fmt.Errorf("%s has the core:dataset %q; give the name alone of a file in the same folder",
			path, name)
	}
	return m, nil
}

// staysIn reports whether a name is of a file in the folder, and of no symbolic link that leads out of it.
func staysIn(folder, name string) bool {
	root, err := os.OpenRoot(folder)
	if err != nil || strings.ContainsAny(name, `/\`) {
		return false
	}
	defer root.Close() //nolint:errcheck // only read
	_, err = root.Stat(name)
	return err == nil || errors.Is(err, fs.ErrNotExist)
}

// Number returns the datatype without its r for real or c for complex.
func (m Meta) Number() string {
	if m.Complex() || strings.HasPrefix(m.Global.Datatype, "r") {
		return m.Global.Datatype[1:]
	}
	return ""
}

// Complex reports whether each sample is an I and a Q.
func (m Meta) Complex() bool { return strings.HasPrefix(m.Global.Datatype, "c") }
