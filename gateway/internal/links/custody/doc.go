// Package custody keeps what a link has to send until the next hop has it.
//
// # Vocabulary
//
//   - A unit is one packet, access unit or finished frame.
//   - A route owes a link the units that another link has stored. Nothing is copied for it: it is a cursor in the
//     store's log, which holds back retention and moves only as units are finished.
//   - A delivery is the units of one REST request. They are stored by themselves.
//   - A feed is where a queue's units come from: a route, or the deliveries of one quality of service.
//   - A queue is the part of a feed that is in memory.
//   - The Outbox is all the queues of one link. It is that link's twoway.Supply.
//
// # Invariants
//
//   - The Outbox's lock is never held across a call to the store, since the link's transmitter waits for that lock.
//     Run reads ahead on a goroutine of its own, and Take hands out only what is in memory.
//   - Checkpoint writes the cursors into the same batch as the link's protocol state, so the two never disagree.
//   - Retention passes a unit only after the checkpoint that finished it is on disk.
package custody
