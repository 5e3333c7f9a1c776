package isp1

import (
	"net"

	"golang.org/x/sys/unix"
)

// allAcknowledged reports whether the peer's system has taken all our data.
func allAcknowledged(tcp *net.TCPConn) (all bool) {
	const fin = 1 // it counts as an octet, and may still be on its way
	withSocket(tcp, func(fd int) {
		unacknowledged, err := unix.IoctlGetInt(fd, unix.SIOCOUTQ)
		all = err == nil && unacknowledged <= fin
	})
	return all
}
