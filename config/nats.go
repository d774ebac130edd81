package config

import (
	"net"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/graspd/graspd/internal/text/decode"
)

// address reads HOST:PORT.
func address(v value, dst *string) error {
	host, port, err := net.SplitHostPort(v.Text())
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if !v.IsScalar() || err != nil || strings.ContainsAny(host, "@/ ") {
		return v.Want("HOST:PORT with a port from 0 to 65535, such as 127.0.0.1:8000")
	}
	return decode.Text(v, dst)
}

var nkeySeed = regexp.MustCompile(`S[A-Z2-7]{57}`)

// secretFile reads the path of a file that holds a secret. It refuses the secret itself,
// which would be logged as a path.
func secretFile(v value, dst *string) error {
	if s := v.Text(); nkeySeed.MatchString(s) || strings.Contains(s, "-----") || strings.Contains(s, "\n") {
		return v.Errorf("want the path of a file, got what looks like its content")
	}
	return decode.Text(v, dst)
}

// urls reads a comma-separated string or a list.
func urls(v value, dst *URLs) error {
	items := []value{v}
	if v.IsList() {
		items = nil
		for _, item := range v.Items() {
			items = append(items, item)
		}
	}
	var all []string
	for _, item := range items {
		if !item.IsScalar() {
			return item.Want("a URL such as nats://host:4222, or a list of them")
		}
		for entry := range strings.SplitSeq(item.Text(), ",") {
			if entry = strings.TrimSpace(entry); entry == "" {
				continue
			}
			if fault := urlFault(entry, len(all) > 0); fault != "" {
				return item.Errorf("URL %d %s: want one such as nats://host:4222, with any , / ? # or %% in its login percent-encoded", len(all)+1, fault)
			}
			all = append(all, entry)
		}
	}
	*dst = URLs(strings.Join(all, ","))
	return nil
}

// urlFault says what is wrong with a server's URL, if anything, without repeating any of it.
func urlFault(entry string, follows bool) string {
	scheme, rest := cutScheme(entry)
	switch {
	case scheme == "" && strings.Contains(entry, "://"):
		return "has a scheme other than nats, tls, ws or wss"
	case scheme == "" && follows && strings.Contains(entry, "@"):
		return "has a login but no scheme" // or is the tail of a password with a comma
	}
	u, err := url.Parse("nats://" + rest)
	if err != nil || strings.ContainsAny(rest, "?#") || strings.Contains(u.Path, "@") {
		return "is malformed"
	}
	if u.Hostname() == "" {
		return "has no host"
	}
	if _, err := strconv.ParseUint(u.Port(), 10, 16); err != nil && u.Port() != "" {
		return "has a port above 65535"
	}
	return ""
}

// checkLogin checks the keys under nats that depend on each other.
func (d *draft) checkLogin() error {
	n := &d.NATS
	for _, pair := range []struct{ key, text, other, otherText string }{
		{"nats.user", n.User, "nats.password", n.Password.Reveal()},
		{"nats.tls.cert", n.TLS.Cert, "nats.tls.key", n.TLS.Key},
	} {
		if pair.text != "" && pair.otherText == "" {
			return d.given[pair.key].Errorf("needs %s too", pair.other)
		}
		if pair.text == "" && pair.otherText != "" {
			return d.given[pair.other].Errorf("needs %s too", pair.key)
		}
	}
	for key, secret := range map[string]Secret{"nats.password": n.Password, "nats.token": n.Token} {
		if n.URL != "" && secret.isHash() {
			return d.given[key].Errorf("this is a bcrypt hash, which belongs in the server's configuration: to log in at nats.url, want what it was made from")
		}
	}
	chosen := ""
	for _, login := range []struct{ key, text string }{
		{"nats.credentials", n.Credentials}, {"nats.nkey", n.NKey}, {"nats.token", n.Token.Reveal()}, {"nats.user", n.User},
	} {
		if login.text == "" {
			continue
		}
		if chosen != "" {
			return d.given[login.key].Errorf("%s is set too: want one way to log in", chosen)
		}
		chosen = login.key
	}
	return nil
}
