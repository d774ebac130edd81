//go:build unix

package brokertest

import "syscall"

// Freeze returns once the server's process has stopped. Its sockets stay open.
func (b *Broker) Freeze() error {
	if err := b.child.Process.Signal(syscall.SIGSTOP); err != nil {
		return err
	}
	_, err := syscall.Wait4(b.child.Process.Pid, nil, syscall.WUNTRACED, nil)
	return err
}

// Thaw undoes Freeze.
func (b *Broker) Thaw() error { return b.child.Process.Signal(syscall.SIGCONT) }
