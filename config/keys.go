package config

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

const (
	maxLength = 1e6 // m
	maxMass   = 1e6 // kg
)

// setting is one key of a configuration.
type setting struct {
	key      string
	flag     string // the flag that sets it, if any
	fileOnly bool   // not a scalar, so it has no variable
	read     func(c *Config, v value) error
}

// settings lists every key. It is a function because reading a key may consult the list, for a hint.
func settings() []setting {
	return slices.Concat(loopSettings(), natsSettings(), setupSettings())
}

func loopSettings() []setting {
	return []setting{
		{key: "rate_hz", flag: "rate", read: func(c *Config, v value) error { return v.between(&c.RateHz, 1, 10000) }},
		{key: "network", flag: "network", read: readNetwork},
		{key: "max_steps", flag: "max-steps", read: func(c *Config, v value) error { return whole(v, &c.Solver.MaxSteps, 1, 1e6) }},
		{key: "stale_after", flag: "stale-after", read: func(c *Config, v value) error { return v.duration(&c.StaleAfter) }},
		{key: "log_level", flag: "log-level", read: func(c *Config, v value) error {
			return v.oneOf(&c.LogLevel, "trace", "debug", "info", "warn", "error")
		}},
		{key: "metrics", flag: "metrics", read: readMetrics},
		{key: "record.path", flag: "record", read: func(c *Config, v value) error { return v.text(&c.Record.Path) }},
		{key: "record.max_bytes", read: func(c *Config, v value) error { return whole(v, &c.Record.MaxBytes, 1<<10, 1e15) }},
		{key: "record.max_files", read: func(c *Config, v value) error { return whole(v, &c.Record.MaxFiles, 1, 1e6) }},
		{key: "realtime.priority", read: func(c *Config, v value) error { return whole(v, &c.Realtime.Priority, 0, 99) }},
		{key: "realtime.cpu", read: func(c *Config, v value) error { return whole(v, &c.Realtime.CPU, -1, 1023) }},
		{key: "realtime.lock_memory", read: func(c *Config, v value) error { return v.boolean(&c.Realtime.LockMemory) }},
	}
}

func natsSettings() []setting {
	return []setting{
		// Listen comes before url, so that url wins where one source gives both.
		{key: "nats.listen", flag: "listen", read: readListen},
		{key: "nats.url", flag: "nats", read: func(c *Config, v value) error { return v.urls(&c.NATS.URL) }},
		{key: "nats.prefix", flag: "prefix", read: func(c *Config, v value) error { return v.prefix(&c.NATS.Prefix) }},
		{key: "nats.credentials", read: func(c *Config, v value) error { return v.secretFile(&c.NATS.Credentials) }},
		{key: "nats.nkey", read: func(c *Config, v value) error { return v.secretFile(&c.NATS.NKey) }},
		{key: "nats.token", read: func(c *Config, v value) error { return v.text((*string)(&c.NATS.Token)) }},
		{key: "nats.user", read: func(c *Config, v value) error { return v.text(&c.NATS.User) }},
		{key: "nats.password", read: func(c *Config, v value) error { return v.text((*string)(&c.NATS.Password)) }},
		{key: "nats.tls.ca", read: func(c *Config, v value) error { return v.secretFile(&c.NATS.TLS.CA) }},
		{key: "nats.tls.cert", read: func(c *Config, v value) error { return v.secretFile(&c.NATS.TLS.Cert) }},
		{key: "nats.tls.key", read: func(c *Config, v value) error { return v.secretFile(&c.NATS.TLS.Key) }},
		{key: "nats.allow_unauthenticated", flag: "allow-unauthenticated", read: func(c *Config, v value) error {
			return v.boolean(&c.NATS.AllowUnauthenticated)
		}},
	}
}

