package cs

import "github.com/uslpgw/uslpgw/cs/internal/rs"

const (
	listSize    = 32   // further paths that are tried against a CRC-32; each spends some of its protection
	longestList = 4096 // octets of a frame; a list takes 640 octets of memory for each, and a damaged header may claim 65536
)

// effort says whether decoders try again where plain decoding has failed.
type effort struct {
	on        bool
	pointless bool // the channel's frames have shown a 16-bit FECF, which cannot vouch for a list
}

// redecode runs the Viterbi decoder again with the octets of the good Reed-Solomon codewords pinned. They lie between
// those of the bad ones, and so cut the bursts of errors short. It goes on for as long as each pass gains a codeword.
func (d *decoder) redecode(k *codec, r *result, outcome rs.Result) rs.Result {
	if !d.effort.on || d.ch.conv == nil {
		return outcome
	}
	for before := uint8(1<<k.Interleave - 1); outcome.Failed != before && !outcome.OK(); r.quality.Iterations++ {
		d.ch.sequence.Apply(r.buffer, 0)
		for word := range k.Interleave {
			for i := word; i < len(r.buffer) && outcome.Good(word) && before>>word&1 != 0; i += k.Interleave {
				d.viterbi.Pin(len(k.marker)+i, r.buffer[i])
			}
		}
		d.octets = d.body(d.octets, k, d.viterbi.Decode(), len(r.buffer))
		for word := range k.Interleave {
			for i := word; i < len(r.buffer) && !outcome.Good(word); i += k.Interleave {
				r.buffer[i] = d.octets[i]
			}
		}
		d.ch.sequence.Apply(r.buffer, 0)
		before, outcome = outcome.Failed, k.rs.Retry(r.buffer, outcome)
	}
	r.quality.Recovered = outcome.OK()
	return outcome
}

// noiseErrors is a little under the share of symbols that the best path through noise contradicts.
var noiseErrors = map[Rate]float64{Rate1of2: 0.115, Rate2of3: 0.064, Rate3of4: 0.044, Rate5of6: 0.026, Rate7of8: 0.018}

// tryNextPaths looks among the next likeliest paths for one that passes a CRC-32.
func (d *decoder) tryNextPaths(c *candidate, r *result) {
	if !d.effort.on || d.effort.pointless || c.octets > longestList ||
		float64(r.quality.Corrected) > noiseErrors[d.ch.Conv]*float64(d.ch.symbols(c.phase, c.bits)) {
		return
	}
	k := d.ch.codecs[c.codec]
	for i, octet := range k.marker { // so that no try is spent on another marker
		d.viterbi.Pin(i, octet)
	}
	tried, _ := d.viterbi.List(c.bits/8, listSize, func(path []byte) bool {
		r.buffer = d.body(r.buffer, k, path, len(r.buffer))
		d.ch.sequence.Apply(r.buffer, 0)
		trial := result{buffer: r.buffer, data: r.data}
		if d.judge(&trial); trial.proof != provenByCRC || trial.sixteen {
			return false
		}
		trial.quality = Quality{Corrected: d.viterbi.Errors(path[:c.bits/8]), Recovered: true}
		*r = trial
		return true
	})
	r.quality.Iterations = tried
}
