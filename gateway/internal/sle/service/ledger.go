package service

import "github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"

// Ledger is what a Forward keeps across a restart. Its JSON is a stored format.
type Ledger struct {
	Totals
	InDoubt      []uint32 `json:"in_doubt,omitempty"` // the CLTUs that may have been radiated by now
	FirstWaiting uint32   `json:"first_waiting"`
	Waiting      int      `json:"waiting"` // those that have not, whose ids run on from the first
}

// Totals counts CLTUs. Each that is received ends as radiated or as not radiated.
type Totals struct {
	Refused       uint64         `json:"refused"`
	Received      uint64         `json:"received"`
	Processed     uint64         `json:"processed"`
	Radiated      uint64         `json:"radiated"`
	NotRadiated   uint64         `json:"not_radiated"` // with those left in doubt
	LastProcessed *pdu.Processed `json:"last_processed,omitempty"`
	LastOK        *pdu.Radiated  `json:"last_ok,omitempty"`
}

// Loss is a run of accepted CLTUs that will not be radiated.
type Loss struct {
	First   uint32
	Count   int
	InDoubt bool // they may have been, in whole or in part
	Reason  string
}

func (f *Forward) lose(l Loss) {
	f.totals.NotRadiated += uint64(l.Count)
	f.losses = append(f.losses, l)
}

func (f *Forward) ledger() Ledger {
	l := Ledger{Totals: f.totals, Waiting: len(f.queue) - f.claimed}
	for _, t := range f.taken {
		l.InDoubt = append(l.InDoubt, t.ID)
	}
	for _, p := range f.queue[:f.claimed] {
		l.InDoubt = append(l.InDoubt, p.ID)
	}
	if l.Waiting > 0 {
		l.FirstWaiting = f.queue[f.claimed].ID
	}
	return l
}

// settle reports the CLTUs of a run that was cut short. The user's next status report shows how far it got.
func (f *Forward) settle(last Ledger) {
	const reason = "the gateway stopped"
	for _, id := range last.InDoubt {
		f.lose(Loss{First: id, Count: 1, InDoubt: true, Reason: reason})
		f.totals.LastProcessed = &pdu.Processed{ID: id, Status: pdu.WasInterrupted}
	}
	if last.Waiting == 0 {
		return
	}
	f.lose(Loss{First: last.FirstWaiting, Count: last.Waiting, Reason: reason})
	if len(last.InDoubt) == 0 {
		f.totals.LastProcessed = &pdu.Processed{ID: last.FirstWaiting, Status: pdu.WasNotStarted}
	}
}
