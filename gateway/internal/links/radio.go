package links

import (
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/links/twoway"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/sdr"
)

// maxRadioDelay bounds what a flowgraph can add to a time tag.
const maxRadioDelay = time.Minute

// noteReception passes a demodulator's report to the parts that use it.
func (r *receiver) noteReception(reception *sdr.Reception) {
	r.journal.noteRadio(passes.Radio{
		Frequency: reception.Frequency,
		Offset:    reception.Offset,
		Locked:    &reception.Locked,
		EsN0:      reception.EsN0,
		Level:     reception.Level,
	})
	if reception.TxDelay != nil {
		seconds := min(max(*reception.TxDelay, 0), maxRadioDelay.Seconds())
		r.layer.use(func(p *twoway.Link) { p.SetRadioDelay(time.Duration(seconds * float64(time.Second))) })
	}
}
