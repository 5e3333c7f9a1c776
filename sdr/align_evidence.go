package sdr

import "slices"

// The evidence that frames without a CRC must give of their place. Each header of the same sender gives 1, and each
// count that follows on, or length that leads to the next header, gives 2 more. Chance gives each about once in 2^12.
const (
	flywheelEvidence  = 3
	candidateEvidence = 4
	strangerEvidence  = 10 // the data in frames often repeats, and so looks like the headers of some other sender
	longestChain      = 8  // headers
)

// nearby is how far from the loss of lock a trusted header and a CRC-16 suffice. With their 28 bits, a search is then
// no likelier to end on a false frame than a damaged frame is to pass its CRC.
const nearby = 1 << 12

// judge tells whether a true record starts at an offset that nothing else points to. The cheap tests come first.
func (a *aligner) judge(at int64) answer {
	own := a.look(at)
	if !own.sound || own.sender < 0 && !a.worthTryingAll(at) {
		return refuted
	}
	frame, size := a.record(at)
	if size <= 0 {
		return answerFor(size)
	}
	end := at + int64(size)
	next, found := a.nextHeader(end, own.sender)
	if found != confirmed && !own.trusted {
		return found
	}
	sound, checked := a.Verify(frame)
	switch {
	case !sound:
		return refuted
	case !checked:
		return a.chainConvinces(at, candidateEvidence)
	case own.trusted && (at-a.search.from <= nearby || a.ended && end == a.limit()):
		return confirmed
	case found != confirmed || own.trusted:
		return found
	}
	second, size := a.record(next)
	if size <= 0 {
		return answerFor(size)
	}
	if sound, checked = a.Verify(second); sound && checked {
		return confirmed
	}
	return refuted
}

func answerFor(size int) answer {
	if size == needMore {
		return undecided
	}
	return refuted
}

// worthTryingAll bounds the work on frames that have no header, for which each offset costs a CRC.
// A long search tries them in one stretch of every 16.
func (a *aligner) worthTryingAll(at int64) bool {
	const stretch = 1 << 16
	return (at-a.search.from)/stretch%16 == 0
}

// chainConvinces follows the headers of frames without a CRC, until they have given enough evidence or break off.
func (a *aligner) chainConvinces(at int64, needed int) answer {
	first := a.look(at)
	if !first.sound {
		return refuted
	}
	var heads [][]byte
	if first.trusted {
		heads = slices.Clone(a.recent)
		for _, frame := range a.search.held {
			heads = append(heads, headOf(frame))
		}
	} else {
		needed = strangerEvidence
	}
	start := at
	evidence := 0
	followed := !a.counts // where counts have followed on so far, they must do so again
	for i := range longestChain {
		own := a.look(at)
		if !first.trusted && own.sender != first.sender { // known frames say nothing for a stranger before them
			return refuted
		}
		head := own.head
		evidence++
		if a.Variable && i > 0 || a.followsAny(heads, head) {
			evidence += 2
			followed = true
		}
		_, size := a.record(at)
		at += int64(max(size, 0))
		if size > 0 && a.ended && at == a.limit() {
			evidence += 2
		}
		if evidence >= needed && followed {
			if !first.trusted && a.showsKnownFrames(start, at) {
				return refuted
			}
			found := a.fitsBest(start)
			if found == confirmed {
				a.trust(first)
			}
			return found
		}
		if size <= 0 {
			return answerFor(size)
		}
		heads = append(heads, head)
		var found answer
		at, found = a.nextHeader(at, first.sender)
		if found != confirmed {
			return found
		}
	}
	return refuted
}

// showsKnownFrames reports whether two trusted headers stand one record apart, between two offsets.
// What looks like a stranger's frames there is then only a shifted view of theirs.
func (a *aligner) showsKnownFrames(from, to int64) bool {
	for at := from; at < to; at++ {
		if !a.look(at).trusted {
			continue
		}
		_, size := a.record(at)
		if size > 0 && a.look(at+int64(size)).trusted {
			return true
		}
	}
	return false
}
