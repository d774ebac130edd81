package broker

import (
	"net"
	"os"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// rawTCP moves data with raw system calls. They cannot block, and an ordinary one wakes the runtime's
// monitor thread, which delays each message that finds the process idle. The ordinary calls do the rest.
type rawTCP struct {
	*net.TCPConn
	poller syscall.RawConn
}

func withRawCalls(conn *net.TCPConn) (net.Conn, error) {
	poller, err := conn.SyscallConn()
	return rawTCP{conn, poller}, err
}

func transfer(call, fd uintptr, p []byte) (int, syscall.Errno) {
	n, _, errno := unix.RawSyscall(call, fd, uintptr(unsafe.Pointer(unsafe.SliceData(p))), uintptr(len(p)))
	if errno != 0 {
		return 0, errno
	}
	return int(n), 0
}

func (c rawTCP) Read(p []byte) (n int, err error) {
	var errno syscall.Errno
	err = c.poller.Read(func(fd uintptr) (done bool) {
		n, errno = transfer(unix.SYS_READ, fd, p)
		return errno != unix.EAGAIN
	})
	switch {
	case n > 0:
		return n, nil
	case err == nil && errno != 0: // The kernel reports it only once.
		return 0, os.NewSyscallError("read", errno)
	}
	return c.TCPConn.Read(p)
}

func (c rawTCP) Write(p []byte) (n int, err error) {
	_ = c.poller.Write(func(fd uintptr) (done bool) {
		n, _ = transfer(unix.SYS_WRITE, fd, p)
		return true
	})
	if n == len(p) {
		return n, nil
	}
	rest, err := c.TCPConn.Write(p[n:])
	return n + rest, err
}
