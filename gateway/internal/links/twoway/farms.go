package twoway

import (
	"encoding/json"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/store"
	"github.com/uslpgw/uslpgw/link/cop1"
	"github.com/uslpgw/uslpgw/link/prox1"
)

// farm is FARM-1 or FARM-P. Its whole state is its report R, a CLCW or a PLCW.
type farm[R comparable] interface{ Report() R }

// farmSet holds a link's FARMs, and their reports at each stage of the way to the disk.
// Only the committed reports are ever sent.
type farmSet[R comparable, F farm[R]] struct {
	ids   []uint8 // VCIDs or PCIDs, in rising order
	farms []F     // in the same order

	written   []R // by the last checkpoint
	committed []R // by the last checkpoint that is on disk
}

func (s *farmSet[R, F]) get(id uint8) (f F, ok bool) {
	i, ok := slices.BinarySearch(s.ids, id)
	if ok {
		f = s.farms[i]
	}
	return f, ok
}

// add takes the FARM of a channel that has none.
func (s *farmSet[R, F]) add(id uint8, f F) {
	i, _ := slices.BinarySearch(s.ids, id)
	s.ids = slices.Insert(s.ids, i, id)
	s.farms = slices.Insert(s.farms, i, f)
}

// current returns the state in memory, which may be ahead of the disk. It is for checkpoints and the status.
func (s *farmSet[R, F]) current() (reports []R) {
	for _, f := range s.farms {
		reports = append(reports, f.Report())
	}
	return reports
}

// begin lets FARMs report that are new or restored, and have judged no frame yet.
func (s *farmSet[R, F]) begin() { s.committed = s.current() }

func (s *farmSet[R, F]) changed() bool {
	return !slices.EqualFunc(s.farms, s.written, func(f F, written R) bool { return f.Report() == written })
}

// checkpoint returns the reports to write, and a function that makes them the ones to send.
func (s *farmSet[R, F]) checkpoint() (reports []R, committed func()) {
	reports = s.current()
	s.written = reports
	return reports, func() { s.committed = reports }
}

// storedReports is the stored format of a link's FARMs.
type storedReports struct {
	CLCWs  []cop1.CLCW  `json:"clcws,omitempty"`
	PLCWs  []prox1.PLCW `json:"plcws,omitempty"`
	Remote *uint16      `json:"remote,omitempty"` // the spacecraft whose frames the PLCWs count
	Peers  []storedPeer `json:"peers,omitempty"`  // in place of PLCWs, where there are sessions
}

func loadReports(a Archive, link string) (r storedReports, err error) {
	stored, err := a.Get(store.LinkNames(link).FARM())
	if err != nil || stored == nil {
		return r, err
	}
	err = json.Unmarshal(stored, &r)
	return r, err
}

func (r storedReports) save(j Journal, link string) {
	if len(r.CLCWs) > 0 || len(r.PLCWs) > 0 {
		setJSON(j, store.LinkNames(link).FARM(), &r)
	}
}
