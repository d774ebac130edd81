package broker

import (
	"errors"
	"strings"
	"testing"

	"github.com/rs/zerolog"

	"github.com/graspd/graspd/config"
)

// The tests of package daemon cover the rest, against real servers.

func TestOpenAddressNeedsALoginOrAnOptOut(t *testing.T) {
	for _, c := range []struct {
		config.NATS
		allowed bool
	}{
		{config.NATS{Listen: "127.0.0.1:0"}, true},
		{config.NATS{Listen: "[::1]:0"}, true},
		{config.NATS{Listen: "0.0.0.0:0"}, false},
		{config.NATS{Listen: "[::]:0"}, false},
		{config.NATS{Listen: ":0"}, false},
		{config.NATS{Listen: ":0", Token: "t"}, true},
		{config.NATS{Listen: ":0", User: "u", Password: "p"}, true},
		{config.NATS{Listen: ":0", AllowUnauthenticated: true}, true},
	} {
		_, err := serverOptions(c.NATS)
		refused := errors.As(err, new(*config.Error)) && strings.Contains(err.Error(), "--allow-unauthenticated")
		if (err == nil) != c.allowed || refused == c.allowed {
			t.Errorf("%+v: got %v", c.NATS, err)
		}
	}
}

func TestTargetsAreNamedWithoutSecrets(t *testing.T) {
	for want, cfg := range map[string]config.NATS{
		"a:4222 b:1 [::1]:4222 c:443": {URL: "nats://u:secret@a,b:1,tls://secret@[::1],wss://c/path"},
		"127.0.0.1:7":                 {Listen: "0.0.0.0:7"},
		"127.0.0.1:8":                 {Listen: ":8"},
	} {
		targets, err := configuredTargets(cfg)
		var hosts []string
		for _, t := range targets {
			hosts = append(hosts, t.url.Host)
		}
		if got := strings.Join(hosts, " "); got != want || err != nil {
			t.Errorf("got %s, %v; want %s", got, err, want)
		}
	}
	if _, err := configuredTargets(config.NATS{URL: "nats://u:secret%@a"}); err == nil || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v", err)
	}
}

func TestServerLogQuotesNoSecret(t *testing.T) {
	var out strings.Builder
	l := newServerLog(zerolog.New(&out), config.NATS{Token: "hunter2"})
	l.Errorf("authentication error - User %q", "hunter2")
	l.Errorf("parser ERROR, state=%d: proto='%s...'", 1, `"auth_token":"hunter`)
	if got := out.String(); strings.Contains(got, "hunter") || strings.Count(got, "\n") != 2 {
		t.Errorf("got %s", got)
	}
}
