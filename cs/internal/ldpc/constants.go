//go:build !purego && (amd64 || arm64)

package ldpc

import "bytes"

// limits holds, from place lanes-rows on, the greatest message of each lane of a group with that many rows.
var limits = func() (l [2 * lanes]uint8) {
	for i := range lanes {
		l[i] = messageLimit
	}
	return l
}()

// offsets stands in for the corrections in a quick sweep.
var offsets = [lanes]uint8(bytes.Repeat([]byte{offset}, lanes))
