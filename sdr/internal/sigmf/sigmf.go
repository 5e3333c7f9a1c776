// Package sigmf reads what a SigMF metadata file says about the samples beside it.
package sigmf

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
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
	} `json:"global"`
	Captures []Capture `json:"captures"`
}

// Capture is a stretch of samples that were recorded without a break.
type Capture struct {
	Start int64     `json:"core:sample_start"`
	Time  time.Time `json:"core:datetime"`
}

// Is reports whether path names either file of a recording.
func Is(path string) bool {
	ending := strings.ToLower(filepath.Ext(path))
	return ending == metaEnding || ending == dataEnding
}

// DataPath returns the file that holds the samples: path itself, unless it is a metadata file.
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
	return m, nil
}

// Complex reports whether each sample is an I and a Q.
func (m Meta) Complex() bool { return strings.HasPrefix(m.Global.Datatype, "c") }
