//go:build !linux

package isp1

import "net"

// allAcknowledged cannot tell here, so data is repeated rather than lost.
func allAcknowledged(*net.TCPConn) bool { return false }
