// Package tree reads configuration, and says where it is wrong. It knows none of the gateway's keys.
//
// Parse turns YAML or JSON into a tree of Nodes, whose scalars are all text. Decode fills a struct from that tree,
// and the tags of the struct's fields are the schema:
//
//	key      the name in files, in JSON and, with dashes, in flags
//	help     what the key means, in one line
//	values   the words allowed, in any letter case
//	range    the least and the greatest number allowed
//	step     the numbers of the range must be multiples of this
//	only     the numbers allowed, where they are no range
//	default  the value that holds when the key is absent, as a user would write it; see Default
//	absent   in place of default, what holds then in words, where it is no value or depends on other keys
//	probed   "true" if the probe's findings settle the key, so that it has its default where they leave it out
//
// An embedded struct lends its keys to the outer one. A pointer stays nil when its key is absent.
//
// An Error names its key by a path with dots. Each level of the caller adds its own key with Under,
// and Locate then finds the line.
package tree
