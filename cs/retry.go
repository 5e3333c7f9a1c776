package cs

import "github.com/uslpgw/uslpgw/cs/internal/rs"

const (
	// listSize is the further paths that are tried against a CRC-32. Each spends some of its protection.
	listSize = 32
	// maxListOctets bounds a frame for list decoding, which takes 640 octets of memory for each of the frame's.
	// A damaged header may claim 65536.
	maxListOctets = 4096
)

// A retryPolicy says whether decoders try again where plain decoding has failed.
type retryPolicy struct {
	on       bool // as given to SetEffort
	sawCRC16 bool // the channel's frames have shown a 16-bit FECF, which cannot vouch for a list
}

// redecode runs the Viterbi decoder again with the octets of the good Reed-Solomon codewords pinned. They lie between
// those of the bad ones, and so cut the bursts of errors short. It goes on for as long as each pass gains a codeword.
func (d *decoder) redecode(k *codec, r *result, words rs.Result) rs.Result {
	if !d.retries.on || d.ch.conv == nil || d.ch.paired {
		return words
	}
	unpinned := uint8(1<<k.Interleave - 1) // a bit for each codeword
	for !words.OK() && words.Failed != unpinned {
		d.ch.sequence.Apply(r.buffer, 0) // the Viterbi decoder deals in randomized octets
		d.pinWords(k, r.buffer, unpinned&^words.Failed)
		unpinned = words.Failed
		d.octets = d.afterMarker(d.octets, k, d.viterbi.Decode(), len(r.buffer))
		copyWords(r.buffer, d.octets, k.Interleave, words.Failed)
		d.ch.sequence.Apply(r.buffer, 0)
		words = k.rs.Retry(r.buffer, words)
		r.quality.Iterations++
	}
	r.quality.Recovered = words.OK()
	return words
}

// pinWords fixes, in the Viterbi decoder, the octets of each codeword whose bit is set.
func (d *decoder) pinWords(k *codec, block []byte, words uint8) {
	for word := range k.Interleave {
		if words>>word&1 == 0 {
			continue
		}
		for i := word; i < len(block); i += k.Interleave {
			d.viterbi.Pin(len(k.marker)+i, block[i]^d.ch.nrzComplement)
		}
	}
}

// copyWords copies the octets of each interleaved codeword whose bit is set.
func copyWords(dst, src []byte, depth int, words uint8) {
	for word := range depth {
		if words>>word&1 == 0 {
			continue
		}
		for i := word; i < len(dst); i += depth {
			dst[i] = src[i]
		}
	}
}

// noiseErrors is a little under the share of symbols that the best path through noise contradicts.
var noiseErrors = map[Rate]float64{Rate1of2: 0.115, Rate2of3: 0.064, Rate3of4: 0.044, Rate5of6: 0.026, Rate7of8: 0.018}

// listDecode looks among the next likeliest paths for one that passes a CRC-32.
func (d *decoder) listDecode(c *candidate, r *result) {
	if !d.retries.on || d.retries.sawCRC16 || c.octets > maxListOctets {
		return
	}
	symbols := d.ch.symbols(c.phase, c.bits)
	if float64(r.quality.Corrected) > noiseErrors[d.ch.Conv]*float64(symbols) {
		return
	}
	k := d.ch.codecs[c.codec]
	for i, octet := range k.marker { // so that no try is spent on another marker
		d.viterbi.Pin(i, octet^d.ch.nrzComplement)
	}
	tried, _ := d.viterbi.List(c.bits/8, listSize, func(path []byte) bool {
		r.buffer = d.afterMarker(r.buffer, k, path, len(r.buffer))
		d.ch.sequence.Apply(r.buffer, 0)
		trial := result{buffer: r.buffer, data: r.data}
		d.checkFrame(&trial)
		if trial.checked != checkedByCRC || trial.crc16 {
			return false
		}
		trial.quality = Quality{Corrected: d.viterbi.Errors(path[:c.bits/8]), Recovered: true}
		*r = trial
		return true
	})
	r.quality.Iterations = tried
}
