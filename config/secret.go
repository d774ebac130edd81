package config

import (
	"fmt"
	"io"
	"regexp"
	"strings"
)

const redacted = "[redacted]"

// Secret is a string that prints and marshals as "[redacted]", unless it is empty.
type Secret string

// Reveal returns the secret itself.
func (s Secret) Reveal() string { return string(s) }

var bcryptHash = regexp.MustCompile(`^\$2[abxy]\$\d\d\$`)

// isHash reports whether a NATS server would take the secret for a bcrypt hash.
// Such a server checks logins against it, but no client can log in with it.
func (s Secret) isHash() bool { return bcryptHash.MatchString(string(s)) }

func (s Secret) String() string {
	if s == "" {
		return ""
	}
	return redacted
}

// Format implements fmt.Formatter, so that no verb shows the secret.
func (s Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, s.String()) }

// MarshalText implements encoding.TextMarshaler.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// URLs is a comma-separated list of server URLs. It prints and marshals with any
// "user:password@" or "token@" redacted.
type URLs string

// Reveal returns the list with its secrets, as nats.Connect takes it.
func (u URLs) Reveal() string { return string(u) }

func (u URLs) String() string {
	var shown []string
	for rest := string(u); rest != ""; {
		// A secret may hold a comma, so an entry runs on to the next one that has a scheme.
		end := nextURL(rest)
		shown = append(shown, redactURL(rest[:end]))
		rest = rest[min(end+1, len(rest)):]
	}
	return strings.Join(shown, ",")
}

// Format implements fmt.Formatter, so that no verb shows a secret.
func (u URLs) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, u.String()) }

// MarshalText implements encoding.TextMarshaler.
func (u URLs) MarshalText() ([]byte, error) { return []byte(u.String()), nil }

var schemes = []string{"nats://", "tls://", "ws://", "wss://"}

// cutScheme splits off a NATS scheme, which is empty if there is none.
func cutScheme(url string) (scheme, rest string) {
	for _, s := range schemes {
		if len(url) >= len(s) && strings.EqualFold(url[:len(s)], s) {
			return s, url[len(s):]
		}
	}
	return "", url
}

// nextURL returns the index of the first comma that a scheme follows, or the list's length.
func nextURL(list string) int {
	for i, c := range list {
		if c == ',' {
			if scheme, _ := cutScheme(strings.TrimSpace(list[i+1:])); scheme != "" {
				return i
			}
		}
	}
	return len(list)
}

func redactURL(url string) string {
	scheme, rest := cutScheme(strings.TrimSpace(url))
	if at := strings.LastIndexByte(rest, '@'); at >= 0 {
		rest = redacted + rest[at:]
	}
	return scheme + rest
}
