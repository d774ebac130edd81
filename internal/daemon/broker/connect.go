// Package broker embeds a NATS server, or reaches one, with settings that never deliver an old message.
package broker

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
)

const connectTimeout = 2 * time.Second

// Connect makes one attempt at each of cfg's servers, for a command that is a daemon's client.
// Without a URL it goes where cfg's embedded server would listen. The Link does not reconnect.
// A fault in cfg's files is a *config.Error, and no error holds a secret.
func Connect(ctx context.Context, cfg config.NATS, options ...nats.Option) (*Link, error) {
	d, err := NewDialer(cfg, nil, options...)
	if err != nil {
		return nil, err
	}
	for _, t := range d.configured {
		var link *Link
		if link, err = d.connect(ctx, t); err == nil {
			return link, nil
		}
	}
	return nil, err
}

// connect makes one attempt. It reads the login's files afresh, since they may have been renewed.
func (d *Dialer) connect(ctx context.Context, t target) (*Link, error) {
	login, err := loginOption(d.cfg)
	if err != nil {
		return nil, err
	}
	link := &Link{Server: t.url.Host, target: t, closed: make(chan struct{})}
	socket := &socketDialer{ctx: ctx, embedded: t.embedded, release: func() bool { return true }}
	options := []nats.Option{
		login, nats.Name("graspd"), nats.Timeout(connectTimeout),
		nats.NoReconnect(), nats.ReconnectBufSize(-1),
		nats.SetCustomDialer(socket), nats.SkipHostLookup(),
		nats.ClosedHandler(func(*nats.Conn) { close(link.closed) }),
		// The default handler prints to stderr, and may block on it.
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	}
	if t.embedded == nil {
		secure, err := d.tlsOption(t)
		if err != nil {
			return nil, err
		}
		options = append(options, secure)
	}

	link.Conn, err = nats.Connect(t.url.String(), append(options, d.options...)...)
	link.socket = socket.conn
	if !socket.release() && err == nil {
		link.Close()
		err = ctx.Err()
	}
	if err != nil {
		if socket.err != nil { // nats.go hides a refused connection behind "no servers available"
			err = socket.err
		}
		return nil, explain(link.Server, err)
	}
	_, err = link.TLSConnectionState()
	link.secure = err == nil
	return link, nil
}

func (d *Dialer) tlsOption(t target) (nats.Option, error) {
	files := d.cfg.TLS
	if d.cfg.URL == "" && files.CA == "" {
		// These are the embedded server's own files, so its certificate is the one to trust.
		files = config.TLS{CA: files.Cert}
	}
	c, err := loadTLS(files)
	if t.tlsName != "" {
		c = cmp.Or(c, &tls.Config{MinVersion: tls.VersionTLS12})
		c.ServerName = t.tlsName
	}
	return func(o *nats.Options) error {
		o.Secure, o.TLSConfig = c != nil, c
		return nil
	}, err
}

// socketDialer keeps hold of the socket under a connection, and closes it if ctx ends before release.
type socketDialer struct {
	ctx      context.Context
	embedded *Server

	conn    *pacedSocket
	err     error
	release func() bool
}

// Dial implements nats.CustomDialer.
func (s *socketDialer) Dial(network, address string) (net.Conn, error) {
	s.release()
	var conn net.Conn
	if s.embedded != nil {
		conn, s.err = s.embedded.server.InProcessConn()
	} else {
		conn, s.err = (&net.Dialer{Timeout: connectTimeout}).DialContext(s.ctx, network, address)
	}
	if s.err != nil {
		return nil, s.err
	}
	s.conn, s.release = &pacedSocket{Conn: conn}, context.AfterFunc(s.ctx, func() { _ = conn.Close() })
	return s.conn, nil
}
