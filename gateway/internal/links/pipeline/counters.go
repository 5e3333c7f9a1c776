package pipeline

import "github.com/uslpgw/uslpgw/cs"

// Counters follow the input through the pipeline.
// Each marker ends in exactly one of the seven counters after it.
type Counters struct {
	Symbols     uint64 `json:"symbols"`
	InputGaps   uint64 `json:"input_gaps"`
	InputLost   uint64 `json:"input_lost"` // symbols or frames, where the gap's size is known
	Malformed   uint64 `json:"malformed"`  // messages or lines skipped
	Markers     uint64 `json:"markers"`    // or frames that arrived decoded
	Frames      uint64 `json:"frames"`
	CodeFailed  uint64 `json:"code_failed"`
	CRCFailed   uint64 `json:"crc_failed"`
	Implausible uint64 `json:"implausible"`
	Foreign     uint64 `json:"other_spacecraft"`
	Cut         uint64 `json:"cut"`
	Overlapped  uint64 `json:"overlapped"`
	Recovered   uint64 `json:"recovered"` // frames that only a second try decoded
	Corrected   uint64 `json:"corrected"`
	LockLosses  uint64 `json:"lock_losses"`
	Packets     uint64 `json:"packets"`
}

func (r *Receiver) stats() cs.Stats {
	if r.coder == nil {
		return r.decoded
	}
	return sumStats(r.coder.Stats(), r.earlier)
}

// Counters returns the totals since the Receiver was made.
func (r *Receiver) Counters() Counters {
	s := r.stats()
	return Counters{
		Symbols:     s.Symbols,
		InputGaps:   r.gaps,
		InputLost:   r.lost,
		Malformed:   r.malformed,
		Markers:     s.Markers,
		Frames:      s.Frames,
		CodeFailed:  s.CodeFailed,
		CRCFailed:   s.CRCFailed,
		Implausible: s.Implausible,
		Foreign:     s.Foreign,
		Cut:         s.Cut,
		Overlapped:  s.Overlapped,
		Recovered:   s.Recovered,
		Corrected:   s.Corrected,
		LockLosses:  s.LockLosses,
		Packets:     r.out.packets,
	}
}

// Locked reports whether the receiver is following a run of markers.
func (r *Receiver) Locked() bool { return r.stats().Locked }
