//go:build unix

package brokertest

import "syscall"

// Freeze stops the server's process, but leaves its sockets open.
func (b *Broker) Freeze() error { return b.child.Process.Signal(syscall.SIGSTOP) }

// Thaw undoes Freeze.
func (b *Broker) Thaw() error { return b.child.Process.Signal(syscall.SIGCONT) }