func setupSettings() []setting {
	return []setting{
		{key: "grasp", fileOnly: true, read: readGrasp},
		{key: "grasp.friction_margin", read: readMargin},
		{key: "sensor.frame", read: func(c *Config, v value) error { return v.text(&c.Setup.Sensor.Frame) }},
		{key: "sensor.scale", fileOnly: true, read: func(c *Config, v value) error {
			return v.numbers(c.Setup.Sensor.Scale[:], value.finite)
		}},
		{key: "sensor.bias", fileOnly: true, read: func(c *Config, v value) error {
			return v.numbers(c.Setup.Sensor.Bias[:], within(MaxReading))
		}},
		{key: "sensor.lowpass_hz", read: func(c *Config, v value) error { return v.between(&c.Setup.Sensor.LowpassHz, 0, 1e6) }},
		{key: "sensor.position", fileOnly: true, read: func(c *Config, v value) error {
			return v.vec(&c.Setup.Sensor.Position, within(maxLength))
		}},
		{key: "sensor.orientation", fileOnly: true, read: readOrientation},
		{key: "object.mass", read: func(c *Config, v value) error { return v.between(&c.Setup.Object.Mass, 0, maxMass) }},
		{key: "object.center_of_mass", fileOnly: true, read: func(c *Config, v value) error {
			return v.vec(&c.Setup.Object.CenterOfMass, within(maxLength))
		}},
		{key: "object.gravity", fileOnly: true, read: func(c *Config, v value) error {
			return v.vec(&c.Setup.Object.Gravity, within(MaxGravity))
		}},
	}
}

// keysUnder returns the keys of a section, or the top-level ones for "".
func keysUnder(section string) []string {
	var keys []string
	for _, s := range settings() {
		if rest, ok := strings.CutPrefix(s.key, joinKeys(section, "")); ok {
			if key, _, _ := strings.Cut(rest, "."); !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

// homeOf says where a key belongs, to explain one that is wrongly indented.
func homeOf(key string) string {
	switch {
	case key == "contacts":
		return "under grasp"
	case slices.Contains(contactKeys, key):
		return "to a contact"
	case slices.Contains(keysUnder(""), key):
		return "at the top level"
	}
	for _, s := range settings() {
		if section, ok := strings.CutSuffix(s.key, "."+key); ok {
			return "under " + section
		}
	}
	return ""
}

func readNetwork(c *Config, v value) error {
	network, err := grasp.ParseNetwork(v.node.Value)
	if err != nil || !v.isScalar() {
		return v.want("cp or circular")
	}
	c.Solver.Network = network
	return nil
}

func readMetrics(c *Config, v value) error {
	if v.node.Value == "" {
		return v.text(&c.Metrics)
	}
	return v.address(&c.Metrics)
}

// readListen also chooses the embedded server over the URL of a weaker source.
func readListen(c *Config, v value) error {
	c.NATS.URL = ""
	return v.address(&c.NATS.Listen)
}

func readGrasp(c *Config, v value) error {
	section, err := readGraspSection(v)
	if err == nil {
		c.DefaultGrasp = !section.keys.has("contacts")
		c.Setup.Grasp, err = section.define(c.Setup.Grasp.Contacts())
	}
	return err
}

// readMargin serves the variable. In a file the margin is read with the rest of the grasp.
func readMargin(c *Config, v value) (err error) {
	c.Setup.Grasp, err = graspSection{value: v, keys: mapping{"friction_margin": v}}.update(c.Setup.Grasp)
	return err
}

func readOrientation(c *Config, v value) error {
	// Rounding leaves a quaternion this near unit length. One further off is something else.
	const slack = 0.02
	axes := []string{"x", "y", "z", "w"}
	if _, err := v.list(""); err == nil {
		return v.errorf("want named keys such as {x: 0, y: 0, z: 0, w: 1}, since a list could start or end with w")
	}
	keys, err := v.mapping(axes)
	if err != nil {
		return err
	}
	q := quat.Number{Real: 1}
	for i, dst := range []*float64{&q.Imag, &q.Jmag, &q.Kmag, &q.Real} {
		if part, ok := keys[axes[i]]; ok {
			if err := part.finite(dst); err != nil {
				return err
			}
		}
	}
	if length := quat.Abs(q); math.Abs(length-1) > slack {
		return v.errorf("want a unit quaternion, got {x: %g, y: %g, z: %g, w: %g} of length %.4g", q.Imag, q.Jmag, q.Kmag, q.Real, length)
	}
	c.Setup.Sensor.Orientation = r3.Rotation(q)
	return nil
}
