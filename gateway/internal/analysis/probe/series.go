package probe

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"maps"
	"slices"

	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/link"
)

const (
	seriesFrames     = 24        // that are scored, to propose a series
	seriesOctets     = 192 << 10 // that are searched for one
	longestGap       = 1024      // octets between two frames that give their own lengths
	longestFileStart = 8 << 10   // octets before the first of those
	longestRota      = 8         // frames
	proposals        = 3         // of each kind, that go on to be judged
)

// A series is frames that follow each other in a stream with the same number of octets between them.
type series struct {
	first  int // the offset of the first frame
	stride int // from one frame to the next; 0 if the frames give their own lengths
	gap    int // octets between frames that give their own lengths
	score  float64
}

// senderAt returns the version and the spacecraft id, or most of it, if b starts with a frame.
func senderAt(b []byte) uint16 {
	masks := [4]uint16{0xFFF0, 0xFFC0, 0xC3FF, 0xFFFF} // by version: TM, AOS, Proximity-1 and USLP
	word := binary.BigEndian.Uint16(b)
	return word & masks[word>>14]
}

// delimitedSenderAt is senderAt for frames that give their length, in which version 0 is TC.
func delimitedSenderAt(b []byte) uint16 {
	if b[0]>>6 == 0 {
		return binary.BigEndian.Uint16(b) & 0x03FF
	}
	return senderAt(b)
}

func isConstant(b []byte) bool { return bytes.Count(b, b[:1]) == len(b) }

// scoreHeads says how much some pieces begin like the successive frames of a spacecraft, from 0 to about 2.
// It only proposes, since a counter in a station's header can look so too.
func scoreHeads(pieces [][]byte) float64 {
	best := 0.0
	for _, name := range slices.Concat(fixedLengthProtocols, anyDelimitedFrames) {
		if protocol.Of(name).HasVersion(pieces[len(pieces)/2]) {
			best = max(best, scoreHeadsAs(protocol.Of(name), pieces))
		}
	}
	return best
}

func scoreHeadsAs(t *protocol.Traits, pieces [][]byte) float64 {
	const lookBack = 8
	var earlier []protocol.Header
	score := 0.0
	for _, piece := range pieces {
		h, ok := peekHeader(t.Name, piece)
		if !ok || h.Length > len(piece) || isConstant(piece[:min(len(piece), shortestFrame)]) {
			continue
		}
		last := earlier[max(0, len(earlier)-lookBack):]
		earlier = append(earlier, h)
		if !slices.ContainsFunc(last, func(e protocol.Header) bool { return e.SCID == h.SCID }) {
			continue
		}
		follows := func(e protocol.Header) bool {
			channel := e.VCID == h.VCID && h.CountBits > 0 && (h.Count-e.Count)%(1<<h.CountBits) == 1
			return e.SCID == h.SCID && (channel || t.MasterCount && h.MasterCount-e.MasterCount == 1)
		}
		if slices.ContainsFunc(last, follows) {
			score += 0.5
		}
		if h.Length > 0 && (link.CRC16.Valid(piece[:h.Length]) || link.CRC32.Valid(piece[:h.Length])) {
			score += 2
		}
		if h.Length == len(piece) {
			score += 0.3
		}
		score += 0.1 + scoreUsualFields(t, piece)
	}
	return score / float64(max(1, len(pieces)-1))
}

// scoreUsualFields scores the fields of a TM or AOS header that seldom differ between missions.
func scoreUsualFields(t *protocol.Traits, piece []byte) float64 {
	const pointerMask, idlePointer = 0x7FF, 0x7FE
	pointsInside := func(at int) bool {
		pointer := int(binary.BigEndian.Uint16(piece[at:]) & pointerMask)
		return pointer < len(piece) || pointer >= idlePointer
	}
	switch {
	case t.LengthField || len(piece) < 8:
		return 0
	case t.MasterCount && piece[4]&0x78 == 0x18 && pointsInside(4):
		return 0.6
	case !t.MasterCount && piece[5]&0x0F == 0 && piece[6]>>3 == 0 && pointsInside(6):
		return 0.5
	case !t.MasterCount && piece[5]&0x0F == 0:
		return 0.2
	}
	return 0
}

const leastHeadScore = 0.35

