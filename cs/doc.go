// Package cs is the CCSDS synchronization and channel coding sublayer: a [Receiver] turns soft symbols into transfer
// frames, and a [Transmitter] turns frames into symbols. It covers TM (131.0-B-5), TC (231.0-B-4) and Proximity-1
// (211.2-B-3). A [Config] describes the channel to both, and [Codes] lists the block codes that it can name.
//
// A positive soft symbol is a 1. The package knows no frame format: a [Framing] tells it how long a frame is and
// whether it is sound. It starts no goroutines and keeps no time.
//
// The rest of this page is for those who change the receiver. Names in parentheses are functions or files.
//
// # Vocabulary
//
//   - Marker: the fixed bits before a block. It is an attached sync marker, a code sync marker, or the start sequence
//     of a CLTU.
//   - Block: a marker and what it announces, which is a frame, a codeblock, or one frame of a CLTU.
//   - Head: the marker and, where frames vary in length, the first 7 octets of the frame, which give that length.
//   - Periodic channel: one whose blocks have a fixed length, so that each marker says where the next should be.
//   - Levelled symbols: the input scaled to int8 with a known mean magnitude. Zero is an erasure.
//   - Alignment: one way to read the input. It is a choice of marker, of puncturing phase and, for QPSK, of which rail
//     is late or complemented.
//   - Position: an offset in the input, an alignment and a polarity.
//   - Candidate: a position where a block may begin. Its outcome is what became of it.
//   - False sync: a candidate that is no marker, but noise or data that looks like one.
//   - Evidence: how unlikely a match is by chance, in bits. Noise gives n bits about once in 2^n symbols. A perfect
//     32-bit marker has 32 bits of evidence; with one hard error it has about 26, and with three about 18.
//   - Lock: after a block, the next is expected just where that one ended. A candidate found there is locked.
//   - Flywheel: trying the expected position although the search sees no marker there.
//
// # Overview
//
// The front end levels the input into a buffer. The synchronizer then takes one candidate at a time, in the order of
// the input, through five steps.
//
//  1. Pick (synchronizer.next). After a good block it looks at the expected position first. Otherwise it correlates the
//     input with the marker in every alignment and both polarities (search.go). A marker inside a convolutional code
//     is sought by the symbols that it encodes to, so there is no separate search for the code's phase.
//  2. Size (decoder.readHead). It reads the head, and waits until the whole block has come.
//  3. Decode (decoder.decode). The block goes through its codes, the randomizer and the frame's own checks. Where these
//     fail, re-decoding or list decoding may try again (retry.go).
//  4. Verify (synchronizer.verify). It decides whether the block was really sent, as the next section describes.
//  5. Conclude (synchronizer.conclude). It counts the outcome, delivers a good frame, and moves the lock and the
//     cursor, which is where the search goes on.
//
// In a stream with a block code, step 2 decodes the first codeword, as the length lies inside it (aligned.go). After a
// run of convolutionally coded PLTUs of one length, step 2 is left out while that length holds (samelength.go).
//
// Where frames are sliced into codeblocks, these steps find the codeblocks. The reassembler joins their information
// into a stream of clean symbols, and a second synchronizer takes the frames in that through the same steps.
//
// Where cores are lent, the steps form a pipeline. A lookahead runs steps 1 and 2 ahead of the cursor, guessing each
// candidate's outcome from its marker (lookahead.go). Its candidates wait in the pool, in batches, and workers run
// step 3 on them while the caller's goroutine goes back for more input (pool.go, workers.go). The synchronizer then
// decides on each candidate in order as usual, and takes the result from the pool if the guess was right.
//
// # Telling a false marker from a true one
//
// A marker is never judged alone. On most channels the search reports matches with as few as 9 to 16 bits of evidence,
// so that it misses few true markers, and noise therefore gives it many false ones. The block behind a match decides:
// it must decode, and the weaker its checks are, the more evidence the candidate needs.
//
//	Strongest check passed                                    Evidence needed, in bits
//	CRC-32, LDPC, or CRC-16 on Reed-Solomon, turbo or LDPC    0
//	Reed-Solomon                                              9, or 21 for a single (255,239) codeword
//	Turbo                                                     17
//	CRC-16 alone                                              18
//	Nothing, BCH, or the short LDPC codes of a CLTU           26
//
// The candidate has the evidence of its marker, 18 bits more if it is locked, and 4 more if the symbols at its end show
// an Es/N0 above 0 dB. In a CLTU, whose start sequence may have only 16 bits, each good codeword adds some too, and so
// does idle before the start sequence. Where more than 18 bits are needed and there is no lock, the need rises by one
// bit for each doubling of the alignments, since each is another chance for noise. Outside a CLTU it never exceeds the
// marker's length plus 4, or a short marker could not pass (synchronizer.hasEvidence).
//
// For example, take a 32-bit marker with three wrong bits, which has about 18 bits of evidence. Before a Reed-Solomon
// block that decodes, it is accepted. Before an uncoded frame with no FECF it is a false sync, unless it lies where
// the last frame ended.
//
// Evidence measures a match against noise, but data is not noise. Two kinds of block therefore meet further tests.
//
//   - An unchecked frame may hold the marker's bits as data. A marker inside such a frame is a false sync unless it is
//     locked, or has fewer errors than that frame's own, or the channel is periodic and another marker follows one
//     block later. Inside a convolutional code, the marker of an unchecked frame must also be locked or decode with at
//     most one error (synchronizer.verifyUnchecked).
//   - A Reed-Solomon block with no virtual fill also decodes when it is complemented, or read a few octets early or
//     late. With no FECF, it is refused if its marker is doubtful and a better one lies nearby, or if corrections touch
//     its ends and the next marker is displaced or complemented to match (cyclic.go).
//
// A block that fails its code or its CRC is never delivered, and the only question is whether to count it. It counts
// as a lost frame if it has the 26 bits that an unchecked frame needs. It does not count if it is unlocked and inside
// the last block, or if it is the idle between frames (synchronizer.isRealFailure). Whether or not it is counted, the
// search goes on from the next symbol, so a false sync does not hide a true marker that follows it. The one exception
// is a frame of a CLTU with good codewords and a bad FECF, after which the rest of that CLTU is read first.
//
// Where fill resembles the marker, every few symbols may be a candidate. Once many have been decoded in vain, one that
// has as good a match close behind it is a false sync, so the work for a symbol does not grow with the length of a
// block (crowd.go).
//
// The same rules let a true marker through when it is damaged. On a periodic channel the flywheel tries the expected
// position whatever the marker there looks like, and the lock supplies the evidence. The lock is lost after three such
// tries in a row have given neither a frame nor a failure that counts. Where frames vary in length, the flywheel makes
// one try, and only if something of the marker is left.
//
// # Invariants
//
//   - The frames do not depend on how the input is cut into pushes. While the input flows, a decision that needs more
//     symbols waits for them, and changes nothing meanwhile.
//   - A Flush neither loses a frame nor emits one twice. It keeps the synchronizer's state only up to the last good
//     block, and all beyond that is tried again (flush.go). That is why all of the state is in syncState.
//   - The frames do not depend on the number of workers. A decoder has only scratch, and every decision is taken on
//     the caller's goroutine. A symbol that a worker may read is never overwritten.
//   - After a good block, the cursor passes only what the block's checks prove to be its own. The whole of an
//     unchecked frame is searched again.
//   - The buffer keeps a fixed history behind the cursor, and nothing reads further back.
//   - Every marker that is counted has exactly one outcome in [Stats]. A false sync is not counted.
//   - A channel and its codecs never change once built. What differs between block codes is in the rows of codeTable
//     (codes.go) and the functions that they name.
//   - Each vector kernel under internal has a twin in plain Go, and the two agree to the bit.
package cs
