package links

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/links/pipeline"
	"github.com/uslpgw/uslpgw/gateway/internal/periodic"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/sdr"
)

// hashedEnds is how many octets at each end of a file tell it from another of the same name.
const hashedEnds = 1 << 20

// fileProgress is how far a link has stored a file that is its source. It is committed with the frames, so
// each of those is stored once, however often the link starts. It is a stored format.
type fileProgress struct {
	Size  int64          `json:"size"`
	Hash  string         `json:"hash"`
	Last  pipeline.Place `json:"last"`  // frame stored; zero if there is none
	Ended bool           `json:"ended"` // the file was read to its end

	Combined []combinedFile `json:"combined,omitempty"`

	name    string // in the store
	changed bool
	failed  bool // in this run; the next goes on from Last
}

// loadFileProgress returns nil unless the link's source is a regular file.
func loadFileProgress(db *store.Store, c *config.Link) (*fileProgress, error) {
	if c.Source == nil || !c.Source.Finite() || !isRegular(sdr.DataFile(c.Source.Path())) {
		return nil, nil //nolint:nilnil // other sources have no progress
	}
	if !combinesOnlyFiles(c) {
		return nil, nil //nolint:nilnil // what a live source adds differs each time
	}
	path, err := filepath.Abs(sdr.DataFile(c.Source.Path()))
	if err != nil {
		return nil, err
	}
	p := &fileProgress{name: store.LinkNames(c.Name).File(path)}
	stored, err := db.Get(p.name)
	if err == nil && stored != nil && !c.Reread {
		err = json.Unmarshal(stored, p)
	}
	if err == nil {
		err = p.compare(path)
	}
	if err == nil {
		err = p.compareCombined(c.Combine)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot tell how much of %s has been stored: %w", path, err)
	}
	return p, nil
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// compare keeps the progress if the file is the same or has only grown, and otherwise begins again.
// So does a file that gave no frame, since the link's keys may have been put right since.
func (p *fileProgress) compare(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // only read
	info, err := file.Stat()
	if err != nil {
		return err
	}
	hash, err := hashEnds(file, p.Size)
	if err != nil {
		return err
	}
	if hash != p.Hash {
		p.Last = pipeline.Place{}
	}
	p.Ended = p.Ended && p.Last != pipeline.Place{} && info.Size() == p.Size
	p.Size = info.Size()
	p.Hash, err = hashEnds(file, p.Size)
	return err
}

// hashEnds sums the two ends of a file's first size octets.
func hashEnds(file io.ReaderAt, size int64) (string, error) {
	length := min(size, hashedEnds)
	hash := sha256.New()
	ends := io.MultiReader(io.NewSectionReader(file, 0, length), io.NewSectionReader(file, size-length, length))
	_, err := io.Copy(hash, ends)
	return hex.EncodeToString(hash.Sum(nil)), err
}

// reading reports whether there is a file, and more of it to store.
func (p *fileProgress) reading() bool { return p != nil && !p.Ended && !p.failed }

func (p *fileProgress) stored(offset int64) {
	p.Last = p.Last.Next(offset)
	p.changed = true
}

func (p *fileProgress) end(whole bool) {
	p.Ended = whole
	p.failed = !whole
	p.changed = true
}

func (p *fileProgress) save(b *store.Batch) {
	if p != nil && p.changed {
		value, _ := json.Marshal(p) // it holds only numbers and text
		b.Set(p.name, value)
		p.changed = false
	}
}

// fileInput is the sdr.Handler of a file. Unlike a radio, a file can wait for room on the disk.
// Nothing is taken once the link is stopping, since the last piece may have been cut short.
type fileInput struct {
	ctx      context.Context
	receiver *receiver
}

func (f fileInput) Data(d sdr.Data) {
	for f.receiver.journal.isDiskFull() && f.ctx.Err() == nil {
		periodic.Sleep(f.ctx, statusPeriod)
	}
	if f.ctx.Err() == nil {
		f.receiver.Data(d)
	}
}

func (f fileInput) Event(e sdr.Event) {
	if f.ctx.Err() == nil {
		f.receiver.Event(e)
	}
}