// fixedSeries returns the likeliest series of equally spaced frames.
func fixedSeries(b []byte) []series {
	var found []series
	middle := min(len(b)/8, seriesOctets/2) // past any file header
	for _, stride := range likelyStrides(b[:min(len(b), seriesOctets)]) {
		from := middle / stride * stride
		if len(b) < 8*stride {
			from = 0
		}
		for first := from; first < from+stride && first+stride+shortestFrame <= len(b); first++ {
			if s := seriesAt(b, first, stride); s.score >= leastHeadScore {
				found = append(found, s)
			}
		}
	}
	var distinct []series
	for _, s := range ranked(found) {
		s.stride = shortestStride(b, s)
		same := func(e series) bool { return e.stride == s.stride && (e.first-s.first)%s.stride == 0 }
		if !slices.ContainsFunc(distinct, same) {
			s.first = firstOfSeries(b, s)
			distinct = append(distinct, s)
		}
		if len(distinct) == proposals {
			break
		}
	}
	return distinct
}

// shortestStride returns the part of a stride at which the same sender comes again. Every few frames recur too, and
// under a rota of channels they do so even more regularly.
func shortestStride(b []byte, s series) int {
	sender := senderAt(b[s.first:])
	for parts := min(s.stride/(2*shortestFrame), 4*longestRota); parts > 1; parts-- {
		if s.stride%parts != 0 {
			continue
		}
		stride := s.stride / parts
		same, seen := 0, 0
		for at := s.first; at+shortestFrame <= len(b) && seen < max(seriesFrames, 2*parts); at += stride {
			seen++
			same += btoi(senderAt(b[at:]) == sender && !isConstant(b[at:at+shortestFrame]))
		}
		if 8*same >= 7*seen {
			return stride
		}
	}
	return s.stride
}

// ranked returns the series that score nearly as well as the best, in order.
func ranked(all []series) []series {
	slices.SortStableFunc(all, func(a, b series) int { return cmp.Compare(b.score, a.score) })
	return slices.DeleteFunc(all, func(s series) bool { return s.score < 0.5*all[0].score })
}

func best(all []series) []series {
	all = ranked(all)
	return all[:min(len(all), proposals)]
}

func seriesAt(b []byte, first, stride int) series {
	const screened = 6 // frames, of which half must be of the sender before
	s := series{first: first, stride: stride}
	same, seen := 0, 0
	for at := first + stride; at+shortestFrame <= len(b) && seen < screened; at += stride {
		seen++
		sameSender := senderAt(b[at:]) == senderAt(b[at-stride:])
		sameCommands := delimitedSenderAt(b[at:]) == delimitedSenderAt(b[at-stride:])
		if (sameSender || sameCommands) && !isConstant(b[at:at+shortestFrame]) {
			same++
		}
	}
	if 2*same >= seen {
		end := min(len(b), first+seriesFrames*stride)
		pieces := slices.Collect(slices.Chunk(b[first:end], stride))
		s.score = scoreHeads(pieces) * min(1, float64(len(pieces)+4)/12) // few frames are easily matched
	}
	return s
}

// firstOfSeries goes back from a frame in a series to the earliest of the same sender.
func firstOfSeries(b []byte, s series) int {
	senders := map[uint16]bool{}
	for at := s.first; at+2 <= len(b) && at < s.first+seriesFrames*s.stride; at += s.stride {
		senders[senderAt(b[at:])] = senderAt(b[at:]) == senderAt(b[min(at+s.stride, len(b)-2):]) ||
			senders[senderAt(b[at:])]
	}
	at := s.first % s.stride
	for at < s.first && (!senders[senderAt(b[at:])] || isConstant(b[at:at+shortestFrame])) {
		at += s.stride
	}
	for at >= s.stride && couldPrecede(b[at-s.stride:], b[at:]) {
		at -= s.stride
	}
	if at < 2*s.stride && (len(b)-at%s.stride)%s.stride == 0 && at%s.stride == 0 {
		return 0 // whole frames, of which the first is damaged
	}
	return at
}

// couldPrecede reports whether b may start a frame of another sender than the next, and not lie in a file's header.
func couldPrecede(b, next []byte) bool {
	head := b[:shortestFrame]
	isText := !slices.ContainsFunc(head, func(c byte) bool { return c < ' ' || c > '~' })
	return head[0]>>6 == next[0]>>6 && !isConstant(head) && !isText
}

