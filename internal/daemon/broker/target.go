package broker

import (
	"cmp"
	"net"
	"net/url"
	"strings"

	"github.com/graspd/graspd/config"
)

var defaultPorts = map[string]string{"nats": "4222", "tls": "4222", "ws": "80", "wss": "443"}

// target is one broker to dial.
type target struct {
	url      url.URL // may hold a secret
	tlsName  string  // if set, it must offer TLS, with this name on its certificate
	embedded *Server
}

// configuredTargets returns the servers of cfg's URL or, without one, where its embedded server listens.
func configuredTargets(cfg config.NATS) ([]target, error) {
	var targets []target
	for entry := range strings.SplitSeq(cmp.Or(cfg.URL.Reveal(), reachable(cfg.Listen)), ",") {
		if entry = strings.TrimSpace(entry); !strings.Contains(entry, "://") {
			entry = "nats://" + entry
		}
		u, err := url.Parse(entry)
		if err != nil { // Its text would repeat the URL's secret.
			return nil, &config.Error{Key: "nats.url", Problem: "want a URL such as nats://host:4222"}
		}
		u.Host = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), defaultPorts[u.Scheme]))
		targets = append(targets, target{url: *u})
	}
	return targets, nil
}

// reachable returns the address at which this machine reaches one of its own listeners.
func reachable(listen string) string {
	host, port, err := net.SplitHostPort(listen)
	if err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		return net.JoinHostPort("127.0.0.1", port)
	}
	return listen
}

// peers returns the other nodes that the Link's broker announced, to be dialled with the same login.
func (l *Link) peers() []target {
	var peers []target
	for _, announced := range l.DiscoveredServers() {
		u, err := url.Parse(announced)
		if err != nil {
			continue
		}
		peer := target{url: l.target.url}
		peer.url.Host = u.Host
		if l.secure {
			// A cluster announces addresses, and certificates usually have only names.
			if peer.tlsName = u.Hostname(); net.ParseIP(peer.tlsName) != nil {
				peer.tlsName = cmp.Or(l.target.tlsName, l.target.url.Hostname())
			}
		}
		peers = append(peers, peer)
	}
	return peers
}

func (t target) websocket() bool { return t.url.Scheme == "ws" || t.url.Scheme == "wss" }
