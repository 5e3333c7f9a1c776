package datalink

import "github.com/uslpgw/uslpgw/gateway/internal/config"

// SpacecraftOf returns a function that reads the spacecraft id of a side's frames. It gives 0 where they have none.
func SpacecraftOf(side *config.Side) func(frame []byte) uint16 {
	f := newFraming(side)
	return func(frame []byte) uint16 {
		header, _ := f.outline(frame)
		return header.scid
	}
}
