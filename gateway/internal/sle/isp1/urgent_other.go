//go:build !unix

package isp1

import "net"

// Here a peer's abort looks like a close, and ours is an ordinary octet, which most peers read the same way.

func keepUrgentInline(*net.TCPConn) {}

func sendUrgent(tcp *net.TCPConn, octet byte) { _, _ = tcp.Write([]byte{octet}) }
