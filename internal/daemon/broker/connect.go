// Package broker embeds a NATS server, or reaches one, with settings that never deliver an old message.
package broker

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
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

// connect makes one attempt. A server with handshake_first says nothing until the client has
// begun TLS, and any other speaks first, so a silent one that should have TLS is tried that way too.
func (d *Dialer) connect(ctx context.Context, t target) (*Link, error) {
	secure, err := d.tlsConfig(t)
	if err != nil {
		return nil, err
	}
	if secure == nil || t.websocket() {
		return d.shakeHands(ctx, t, secure, serverFirst)
	}
	if !d.tlsFirst.Load() {
		if link, err := d.shakeHands(ctx, t, secure, serverFirstIfPrompt); !errors.Is(err, errNoGreeting) {
			return link, err
		}
	}
	link, err := d.shakeHands(ctx, t, secure, clientFirst)
	if errors.As(err, new(tls.RecordHeaderError)) { // It spoke first after all.
		d.tlsFirst.Store(false)
		return d.shakeHands(ctx, t, secure, serverFirst)
	}
	if err == nil {
		d.tlsFirst.Store(true)
	}
	return link, err
}

// opening says who speaks first on a new connection.
type opening int

const (
	serverFirst         opening = iota
	serverFirstIfPrompt         // or else errNoGreeting
	clientFirst
)

// shakeHands reads the login's files afresh, since they may have been renewed.
func (d *Dialer) shakeHands(ctx context.Context, t target, secure *tls.Config, opening opening) (*Link, error) {
	login, err := loginOption(d.cfg)
	if err != nil {
		return nil, err
	}
	if t.embedded != nil && t.embedded.ownLogin != nil {
		login = t.embedded.ownLogin
	}
	link := &Link{Server: t.url.Host, ValidFor: defaultValidFor, target: t, closed: make(chan struct{}), alerts: make(chan struct{}, 1)}
	dialer := &socketDialer{ctx: ctx, embedded: t.embedded, impatient: opening == serverFirstIfPrompt, release: func() bool { return true }}
	options := []nats.Option{
		login, nats.Name("graspd"), nats.Timeout(connectTimeout),
		nats.NoReconnect(), nats.ReconnectBufSize(-1), nats.PermissionErrOnSubscribe(true),
		nats.SetCustomDialer(dialer), nats.SkipHostLookup(),
		nats.ClosedHandler(func(*nats.Conn) { close(link.closed) }),
		nats.LameDuckModeHandler(func(*nats.Conn) {
			link.lameDuck.Store(true)
			link.alert()
		}),
		// The default handler prints to stderr, and may block on it.
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
		func(o *nats.Options) error {
			o.Secure, o.TLSConfig, o.TLSHandshakeFirst = secure != nil, secure, opening == clientFirst
			return nil
		},
	}

	start := time.Now()
	link.Conn, err = nats.Connect(t.url.String(), append(options, d.options...)...)
	link.socket, link.handshake = dialer.socket, time.Since(start)
	if !dialer.release() && err == nil {
		link.Close()
		err = ctx.Err()
	}
	if err != nil {
		// nats.go hides a refused connection behind "no servers available".
		return nil, explain(link.Server, cmp.Or(dialer.err, err))
	}
	_, err = link.TLSConnectionState()
	link.secure = err == nil
	return link, nil
}

// tlsConfig returns nil unless TLS is a must.
func (d *Dialer) tlsConfig(t target) (*tls.Config, error) {
	if t.embedded != nil {
		return nil, nil
	}
	files := d.cfg.TLS
	if d.cfg.URL == "" && files.CA == "" {
		// These are the embedded server's own files, so its certificate is the one to trust.
		files = config.TLS{CA: files.Cert}
	}
	c, err := loadTLS(files)
	if t.tlsName != "" || t.url.Scheme == "tls" {
		c = cmp.Or(c, &tls.Config{MinVersion: tls.VersionTLS12})
		c.ServerName = t.tlsName
	}
	return c, err
}
