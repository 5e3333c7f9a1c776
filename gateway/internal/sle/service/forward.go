package service

import (
	"sync"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// The limits of a Forward.
const (
	LongestCLTU  = 4096    // octets
	BufferOctets = 4 << 20 // the least that 912.1-B allows
	BufferCLTUs  = 1 << 18
)

// Forward is the service of a CLTU instance. It is safe for concurrent use: its owner and a transmitter both call it,
// and it waits for nothing.
//
// A CLTU goes through these stages, and a Ledger says which it has reached:
//
//	waiting   accepted, and certainly not radiated
//	claimed   nearly due, so the next ledger lists it as in doubt
//	released  that ledger is on disk, so the transmitter may take it
//	taken     coded, and perhaps given to the sink; it is radiated once its last symbol's time has come
//
// Only the ledger is stored, never a CLTU. So a crash repeats none, and leaves none unreported.
type Forward struct {
	settings ForwardSettings

	mu       sync.Mutex
	queue    []*pdu.Transfer // waiting, claimed and released, in order
	octets   int             // in the queue
	claimed  int             // the length of the queue's head that is claimed or released
	released int
	taken    []takenCLTU

	blocked   bool // CLTUs were discarded, so no more are accepted before a STOP and a START
	nextID    uint32
	notBefore time.Time // the end of the last CLTU's delay
	drained   bool      // nothing has been discarded since a CLTU was accepted

	totals     Totals
	production pdu.ForwardProduction
	uplink     pdu.Uplink
	notices    []pdu.PDU
	losses     []Loss
}

// ForwardSettings describes the link that radiates.
type ForwardSettings struct {
	Period      Period    // of provision
	Since       time.Time // when production began
	BitRate     float64   // 0 if the link is not paced
	Acquisition int       // octets
}

// NewForward goes on from the ledger of the last run, and reports what that left unfinished.
func NewForward(settings ForwardSettings, last Ledger) *Forward {
	f := &Forward{settings: settings, totals: last.Totals, production: pdu.Configured}
	f.settle(last)
	return f
}

func (f *Forward) start(_ time.Time, p *pdu.Start) *pdu.StartReturn {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.production == pdu.ForwardInterrupted {
		return &pdu.StartReturn{Refusal: pdu.Refuse(pdu.UnableToComply)}
	}
	f.blocked = false
	f.nextID = p.FirstCLTU
	return &pdu.StartReturn{From: f.settings.Since, To: f.settings.Period.To}
}

func (f *Forward) stop(why string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.discard(why)
	for i := range f.taken {
		f.taken[i].stopped = true
	}
}

func (f *Forward) transfer(now time.Time, p *pdu.Transfer) pdu.PDU {
	f.mu.Lock()
	defer f.mu.Unlock()
	refusal := f.checkTransfer(now, p)
	if refusal == nil {
		f.queue = append(f.queue, p)
		f.octets += len(p.Data)
		f.nextID++
		f.totals.Received++
		f.drained = true
	} else {
		f.totals.Refused++
	}
	return &pdu.TransferReturn{Invoke: p.Invoke, NextID: f.nextID, Free: f.free(), Refusal: refusal}
}

// checkTransfer follows 912.1-B.
func (f *Forward) checkTransfer(now time.Time, p *pdu.Transfer) *pdu.Diagnostic {
	window := Period{From: p.Earliest, To: p.Latest}
	provision := f.settings.Period
	switch {
	case f.blocked || f.production == pdu.ForwardInterrupted:
		return pdu.Refuse(pdu.UnableToProcess)
	case len(p.Data) > int(f.free()):
		return pdu.Refuse(pdu.UnableToStore)
	case p.ID != f.nextID:
		return pdu.Refuse(pdu.OutOfSequence)
	case window.Ended(p.Earliest):
		return pdu.Refuse(pdu.InconsistentTimes)
	case provision.Ended(p.Earliest) || window.Ended(provision.From):
		return pdu.Refuse(pdu.InvalidTime)
	case window.Ended(now):
		return pdu.Refuse(pdu.LateCLTU)
	case len(p.Data) > LongestCLTU:
		return pdu.Refuse(pdu.CLTUError)
	}
	return nil
}

func (f *Forward) free() uint32 {
	if len(f.queue) == BufferCLTUs {
		return 0
	}
	return uint32(BufferOctets - f.octets)
}

// parameter gives 0 for those that it does not name, which is their true value.
func (f *Forward) parameter(_ pdu.Dialect, p *pdu.Parameter) {
	const (
		plop2      = 1
		immediate  = 1
		tenthsOfHz = 10
	)
	f.mu.Lock()
	defer f.mu.Unlock()
	switch p.Name {
	case pdu.ExpectedCLTUID:
		p.Number = int64(f.nextID)
	case pdu.LongestCLTU:
		p.Number = LongestCLTU
	case pdu.AcquisitionLength:
		p.Number = int64(f.settings.Acquisition)
	case pdu.BitLockRequired, pdu.RFRequired:
		p.Number = int64(pdu.No)
	case pdu.PLOP:
		p.Number = plop2
	case pdu.NotificationMode:
		p.Number = immediate
	case pdu.ModulationFrequency: // of direct modulation, which is the bit rate
		p.Number = int64(min(max(tenthsOfHz*f.settings.BitRate, 1), 1<<32-1))
	case pdu.ModulationIndex, pdu.SubcarrierRatio: // the flowgraph's business, and there is no value for "unknown"
		p.Number = 1
	case pdu.CLCWGVCID, pdu.CLCWPhysicalChannel: // version 4 cannot say "not configured"
		p.Unset = true
		p.Channel = pdu.GVCID{Master: true}
		p.Text = "none"
	}
}

func (f *Forward) report() pdu.PDU {
	f.mu.Lock()
	defer f.mu.Unlock()
	return &pdu.ForwardReport{
		Progress:  f.progress(),
		Received:  uint32(f.totals.Received),
		Processed: uint32(f.totals.Processed),
		Radiated:  uint32(f.totals.Radiated),
		Free:      f.free(),
	}
}

func (f *Forward) progress() pdu.Progress {
	return pdu.Progress{
		LastProcessed: f.totals.LastProcessed,
		LastOK:        f.totals.LastOK,
		Production:    f.production,
		Uplink:        f.uplink,
	}
}

func (f *Forward) notify(e pdu.ForwardEvent) {
	f.notices = append(f.notices, &pdu.Notify{Event: e, Progress: f.progress()})
}
