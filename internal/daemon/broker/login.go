package broker

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/graspd/graspd/config"
)

// ErrRefused marks a failure that waiting is unlikely to cure: a login or a certificate was refused.
var ErrRefused = errors.New("refused")

// loginOption returns how a client logs in. Its error is a *config.Error.
func loginOption(cfg config.NATS) (nats.Option, error) {
	switch {
	case cfg.Credentials != "":
		_, err := readSeed("nats.credentials", cfg.Credentials)
		return nats.UserCredentials(cfg.Credentials), err
	case cfg.NKey != "":
		pair, err := readSeed("nats.nkey", cfg.NKey)
		if err != nil {
			return nil, err
		}
		public, err := pair.PublicKey()
		return nats.Nkey(public, pair.Sign), err
	case cfg.Token != "":
		return nats.Token(cfg.Token.Reveal()), nil
	}
	return nats.UserInfo(cfg.User, cfg.Password.Reveal()), nil
}

func readSeed(key, path string) (nkeys.KeyPair, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, &config.Error{Key: key, Problem: err.Error()}
	}
	pair, err := nkeys.ParseDecoratedUserNKey(content)
	if err != nil {
		return nil, &config.Error{Key: key, Problem: path + " has no user's NKey seed, which starts with SU"}
	}
	return pair, nil
}

// loadTLS returns a configuration with the given certificate and roots, or nil if there
// are neither. Its error is a *config.Error.
func loadTLS(files config.TLS) (*tls.Config, error) {
	if files == (config.TLS{}) {
		return nil, nil
	}
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if files.Cert != "" {
		pair, err := tls.LoadX509KeyPair(files.Cert, files.Key)
		if err != nil {
			return nil, &config.Error{Key: "nats.tls.cert and nats.tls.key", Problem: err.Error()}
		}
		c.Certificates = []tls.Certificate{pair}
	}
	if files.CA != "" {
		content, err := os.ReadFile(files.CA)
		if err != nil {
			return nil, &config.Error{Key: "nats.tls.ca", Problem: err.Error()}
		}
		if c.RootCAs = x509.NewCertPool(); !c.RootCAs.AppendCertsFromPEM(content) {
			return nil, &config.Error{Key: "nats.tls.ca", Problem: files.CA + " has no PEM certificate"}
		}
	}
	return c, nil
}

// explain words a failure to connect to server, and marks a refusal with ErrRefused.
func explain(server string, err error) error {
	var op *net.OpError
	switch {
	case errors.Is(err, nats.ErrAuthorization), errors.Is(err, nats.ErrAuthExpired), errors.Is(err, nats.ErrAuthRevoked),
		errors.Is(err, nats.ErrAccountAuthExpired), errors.Is(err, nats.ErrNkeysNotSupported):
		return fmt.Errorf("the NATS server at %s %w the login (%w): check nats.credentials, nkey, token, or user and password", server, ErrRefused, err)
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return fmt.Errorf("%w the certificate of the NATS server at %s (%w): check nats.tls.ca and the host's name", ErrRefused, server, err)
	case errors.As(err, &op) && op.Op == "remote error":
		return fmt.Errorf("the NATS server at %s %w the TLS handshake (%w): check nats.tls.cert and nats.tls.key", server, ErrRefused, err)
	case errors.As(err, &op) && op.Op == "read" && op.Timeout():
		return fmt.Errorf("the NATS server at %s is silent (%w): if it has handshake_first, give a tls:// URL", server, err)
	case errors.Is(err, nats.ErrSecureConnWanted):
		return fmt.Errorf("%w the NATS server at %s, which does not offer TLS", ErrRefused, server)
	}
	return fmt.Errorf("cannot reach the NATS server at %s: %w", server, err)
}
