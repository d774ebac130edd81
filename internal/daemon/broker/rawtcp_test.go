package broker

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"testing"
	"time"
)

func TestRawCallsBehaveAsOrdinaryOnes(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(err)
	defer listener.Close()
	dialled, err := net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr))
	check(err)
	accepted, err := listener.AcceptTCP()
	check(err)
	from, err := withRawCalls(dialled)
	check(err)
	to, err := withRawCalls(accepted)
	check(err)
	defer to.Close()

	check(to.SetReadDeadline(time.Now().Add(time.Millisecond)))
	_, err = to.Read(make([]byte, 1))
	if op, ok := errors.AsType[*net.OpError](err); !ok || op.Op != "read" || !op.Timeout() {
		t.Errorf("a read past its deadline gave %v", err)
	}
	check(to.SetReadDeadline(time.Time{}))

	sent := make([]byte, 16<<20) // more than a socket takes at once
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	written := make(chan error)
	go func() {
		_, err := from.Write(sent)
		written <- errors.Join(err, from.Close())
	}()
	got, err := io.ReadAll(to)
	if check(errors.Join(err, <-written)); !bytes.Equal(got, sent) {
		t.Errorf("%d bytes were sent, and %d others came", len(sent), len(got))
	}
	if _, err := from.Write(sent); !errors.Is(err, net.ErrClosed) {
		t.Errorf("a write after the close gave %v", err)
	}
}
