// Package links runs one link of a gateway. A Link is four parts, and each owns its state:
//
//   - The receiver reads the source and decodes. Its lock is held for as long as decoding takes.
//   - The link layer runs the protocols in both directions. Its lock is held for one frame at a time.
//   - The transmitter codes frames, fills the gaps with idle, and keeps the sink just ahead of the clock.
//     It is one goroutine, and needs no lock of its own.
//   - The committer takes the journal, in which the records gather, to the store with the protocol state.
//
// # Who waits for whom
//
// Locks are taken in this order: Link.feeding, committer.mu, receiver.mu, linkLayer.mu, then the outbox's or
// the journal's. The transmitter takes only the last three, and nothing that holds one of those decodes, reads the
// store or syncs the disk. The one exception is described at vault.
//
// The committer does not wait for the decoder either. It takes receiver.mu only on a link that merges stations,
// which neither decodes nor transmits.
//
// # Acknowledged means on disk
//
// A frame's records enter the journal, and its FARM advances, in one hold of linkLayer.mu. A checkpoint takes the
// journal and the FARM's state in another. So a batch holds the data of every frame that its state acknowledges, and
// that state is handed back to be reported only after the store has synced the batch. See package twoway for the rest.
package links
