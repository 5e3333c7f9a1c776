// Package merge makes one ordered stream from the frames that several stations received of one spacecraft.
// It has no clock, socket or goroutine: the caller brings the frames and says how much time has passed.
//
// The hard part is that no single thing gives the order. A frame count may have only one octet, so it wraps many times
// in a pass, and even within one fade. The stations' clocks may be hours apart. Idle frames and beacons recur octet
// for octet. So the merge relies first on the order in which each station received its frames, and on the frames that
// stations have in common. Counts settle what that leaves open, and clocks come last.
//
// # Vocabulary
//
//   - A source is one link of one station. It reports frames in the order in which it received them, with rising ids.
//   - A copy is one source's report of a frame. The caller gives a [Copy], and the merge keeps a reception for it.
//   - A channel is the frames that share a count: those of one spacecraft, virtual channel and quality of service.
//   - A feed is the copies of one channel from one source, queued in that source's order. Its head is the oldest.
//   - A frame is held from the arrival of its first copy until [Merger.Next] releases it.
//   - The window is how long a held frame waits for more copies.
//   - A frame is late if frames that follow it have already been released. Any other frame is merged, in order.
//   - The history holds a hash, a time and a count for each of the last frames released.
//   - A cycle is one full turn of a count, from a value to the same value again.
//   - The unwrapped count is a count that never wraps, made on the assumption that no whole cycle was missed.
//   - The extended count is the unwrapped count plus a large skip at each fade that was long enough to hide a cycle.
//     So two feeds agree on the distance between two frames only if neither can have missed a cycle in between.
//     Each feed has its own extended count. A channel's merged stream has one too, which has no skips.
//   - An alignment is the extended counts of one frame in two feeds, or in a feed and the merged stream.
//   - The common clock is a source's own clock less its offset, which is learned from the frames it shares.
//   - A stall is a pause in a station's time stamps that comes from the station being busy, not from a fade.
//
// # Overview
//
// [Merger.Add] takes a copy through these steps.
//
//  1. It drops a copy that the source has sent before, by its id and time (feed.go).
//  2. It gives the copy its unwrapped and extended counts (feed.go).
//  3. It looks for the same frame among the held frames and in the history (match.go). Equal octets make a candidate.
//     A candidate is ruled out if this feed already has a copy of it, or is aligned with a later frame. Of the rest,
//     one whose extended count fits wins, and then the nearest in time. A match also corrects a clock offset.
//  4. A match with a held frame adds the copy to that frame. A match with a merged frame in the history shows that
//     the frames still held ahead of the copy in its feed are late. With no match, a new frame is held (add.go).
//  5. It aligns the feed with other feeds that have the frame, and uses their times to tell stalls from fades
//     (stall.go).
//
// [Merger.Next] releases a frame whenever some held frame has waited out its window, is known to be late, or has been
// reported by every listed station, and also while too many octets are held (release.go). What it releases is the
// first frame in order, which need not be that one. So a frame that is due takes all earlier frames out with it.
//
// Within a channel, the first frame is one that is at the head of every feed that has it. If there are several, no
// station received two of them, so their counts decide. A one-octet count is trusted as it stands only close to a
// merged frame or a frame in common; elsewhere the clocks say which cycle is meant (order.go). Between channels,
// each source's own order decides, then TM's master channel count, and then the common clock (interleave.go).
//
// # Invariants
//
//   - Every copy is in exactly one of the counters Merged, Duplicates, Resent, Late, TooLate, Refused and Held.
//   - A held frame has at most one copy from each feed. Equal octets twice in one feed are two frames.
//   - The head of a feed's queue, or of a source's, is always a copy of a held frame.
//   - A feed's unwrapped and extended counts rise with every copy.
//   - The frames merged from a feed keep that feed's order, unless stations contradict each other.
//   - A late frame changes nothing in the merged stream's count, so it cannot make later frames late.
//   - Once the history is full, a late frame older than all of it is reported as [TooLate], since it may be a repeat.
//   - Saved state has no held frames. For each feed it has the last copy to leave the queue, so the messages from
//     [Merger.Oldest] on bring back the held frames, while step 1 or step 3 drops the others (state.go).
package merge
