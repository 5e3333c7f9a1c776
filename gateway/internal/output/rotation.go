package output

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// maxClocks bounds the clocks that one output tells apart.
const maxClocks = 256

// fileAge measures the age of a file by its records' times. Those may come from several clocks that do not agree,
// as of links or of stations, so each clock is measured against itself.
type fileAge struct {
	clocks []clock // the one seen last is last
}

// clock is a run of times, each within the limit of the one before.
type clock struct {
	first, last time.Time
	inFile      bool // first is of a record in the open file
}

// reached notes a record's time, and reports whether the record should start a file.
func (a *fileAge) reached(t time.Time, limit time.Duration) bool {
	c, known := a.takeClock(t, limit)
	due := !known || c.inFile && t.Sub(c.first).Abs() >= limit
	if !c.inFile {
		c.first = t
	}
	a.clocks = append(a.clocks, clock{first: c.first, last: t, inFile: true})
	return due
}

// takeClock removes the clock that a time belongs to from the list, or makes room for a new one.
func (a *fileAge) takeClock(t time.Time, limit time.Duration) (c clock, known bool) {
	for i, c := range slices.Backward(a.clocks) {
		if t.Sub(c.last).Abs() < limit {
			a.clocks = slices.Delete(a.clocks, i, i+1)
			return c, true
		}
	}
	if len(a.clocks) == maxClocks {
		a.clocks = slices.Delete(a.clocks, 0, 1)
	}
	return clock{}, false
}

// restart begins a file with the record noted last.
func (a *fileAge) restart() {
	for i := range a.clocks {
		a.clocks[i].first = a.clocks[i].last
		a.clocks[i].inFile = i == len(a.clocks)-1
	}
}

// createDated makes pass-20260301T120000Z.kiss of pass.kiss. If that exists, it adds _0002, _0003 and so on.
func createDated(path string, t time.Time) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, err
	}
	ending := filepath.Ext(path)
	stem := strings.TrimSuffix(path, ending) + t.UTC().Format("-20060102T150405Z")
	name := stem + ending
	for n := 2; ; n++ {
		f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o640)
		if !errors.Is(err, fs.ErrExist) {
			return f, err
		}
		name = fmt.Sprintf("%s_%04d%s", stem, n, ending)
	}
}
