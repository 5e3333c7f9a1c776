// Package probe works out a link's parameters from its symbols alone.
//
// # Vocabulary
//
//   - A hint is a link key that the user gave. It fixes that choice, and the probe tries no other value.
//   - A window is a run of up to two million of the input's symbols, as read in one sample format.
//   - The clarity of some symbols says how much they look like two clean levels and not like noise.
//   - A line coding is what lies between the symbols and the bits: modulation, convolutional code and
//     differential code, on one rail or on each.
//   - A marker match is one sync marker under one line coding, with the places in a window where it was seen.
//   - A spacing is the number of octets between two markers.
//   - A block is the hard octets behind one marker, with the line coding undone.
//   - The framing is the protocol and the FECF. The layout is the fields that a frame does not signal, such as the
//     insert zone.
//   - The front is the octets between a frame's primary header and its data, and the tail those of unknown meaning
//     after the data. The back is the tail and any OCF that the header does not announce.
//   - A cut is one way to divide an input into frames that were decoded elsewhere.
//   - A hypothesis is a full set of parameters that gave frames, with those frames.
//   - A hypothesis is checked when a block code or a CRC has passed on its frames.
//   - The frames of a cut are proven when they show more than a table of numbers could.
//   - A candidate is a hypothesis that is reported to the user.
//   - A doubt is something that the data leaves open. A grave one makes a candidate a guess, and the probe fail.
//   - A score is evidence counted in bits: chance gives a score of n about once in 2^n tries. Scores from
//     independent tests add up.
//
// # Overview
//
// Trying every combination of parameters would take too long, so each stage narrows the next. search.go runs the
// stages, from the common cases to the rare ones, and stops at the first hypothesis that is checked.
//
//  1. foreign.go names an input that holds no frames, unwrap.go takes off what wraps the whole of it, and format.go
//     guesses the sample format. An input that holds frames already goes to decoded.go, and from there to stage 5.
//     recurrence.go proposes their length, series.go and records.go the records around them, and cut.go keeps a cut
//     only if its pieces show that they are frames, and skipped.go finds none in what it leaves out.
//  2. window.go picks the symbols to examine: in a long recording, those of the highest clarity.
//  3. markers.go looks for each standard marker under each line coding of linecoding.go, and scores the matches.
//     parity.go tells which of the costly line codings are worth that. Where no standard marker shows, discover.go
//     looks for one of the mission's own.
//  4. modes.go finds what lies behind a match's markers: a turbo or LDPC code (softcode.go), Reed-Solomon
//     (reedsolomon.go), frames that span codeblocks (sliced.go) or no code (uncoded.go). Each setting that may work
//     is run over the whole window, and becomes a hypothesis if it gives frames (hypothesis.go).
//  5. framing.go judges those frames as each protocol: by the FECF (fecf.go), the headers (header.go, counts.go,
//     spacecraft.go) and the layout.
//  6. layout_search.go tries the likely layouts, at the costs that layout.go gives them. channels.go sorts the frames,
//     zones.go finds each one's packets under a layout, and packets.go and packet_headers.go score them. ends.go
//     proposes where the data ends.
//  7. candidates.go ranks the hypotheses, and keeps the best and those that score nearly as well. rehearsal.go runs a
//     link with each, and doubts.go and simpler.go say what is left open. evidence.go words the reason for each key,
//     and report.go writes the result. With no candidate, failure.go says why.
//
// A running link keeps its last input in a Recording, and advice.go compares the probe's result with its settings.
//
// # Invariants
//
//   - The probe has no decoder of its own. It decodes with the cs.Receiver that a link uses (receive.go), and takes
//     the codes to try from package cs (codes.go).
//   - A candidate's keys have passed through package config and given frames, so a link accepts them as they are.
//   - A frame that is repeated, or is a short pattern, proves no code and no FECF. Fill would pass many of each.
//   - The number of packets that a layout gives is no evidence for it, and a field that is the same in every frame
//     scores only once.
//   - A run uses one goroutine, and the same input and hints always give the same report.
package probe
