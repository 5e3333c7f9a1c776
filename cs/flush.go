package cs

import "math"

// scout goes ahead on what has come so far. Whatever it cannot deliver is left to be tried again.
func (f *finder) scout() {
	committed := f.progress
	var (
		holding bool
		held    candidate // the first credible candidate whose end has not come, or else the last that is not credible
		without progress  // the state if it proves false
		passed  bool      // a good frame after it has been passed over
	)
	for c, ok := f.next(); ok; c, ok = f.next() {
		r := f.attempt(&c)
		switch {
		case r.sound() && (r.tentative || r.failed != 0), r.fate == cut && f.ch.periodic() && len(f.ch.codecs) == 1:
			f.progress = committed // no later block can be delivered before this one
			return
		case r.fate == cut:
			f.settle(&c, f.pool.undecoded(overlapped)) // which is what it will be, if this is ever committed
			if !holding || !passed && held.weight()+powerEvidence < credible {
				holding, held, without = true, c, f.progress
			}
		case !r.sound():
			f.settle(&c, r)
		case holding && !f.displaces(&c, r, &held):
			f.pass(&c, r)
			passed = true
		case passed:
			f.progress, holding, passed = without, false, false
		default:
			f.settle(&c, r)
			committed, holding = f.progress, false
		}
	}
	f.progress = committed
}

// displaces says whether a good frame proves false an earlier candidate whose end has not come. One that lies on that
// candidate's octets does not, as it may be part of its data.
func (f *finder) displaces(c *candidate, r *result, held *candidate) bool {
	if r.proof < provenByCode {
		return false
	}
	if f.ch.Mode == ModeCLTU || f.ch.sequence != nil || held.weight()+powerEvidence < credible {
		return true
	}
	perOctet := float64(f.ch.after(held.place, 8*cycle).at-held.at) / cycle
	return f.ch.after(held.place, 8*int(math.Round(float64(c.at-held.at)/perOctet))).at != c.at
}
