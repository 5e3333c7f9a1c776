package links

import (
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/user"
	"github.com/uslpgw/uslpgw/sdr"
)

// bindToProvider makes another station's RAF or RCF the source.
func (r *receiver) bindToProvider() error {
	source, err := user.New(r.config)
	if err != nil {
		return err
	}
	source.Erred = func(d sdr.Data) {
		r.step(func() {
			r.activity.input()
			r.pipeline.ErredElsewhere(&record.Frame{Frame: d.Frame, Time: d.Time, TimeSource: record.FromTag})
		})
	}
	r.source = source
	return nil
}
