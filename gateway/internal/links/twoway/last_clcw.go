package twoway

import "github.com/uslpgw/uslpgw/link/cop1"

// LastCLCW returns the latest CLCW that has arrived since the first call, for a sender that runs no FOP here.
func (r *Reports) LastCLCW() (clcw cop1.CLCW, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.watched = true
	return r.lastCLCW, r.hasCLCW
}

func (r *Reports) noteCLCW(ocf [4]byte) {
	const typeAndVersion = 0xE0 // all 0 in a CLCW; other reports would cost an error each
	if !r.watched || ocf[0]&typeAndVersion != 0 {
		return
	}
	if clcw, err := cop1.ParseCLCW(ocf[:]); err == nil {
		r.lastCLCW = clcw
		r.hasCLCW = true
	}
}
