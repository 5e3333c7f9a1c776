// Package custody keeps what a link has to send until the next hop has it.
//
// # Vocabulary
//
//   - A unit is one packet, access unit or finished frame.
//   - A route owes a link the units that another link has stored. Nothing is copied for it: it is a list of spans.
//   - A span is a stretch of the store's log, with the selection that picks from it and names a spacecraft. Its cursor
//     holds back retention, and moves only as units are finished. A route's open span takes in what arrives.
//     An edit of the selection closes that span and opens another, and a replay adds a closed one.
//   - A delivery is the units of one REST request. They are stored by themselves.
//   - A lane is the deliveries that go in order: those alike in spacecraft, service, priority and release time.
//   - A span or a delivery is held while its link may not send it, as when that has been turned to another spacecraft.
//   - A feed is where a queue's units come from: a span or a lane.
//   - A queue is the part of a feed that is in memory.
//   - The Outbox is all the queues of one link. It is that link's twoway.Supply.
//
// # Invariants
//
//   - The Outbox's lock is never held across a call to the store, since the link's transmitter waits for that lock.
//     Run reads ahead on a goroutine of its own, and Take hands out only what is in memory.
//   - Checkpoint writes the cursors into the same batch as the link's protocol state, so the two never disagree.
//   - Retention passes a unit only after the checkpoint that finished it is on disk.
//   - No edit changes a span's selection, so none changes what is owed or to whom.
//   - Before each frame, Withdrawn names the units that the link has and that no queue expects any longer.
package custody
