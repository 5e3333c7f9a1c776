// Package store keeps frames, packets and events in three append-only logs, and small named state beside them,
// on Pebble. One Batch commits all four at once. docs/store.md gives the format.
//
// # Vocabulary
//
//   - A page is a run of one link's records with consecutive ids, under one key. Its summary is under another.
//   - A label is all that a filter can ask of a record but its time: its link, and its channel or kind of event.
//   - A node lists the labels and times found in a range of ids, and in which of the range's 64 parts.
//   - A hold names records that are owed. Retention deletes around them, which leaves holes in a log.
//
// # The index
//
// Each log has a tree of nodes. A node of level 0 covers 4096 ids, and each part of a higher node is a node of the
// level below. A read descends only into the parts that may hold what its filter picks, so its cost follows the size
// of its answer. The last node of each level is open, and lives in memory. It is sealed, and written, by the commit
// that fills it. Open rebuilds the open nodes, and Index catches up with records that were stored without an index.
//
// # Invariants
//
//   - The index may name a part in vain, but never leaves one out. Where it is absent or unreadable, a read scans.
//   - Every deleted record is noted, by its label, in its log's node of expired records before it goes. So a read
//     knows whether it has missed anything, and a hole that is not noted there is damage.
//   - Locks are taken in the order maintaining, writing, and then mu or an index's. The last two never wait
//     for the disk.
package store
