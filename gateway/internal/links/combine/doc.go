// Package combine lines up several sources of one signal and sums their soft symbols, each weighted by its quality.
// A Combiner stands in front of an sdr.Handler, so it works for every code. It starts no goroutines and is told the
// time; package runner feeds it from endpoints.
//
// # Vocabulary
//
//   - Timeline: the count of combined symbols. A position is a place on it, and an index is a place in one source.
//   - Orientation: how a source is read onto the timeline. It is a shift and a polarity for each of the two rails,
//     which covers delay, inversion, QPSK's rotations and swapped rails. A move is a change of orientation.
//   - Family: sources whose orientations have been matched, so that a position is the same symbol in each.
//   - Group: members of a family that agree at present, and are summed. A source that agrees with no other is a group
//     by itself. The lead is the group whose sum is passed on.
//   - Stranger: a group outside the lead's family.
//   - Step: the symbols that are summed with one set of weights. Its window reaches a little further.
//   - Cell: 128 symbols, the unit in which agreement is measured.
//   - Amplitude: that of the signal in a source scaled to unit power. Two sources with independent noise correlate by
//     the product of their amplitudes.
//   - Signal fraction: the square of the amplitude.
//   - Probe: a piece of one group that the search looks for in another.
//   - Trial: decoding a group's symbols only to see whether they give frames, and whose.
//
// # Overview
//
// Each step (step.go) goes through these stages. A stage that changes the groups begins the step again.
//
//  1. Split (split.go). A cumulative sum over the cells finds where a member stops agreeing with the rest, because it
//     has faded, slipped or flipped. The step ends at that symbol, and there the member becomes a group of its own.
//  2. Join (join.go). The same test finds where two groups of a family begin to agree, trying both polarities and
//     slips of a few symbols. Correlation cannot show which group slipped, so both readings get a trial (slip.go).
//  3. Choose (choose.go). If there are several groups, their trials decide which leads.
//  4. Search (search.go, probe.go, correlate.go, match.go). Groups that do not agree are cross-correlated by FFT,
//     nearest delays first. The search looks ahead of the output, so that the first frames are not lost to it, and it
//     has a budget (credit.go).
//  5. Audit (audit.go). Now and then a trial checks that the sum gives as many frames as each member alone.
//  6. Weigh (level.go, quality.go, copies.go). The step ends where a member's level jumps. Amplitudes are fitted to the
//     correlations between the members and to the moments of each. The weight is amplitude over noise variance, and a
//     copy has none.
//  7. Pass on (output.go) the lead's sum, with its time tags and its gaps.
//
// # Invariants
//
//   - A decision reads only symbols that Combiner.reaches has confirmed, and nothing behind a source's floor. So the
//     output of recordings depends neither on how they are cut nor on the order in which their pieces come.
//   - No symbol of a live source waits longer than Config.Wait (pace.go).
//   - A source holds at most sizes.capacity symbols ahead of the output, one piece of input more, and sizes.history
//     symbols behind it.
//   - A lead of one source is passed on as it came, scaled at most by a power of two.
//   - A live stranger does not take over with frames that the lead may have given already.
//   - A recorded stranger does not lead with a frame that has come out (repeats.go).
//   - A source that is moved back loses the symbols that it has given.
//   - The lead is not moved while it gives frames, unless it has slipped or jumped and another has not.
package combine
