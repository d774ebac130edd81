package daemon

import "github.com/graspd/graspd/config"

// StartPrivate starts a daemon that controls as one with cfg would, but keeps clear of that one's
// broker, ports and files, so that no hand moves. It serves on a free loopback port.
func StartPrivate(cfg *config.Config, options Options) (*Daemon, error) {
	private, defaults := *cfg, config.Default()
	private.NATS, private.Metrics, private.Record, private.State = defaults.NATS, "", defaults.Record, ""
	private.NATS.Listen = "127.0.0.1:0"
	return Start(&private, options)
}

// ClientConfig returns the daemon's configuration, with the URL at which a client reaches it.
func (d *Daemon) ClientConfig() *config.Config {
	client := *d.cfg
	if d.server != nil {
		client.NATS.URL = config.URLs(d.server.URL())
	}
	return &client
}
