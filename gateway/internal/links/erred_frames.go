package links

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/erred"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// maxErredChanges bounds what erred frames add to a batch while the disk is slow. Each adds up to two changes.
const maxErredChanges = 4096

// keepErred has the link keep as many erred frames as its keys ask for, and deletes any beyond that.
func (l *Link) keepErred() error {
	ring, err := erred.Open(l.store, l.Config.Name, l.Config.KeepErred)
	if err == nil && l.Config.KeepErred > 0 {
		l.receiver.pipeline.KeepErred(func(f *record.Frame) { l.journal.erred(ring, f) })
	}
	return err
}

// erred adds a frame to the batch of the good frames around it, unless the disk is full or behind.
func (j *journal) erred(ring *erred.Ring, f *record.Frame) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.diskFull && j.batch.Changes() < maxErredChanges {
		ring.Add(j.batch, time.Now(), f)
	}
}
