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
//   - A hypothesis is a full set of parameters that gave frames, with those frames.
//   - A hypothesis is checked when a block code or a CRC has passed on its frames.
//   - A candidate is a hypothesis that is reported to the user.
//   - A score is evidence counted in bits: chance gives a score of n about once in 2^n tries. Scores from
//     independent tests add up.
//
// # Overview
//
// Trying every combination of parameters would take too long, so each stage narrows the next. search.go runs the
// stages, from the common cases to the rare ones, and stops at the first hypothesis that is checked.
//
//  1. format.go guesses the sample format from the statistics of the octets. An input that holds frames already
//     goes to decoded.go, and from there to stage 5.
//  2. window.go picks the symbols to examine: in a long recording, those of the highest clarity.
//  3. markers.go looks for each standard marker under each line coding of linecoding.go, and scores the matches.
//     parity.go tells which of the costly line codings are worth that. Where no standard marker shows, discover.go
//     looks for one of the mission's own.
//  4. modes.go finds what lies behind a match's markers: a turbo or LDPC code (softcode.go), Reed-Solomon
//     (reedsolomon.go), frames that span codeblocks (sliced.go) or no code (uncoded.go). Each setting that may work
//     is run over the whole window, and becomes a hypothesis if it gives frames (hypothesis.go).
//  5. framing.go finds the FECF and the protocol of those frames, and layout.go the layout in which packets line up.
//  6. candidates.go ranks the hypotheses, and keeps the best and those that score nearly as well. evidence.go words
//     the reason for each key, and report.go writes the result. With no candidate, failure.go says why.
//
// A running link keeps its last input in a Recording, and advice.go compares the probe's result with its settings.
//
// # Invariants
//
//   - The probe has no decoder of its own. It decodes with the cs.Receiver that a link uses (receive.go), and takes
//     the codes to try from package cs (codes.go).
//   - A candidate's keys have passed through package config and given frames, so a link accepts them as they are.
//   - A frame that is repeated, or is a short pattern, proves no code and no FECF. Fill would pass many of each.
//   - A run uses one goroutine, and the same input and hints always give the same report.
package probe