// likelyStrides returns the distances at which pairs of octets most often come again, and their fractions.
func likelyStrides(b []byte) []int {
	const commonest = 8
	var last [2][1 << 16]int32 // of each pair as it is, and as the id of a sender
	covered := map[int]int{}
	counts := make([]int, longestFrame+longestGap)
	for at := 1; at+shortestFrame <= len(b); at++ {
		if b[at] == b[at+2] && b[at+1] == b[at+3] && b[at] == b[at+4] { // fill
			continue
		}
		for i, key := range [2]uint16{binary.BigEndian.Uint16(b[at:]), senderAt(b[at:])} {
			distance := at - int(last[i][key])
			if last[i][key] > 0 && distance > shortestFrame && distance < len(counts) {
				counts[distance]++
			}
			last[i][key] = int32(at)
		}
	}
	for distance := shortestFrame + 1; distance+1 < len(counts); distance++ {
		chance := max(counts[distance-1], counts[distance+1])
		if excess := counts[distance] - chance; excess > 0 && excess*excess >= 4*chance {
			covered[distance] = excess * min(distance, longestFixedFrame)
		}
	}
	distances := slices.SortedFunc(maps.Keys(covered), func(x, y int) int {
		return cmp.Or(covered[y]-covered[x], x-y)
	})
	var strides []int
	for _, distance := range distances[:min(len(distances), commonest)] {
		for rota := 1; rota <= longestRota; rota++ {
			if distance%rota == 0 && distance/rota > 2*shortestFrame {
				strides = append(strides, distance/rota)
			}
		}
	}
	slices.Sort(strides)
	return slices.Compact(strides)
}

// chainedSeries returns the likeliest series of frames whose lengths lead from each to the next.
// The octets from one frame to the next are one of spacings, unless that is nil.
func chainedSeries(b []byte, spacings []int) []series {
	var found []series
	trials := 1 << 12 // bounds the work on input that repeats
	for first := 0; first < min(len(b), longestFileStart) && trials > 0; first++ {
		length := anyDelimitedFrames.Length(b[first:])
		if length == 0 || isConstant(b[first:min(len(b), first+shortestFrame)]) {
			continue
		}
		sender := delimitedSenderAt(b[first:])
		next := b[min(len(b), first+length):]
		for gap := 0; gap <= longestGap && gap+2 <= len(next); gap++ {
			if delimitedSenderAt(next[gap:]) != sender || spacings != nil && !slices.Contains(spacings, length+gap) {
				continue
			}
			s := series{first: first, gap: gap}
			frames, end := s.chain(b, seriesFrames)
			if len(frames) < 2 || len(frames) < seriesFrames && len(b)-end > max(longestGap, len(b)/10) {
				continue
			}
			trials--
			s.score = scoreHeads(frames) * min(1, float64(len(frames)+4)/12)
			if s.score >= leastHeadScore && !slices.ContainsFunc(found, func(e series) bool { return e.reaches(b, s) }) {
				found = append(found, s)
			}
		}
	}
	found = best(found)
	for i := range found {
		found[i].first = found[i].firstOfChain(b)
	}
	return found
}

// firstOfChain goes back from a frame over those of other senders, whose lengths lead up to it.
func (s series) firstOfChain(b []byte) int {
	first := s.first
	for at := first - s.gap - shortestFrame; at >= 0; at-- {
		leadsUp := anyDelimitedFrames.Length(b[at:]) == first-s.gap-at
		if leadsUp && couldPrecede(b[at:], b[first:]) {
			first = at
		}
	}
	return first
}

// chain returns up to so many frames of a series without a stride, and the offset at which the last ends.
func (s series) chain(b []byte, most int) (frames [][]byte, end int) {
	for at := s.first; at < len(b) && len(frames) < most; at = end + s.gap {
		length := anyDelimitedFrames.Length(b[at:])
		if length == 0 || at+length > len(b) || !sameKind(b[at:], b[s.first:]) {
			break
		}
		end = at + length
		frames = append(frames, b[at:end])
	}
	return frames, end
}

// sameKind reports whether two frames that give their lengths may be of one link. USLP's version is sign enough, and
// the shorter versions need the high bits of the spacecraft id too.
func sameKind(a, b []byte) bool {
	const uslpVersion = 0b1100
	bothUSLP := a[0]>>4 == uslpVersion && b[0]>>4 == uslpVersion
	return bothUSLP || delimitedSenderAt(a)>>8 == delimitedSenderAt(b)>>8
}

// reaches reports whether a later series is only a part of this one.
func (s series) reaches(b []byte, later series) bool {
	at := s.first
	for at < later.first {
		length := anyDelimitedFrames.Length(b[at:])
		if length == 0 {
			return false
		}
		at += length + s.gap
	}
	return at == later.first
}
