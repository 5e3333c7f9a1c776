// Package twoway is the two-way part of one link: COP-1, COP-P, the Proximity-1 session, and the forwarding of
// finished frames. It stands between the link layer and the store. It does no I/O, has no goroutine and is told
// the time, so two links can run against each other in a simulation.
//
// # Vocabulary
//
// From the standards (232.1 for COP-1, 211.0 for Proximity-1):
//
//   - A COP is a go-back-N retransmission procedure. Its sending end is a FOP, and its receiving end a FARM.
//   - A sequence-controlled frame has a number, modulo 256, and is sent until it is acknowledged.
//     An expedited frame is sent once.
//   - A report is what a FARM sends back: a CLCW under COP-1, in the operational control field (OCF) of any frame,
//     or a PLCW under COP-P, in a P-frame. It gives the next number that the FARM expects, V(R),
//     and so acknowledges every frame before that one.
//   - V(S) is the number of a FOP's next new frame, and NN(R) that of its oldest unacknowledged one. The frames
//     between are outstanding, and the window limits how many there may be.
//   - A session is one Proximity-1 contact, from the hail to its end. Its frames are numbered from 0.
//
// Our own:
//
//   - A [Unit] is something to send, such as a packet. The [Supply] owns it until the link settles it,
//     which is to tell the supply its [Fate]. A [Mark] names it.
//   - A checkpoint writes the link's state into a [Journal], which is one batch of the store.
//     The commit puts that batch on disk, wholly or not at all.
//   - A prepared frame has been made and numbered, but not yet sent. The lookahead limits how many there are.
//
// # Overview
//
// [Link] only passes each call to the part that it concerns. Each part owns its state, and none knows the Link.
//
//	cop1Procedure   COP-1: a FARM-1 and a fop1 for each virtual channel
//	coppProcedure   COP-P: a fopP for each physical channel, and a farmP for each of each spacecraft
//	sessionControl  hails or listens, and keeps each session's report
//	proximity       divides Proximity-1 frames between the session and COP-P
//	identities      tells the peer's frames from a stranger's
//	turns           shares a caller's radio among several spacecraft
//	passThrough     forwards finished frames
//	sender          chooses among expedited, new and repeated frames, which the framer makes
//	channelSet      each sequence-controlled channel: its FOP, and its sendQueue of prepared frames
//	frameStore      the copies on disk of prepared and outstanding frames
//	halting         stops a channel whose frames hold a withdrawn unit
//	restartWatch    tells a FARM-1 that has restarted from one that acknowledges
//	stragglerWait   holds a new link back while the frames of one that has stopped may be on their way
//	unitTracker     tells the supply each unit's fate
//	Reports         one link's OCF, shared by the links whose CLCWs travel in it
//
// The state machines themselves are in link/cop1, link/copp and link/prox1/session.
//
// The owner of a Link holds one lock around every call. Its receiver calls [Link.Receive], and its transmitter
// [Link.Next]. Whenever [Link.Unsaved] is true, it soon calls [Link.Checkpoint], commits the batch with the lock
// released, and then calls the function that Checkpoint returned. No call here waits for that commit.
//
// # Why an acknowledgement cannot outrun the disk
//
// A peer deletes its data when a report acknowledges it. So a report must never count a frame that a crash
// could still take from us. Follow frame 7:
//
//  1. Receive shows it to the FARM, which accepts it and now expects 8. In the same call the frame's packets go
//     into the owner's open batch. The report that goes out still says 7.
//  2. Checkpoint copies the FARM's report, 8, into that same batch. The owner adds any partial packet.
//  3. The owner commits the batch. Meanwhile frames 8 and 9 may arrive, and go into the next one.
//  4. The owner calls the function from step 2, which makes that copy the committed report.
//     Now 8 goes out, although the FARM expects 10.
//
// The code that sends reports reads only the committed copy (in farmSet or farmP), and only step 4 moves it forward.
// After a crash before the commit, neither the packets nor the 8 are on disk, nothing was acknowledged, and the peer
// sends frame 7 again. After a crash following it, both are on disk, and a repeat of frame 7 is discarded.
// If the disk stalls or fails, step 4 does not come and the peer keeps its data.
//
// # Why a hail raises doubt
//
// After a hail the peer's oldest unacknowledged frame is either 0, in a new session, or at most our V(R), in the old
// one. Nothing on the air says which. Its window is at most 127 frames, so one report is always safe: 0 if V(R) is in
// the lower half of the numbers, and V(R) itself if it is in the upper half. To a peer of the other kind, that report
// is invalid or old. A farmP in doubt makes no other, and accepts no frame, until it knows the oldest frame's number.
// This needs V(R), so it is stored for each spacecraft, and outlives the session however that ends.
//
// A fopP sends nothing after a hail until a PLCW has come, and never takes its 0 for an acknowledgement.
// docs/proximity.md lists the cases that remain undecidable.
//
// # Why a new frame waits for the disk, and the transmitter does not
//
// Without a session, frame numbers outlast a restart. Suppose that frame 7 left and a crash made us forget it.
// We would send other data as frame 7, which the peer would discard as a repeat and yet acknowledge. So a new
// frame is prepared ahead of need, goes into the next checkpoint, and is handed out by Next only once that is
// committed. Its FOP sees it only then, so the timers and the window count real transmissions. It gets the present OCF
// and its SDLS protection as it leaves, so that it holds no counter while it waits.
// Expedited frames, reports, retransmissions and idle frames need no commit, and go on meanwhile.
//
// After a restart, the store does not say which of its frames had left. A window of them is sent again,
// and the peer's report shows whether more had gone (sendQueue.sentEarlier).
//
// # Invariants
//
//   - A report that is sent is that of a committed checkpoint, or of a FARM that has yet to judge a frame.
//   - Where numbers outlast a restart, a frame that is sent under one is in a committed checkpoint.
//   - A channel's outstanding and prepared frames have consecutive numbers, and there are fewer than 256.
//     Whatever purges a FOP also gives back its prepared frames, so V(S) never moves under them.
//   - A unit that was taken is in the framer, in pass-through, in the frame that it ends in, or settled.
//   - The supply records a fate in the same commit that deletes the frame, so the two agree after a crash.
//   - Unsaved is derived: each durablePart compares its state with what it last wrote. Nothing sets a flag.
package twoway
