//go:build !linux

package broker

import "net"

func withRawCalls(conn *net.TCPConn) (net.Conn, error) { return conn, nil }
