//go:build unix

package isp1

import (
	"net"

	"golang.org/x/sys/unix"
)

// withSocket runs a system call whose failure costs no more than an abort that looks like a close.
func withSocket(tcp *net.TCPConn, call func(fd int)) {
	if raw, err := tcp.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { call(int(fd)) })
	}
}

// keepUrgentInline makes the peer's urgent octet arrive among the others.
func keepUrgentInline(tcp *net.TCPConn) {
	withSocket(tcp, func(fd int) { _ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_OOBINLINE, 1) })
}

func sendUrgent(tcp *net.TCPConn, octet byte) {
	withSocket(tcp, func(fd int) { _, _ = unix.SendmsgN(fd, []byte{octet}, nil, nil, unix.MSG_OOB) })
}
