package broker

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
	"github.com/rs/zerolog"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/transport"
)

const (
	// maxBacklog bounds what the server queues for one client, in bytes. At three quarters
	// of it the server holds up the publishers, which is how a flood of wrenches is paced.
	maxBacklog = 8 << 20
	// slowBacklog is where a subscriber is dropped, well before it can hold up the daemon.
	slowBacklog       = 2 << 20
	backlogCheckEvery = 50 * time.Millisecond
	// stuckAfter is how long a write to a client may take before the server drops it.
	stuckAfter   = 2 * time.Second
	startTimeout = 10 * time.Second
)

// Server is a NATS server in this process.
type Server struct {
	server   *server.Server
	account  *server.Account
	ownLogin nats.Option // nil if the daemon logs in as any client does
	address  string
	scheme   string

	closing  chan struct{}
	checking sync.WaitGroup
}

// Embed starts a server on cfg.Listen, which demands cfg's login of its clients.
// A fault in cfg is a *config.Error.
func Embed(cfg config.NATS, log zerolog.Logger) (*Server, error) {
	options, err := serverOptions(cfg)
	if err != nil {
		return nil, err
	}
	ownLogin, err := admitOwner(options)
	if err != nil {
		return nil, err
	}
	ns, err := server.NewServer(options)
	if err != nil {
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
	logger := newServerLog(log, cfg)
	ns.SetLogger(logger, false, false)
	s := &Server{server: ns, account: ns.GlobalAccount(), ownLogin: ownLogin, scheme: "nats", closing: make(chan struct{})}
	if options.TLSConfig != nil {
		s.scheme = "tls"
	}

	ns.Start()
	select {
	case err = <-logger.fatal:
	default:
		if !ns.ReadyForConnections(startTimeout) {
			err = errors.New("it did not start")
		}
	}
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("cannot embed a NATS server on %s: %w; if a broker or another graspd is there, join it with --nats, or pick another port with --listen", cfg.Listen, err)
	}
	logger.started.Store(true)
	s.address = reachable(ns.Addr().String())
	s.checking.Go(func() { s.dropSlowSubscribers(logger) })
	return s, nil
}

// dropSlowSubscribers runs until Close. The server's own NoFastProducerStall would
// spare the daemon too, but it also discards the newest wrenches of a flood.
func (s *Server) dropSlowSubscribers(log *serverLog) {
	checks := time.NewTicker(backlogCheckEvery)
	defer checks.Stop()
	var dropped int64
	for {
		select {
		case <-s.closing:
			return
		case <-checks.C:
		}
		if n := s.server.NumSlowConsumers(); n > dropped {
			dropped = n
			log.Errorf("Slow Consumer dropped: it stopped reading")
		}
		clients, err := s.server.Connz(&server.ConnzOptions{Sort: server.ByPending})
		if err != nil {
			continue
		}
		for _, c := range clients.Conns {
			// The daemon's own connection is in-process, and so has no port.
			if c.Pending > slowBacklog && c.Port != 0 && s.server.DisconnectClientByID(c.Cid) == nil {
				log.Errorf("Slow Consumer dropped: %q at %s:%d is %d bytes behind", c.Name, c.IP, c.Port, c.Pending)
			}
		}
	}
}

// URL returns where clients on this machine reach the server.
func (s *Server) URL() string { return s.scheme + "://" + s.address }

// Close stops the server and waits for it.
func (s *Server) Close() {
	close(s.closing)
	s.checking.Wait()
	s.server.Shutdown()
	s.server.WaitForShutdown()
}

func serverOptions(cfg config.NATS) (*server.Options, error) {
	// The address is resolved once, so that the one checked is the one bound.
	address, err := net.ResolveTCPAddr("tcp", cfg.Listen)
	if err != nil {
		return nil, &config.Error{Key: "nats.listen", Problem: err.Error()}
	}
	o := &server.Options{
		Port:   cmp.Or(address.Port, server.RANDOM_PORT),
		NoSigs: true, NoSystemAccount: true,
		MaxPayload: transport.MaxUpdateSize, MaxPending: maxBacklog, WriteDeadline: stuckAfter,
	}
	o.Host, _, _ = net.SplitHostPort(address.String())
	if err := demandLogin(o, cfg); err != nil {
		return nil, err
	}
	if err := demandTLS(o, cfg.TLS); err != nil {
		return nil, err
	}
	authenticates := o.Authorization != "" || o.Username != "" || len(o.Nkeys) > 0 || o.TLSVerify
	if !address.IP.IsLoopback() && !authenticates && !cfg.AllowUnauthenticated {
		return nil, &config.Error{Key: "nats.listen", Problem: strconv.Quote(cfg.Listen) +
			" is not a loopback address, and with no authentication anyone who reaches it could command the hand:" +
			" set nats.token, nats.user and nats.password, nats.nkey or nats.tls.ca, or opt out with --allow-unauthenticated"}
	}
	return o, nil
}

func demandLogin(o *server.Options, cfg config.NATS) error {
	o.Authorization, o.Username, o.Password = cfg.Token.Reveal(), cfg.User, cfg.Password.Reveal()
	switch {
	case cfg.Credentials != "":
		return &config.Error{Key: "nats.credentials", Problem: "the embedded server cannot check a credentials file: give nats.url, or use another login"}
	case cfg.NKey != "":
		pair, err := readSeed("nats.nkey", cfg.NKey)
		if err != nil {
			return err
		}
		public, err := pair.PublicKey()
		o.Nkeys = []*server.NkeyUser{{Nkey: public}}
		return err
	}
	return nil
}

// admitOwner gives the daemon a key of its own where there is a token or
// a password, because those may be bcrypt hashes, with which nobody can log in.
func admitOwner(o *server.Options) (nats.Option, error) {
	if o.Authorization == "" && o.Password == "" {
		return nil, nil
	}
	pair, err := nkeys.CreateUser()
	if err != nil {
		return nil, err
	}
	public, err := pair.PublicKey()
	o.Nkeys = []*server.NkeyUser{{Nkey: public}}
	return nats.Nkey(public, pair.Sign), err
}

func demandTLS(o *server.Options, files config.TLS) error {
	c, err := loadTLS(files)
	if c == nil {
		return err
	}
	if files.Cert == "" {
		return &config.Error{Key: "nats.tls.ca", Problem: "the embedded server needs nats.tls.cert and nats.tls.key too"}
	}
	if c.RootCAs != nil {
		c.ClientCAs, c.ClientAuth, o.TLSVerify = c.RootCAs, tls.RequireAndVerifyClientCert, true
	}
	o.TLS, o.TLSConfig = true, c
	return nil
}
