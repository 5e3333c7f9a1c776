package pipeline

import (
	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// KeepErred has the frames that fail their check given to keep, on loan. They never reach the link layer,
// and have no address, since their headers cannot be trusted. Call it before any input.
func (r *Receiver) KeepErred(keep func(*record.Frame)) {
	r.keepErred = keep
	if r.coder == nil {
		return
	}
	r.coder.OnFailure(func(f *cs.Frame) {
		erred := record.Frame{
			Offset:   f.Offset,
			Check:    record.CheckNone,
			Quality:  record.Quality{MarkerErrors: f.Quality.MarkerErrors, Inverted: f.Quality.Inverted},
			Protocol: r.side.Protocol,
			Frame:    f.Data,
		}
		erred.Time, erred.TimeSource = r.clock.at(f.Offset)
		keep(&erred)
	})
}

// ErredElsewhere counts and keeps a frame that failed the check of the station that decoded it.
func (r *Receiver) ErredElsewhere(f *record.Frame) {
	r.stampLike(f)
	r.decoded.Markers++
	r.decoded.CodeFailed++
	r.keepDecoded(f.Frame)
}

// keepDecoded keeps an erred frame that came decoded, under the present stamp.
func (r *Receiver) keepDecoded(frame []byte) {
	if r.keepErred == nil {
		return
	}
	erred := r.out.stamp
	erred.Check = record.CheckNone
	erred.Protocol = r.side.Protocol
	erred.Frame = frame
	r.keepErred(&erred)
}
