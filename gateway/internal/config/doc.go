// Package config holds the gateway's keys and their checks. A file, a REST body and command-line flags all become
// a tree.Node, so one schema serves the three. That schema is the tags of this package's structs; package tree
// describes them.
//
// # Vocabulary
//
//   - An entry is a link, a route or an output, as it was written. A section is all the entries of one kind.
//   - A spec is the mapping of an entry's keys.
//   - A side is one direction of a link: receiving or transmitting.
//   - To resolve is to decode a spec, fill in the defaults, and check that the keys go together.
//   - A plan is all the entries, resolved and checked against one another.
//
// # Invariants
//
// Nothing changes a plan once it is made, so any goroutine may read it. Checks run in a fixed order, never in that
// of a Go map, so the same input always gives the same error.
package config
