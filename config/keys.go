package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/graspd/graspd/grasp"
	"github.com/graspd/graspd/internal/text/decode"
	"github.com/graspd/graspd/internal/text/document"
	"github.com/graspd/graspd/internal/text/grasptext"
)

type value = document.Value

// setting is one key of a configuration.
type setting struct {
	key      string
	flag     string                        // the flag that sets it, if any
	fileOnly bool                          // not a scalar, so it has no variable
	read     func(d *draft, v value) error // nil if it is ignored, or read at the end
}

// settings lists every key. init fills it, because reading a key may consult the list for a hint.
var settings []setting

func init() {
	forEditors := []setting{{key: "$schema", fileOnly: true}}
	settings = slices.Concat(loopSettings(), natsSettings(), setupSettings(), handSettings(), forEditors)
}

func loopSettings() []setting {
	return []setting{
		{key: "rate_hz", flag: "rate", read: func(d *draft, v value) error { return decode.Between(v, &d.RateHz, 1, 10000) }},
		{key: "trigger", flag: "trigger", read: readTrigger},
		{key: "network", flag: "network", read: readNetwork},
		{key: "max_steps", flag: "max-steps", read: func(d *draft, v value) error { return decode.Whole(v, &d.Solver.MaxSteps, 1, 1e6) }},
		{key: "stale_after", flag: "stale-after", read: func(d *draft, v value) error { return decode.Duration(v, &d.StaleAfter) }},
		{key: "log_level", flag: "log-level", read: readLogLevel},
		{key: "metrics", flag: "metrics", read: readMetrics},
		{key: "state", flag: "state", read: func(d *draft, v value) error { return decode.Text(v, &d.State) }},
		{key: "record.path", flag: "record", read: func(d *draft, v value) error { return decode.Text(v, &d.Record.Path) }},
		{key: "record.max_bytes", read: func(d *draft, v value) error { return decode.Whole(v, &d.Record.MaxBytes, 1<<10, 1e15) }},
		{key: "record.max_files", read: func(d *draft, v value) error { return decode.Whole(v, &d.Record.MaxFiles, 1, 1e6) }},
		{key: "realtime.priority", read: func(d *draft, v value) error { return decode.Whole(v, &d.Realtime.Priority, 0, 99) }},
		{key: "realtime.cpu", read: func(d *draft, v value) error { return decode.Whole(v, &d.Realtime.CPU, -1, 1023) }},
		{key: "realtime.lock_memory", read: func(d *draft, v value) error { return decode.Bool(v, &d.Realtime.LockMemory) }},
	}
}

func natsSettings() []setting {
	return []setting{
		// Listen comes before url, so that url wins where one source gives both.
		{key: "nats.listen", flag: "listen", read: readListen},
		{key: "nats.url", flag: "nats", read: func(d *draft, v value) error { return urls(v, &d.NATS.URL) }},
		{key: "nats.prefix", flag: "prefix", read: func(d *draft, v value) error { return decode.Prefix(v, &d.NATS.Prefix) }},
		{key: "nats.credentials", read: func(d *draft, v value) error { return secretFile(v, &d.NATS.Credentials) }},
		{key: "nats.nkey", read: func(d *draft, v value) error { return secretFile(v, &d.NATS.NKey) }},
		{key: "nats.token", read: func(d *draft, v value) error { return decode.Text(v, &d.NATS.Token) }},
		{key: "nats.user", read: func(d *draft, v value) error { return decode.Text(v, &d.NATS.User) }},
		{key: "nats.password", read: func(d *draft, v value) error { return decode.Text(v, &d.NATS.Password) }},
		{key: "nats.tls.ca", read: func(d *draft, v value) error { return secretFile(v, &d.NATS.TLS.CA) }},
		{key: "nats.tls.cert", read: func(d *draft, v value) error { return secretFile(v, &d.NATS.TLS.Cert) }},
		{key: "nats.tls.key", read: func(d *draft, v value) error { return secretFile(v, &d.NATS.TLS.Key) }},
		{key: "nats.allow_unauthenticated", flag: "allow-unauthenticated", read: func(d *draft, v value) error {
			return decode.Bool(v, &d.NATS.AllowUnauthenticated)
		}},
	}
}

func setupSettings() []setting {
	return []setting{
		// The grasp is read at the end, when it is known whether there is a hand. Its scalars are here for their variables.
		{key: "grasp", fileOnly: true, read: func(_ *draft, v value) error { return v.CheckKeys(grasptext.Keys) }},
		{key: "grasp.friction_margin"},
		{key: "grasp.torque_weight"},
		{key: "grasp.tolerance"},
		{key: "sensor.frame", read: func(d *draft, v value) error { return decode.Text(v, &d.Setup.Sensor.Frame) }},
		{key: "sensor.scale", fileOnly: true, read: func(d *draft, v value) error {
			return decode.Numbers(v, d.Setup.Sensor.Scale[:], decode.AnySize)
		}},
		{key: "sensor.bias", fileOnly: true, read: func(d *draft, v value) error {
			return decode.Numbers(v, d.Setup.Sensor.Bias[:], MaxReading)
		}},
		{key: "sensor.lowpass_hz", read: func(d *draft, v value) error { return decode.Between(v, &d.Setup.Sensor.LowpassHz, 0, 1e6) }},
		{key: "sensor.position", fileOnly: true, read: func(d *draft, v value) error {
			return decode.Vec(v, &d.Setup.Sensor.Position, grasptext.MaxLength)
		}},
		{key: "sensor.orientation", fileOnly: true, read: func(d *draft, v value) error { return decode.Orientation(v, &d.Setup.Sensor.Orientation) }},
		{key: "sensor.range", fileOnly: true, read: readRange},
		{key: "sensor.median", read: readMedian},
		{key: "sensor.ordered", read: func(d *draft, v value) error { return decode.Bool(v, &d.Setup.Sensor.Ordered) }},
		{key: "sensor.tool.mass", read: func(d *draft, v value) error {
			return decode.Between(v, &d.Setup.Sensor.Tool.Mass, 0, grasptext.MaxMass)
		}},
		{key: "sensor.tool.center_of_mass", fileOnly: true, read: func(d *draft, v value) error {
			return decode.Vec(v, &d.Setup.Sensor.Tool.CenterOfMass, grasptext.MaxLength)
		}},
		{key: "sensor.tare_tolerance", read: func(d *draft, v value) error { return decode.Between(v, &d.Setup.Sensor.TareTolerance, 0, MaxReading) }},
		{key: "object.mass", read: func(d *draft, v value) error { return decode.Between(v, &d.Setup.Object.Mass, 0, grasptext.MaxMass) }},
		{key: "object.center_of_mass", fileOnly: true, read: func(d *draft, v value) error {
			return decode.Vec(v, &d.Setup.Object.CenterOfMass, grasptext.MaxLength)
		}},
		{key: "object.gravity", fileOnly: true, read: func(d *draft, v value) error {
			return decode.Vec(v, &d.Setup.Object.Gravity, MaxGravity)
		}},
	}
}

// keysUnder returns the keys of a section, or the top-level ones for "".
func keysUnder(section string) []string {
	var keys []string
	for _, s := range settings {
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
	case key == "joints":
		return "under grasp, under hand or to a contact"
	case key == "tool":
		return "under sensor"
	case slices.Contains(grasptext.ContactKeys, key):
		return "to a contact"
	case slices.Contains(keysUnder(""), key):
		return "at the top level"
	}
	var sections []string
	for _, s := range settings {
		if section, ok := strings.CutSuffix(s.key, "."+key); ok {
			sections = append(sections, "under "+section)
		}
	}
	slices.SortStableFunc(sections, func(a, b string) int { return strings.Count(a, ".") - strings.Count(b, ".") })
	return strings.Join(sections, " or ")
}

func joinKeys(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

func readTrigger(d *draft, v value) error {
	i, err := decode.Choice(v, TriggerTimer.String(), TriggerInput.String())
	d.Trigger = Trigger(i)
	return err
}

func readNetwork(d *draft, v value) error {
	i, err := decode.Choice(v, grasp.CP.String(), grasp.Circular.String())
	d.Solver.Network = grasp.Network(i)
	return err
}

func readLogLevel(d *draft, v value) error {
	_, err := decode.Choice(v, "trace", "debug", "info", "warn", "error")
	d.LogLevel = v.Text()
	return err
}

func readMetrics(d *draft, v value) error {
	if v.Is("") {
		return decode.Text(v, &d.Metrics)
	}
	return address(v, &d.Metrics)
}

// readListen also chooses the embedded server over the URL of a weaker source.
func readListen(d *draft, v value) error {
	d.NATS.URL = ""
	return address(v, &d.NATS.Listen)
}

// readRange takes an empty list for no range, and inf for an axis that has none.
func readRange(d *draft, v value) error {
	dst := &d.Setup.Sensor.Range
	if v.IsList() && v.Len() == 0 {
		return nil
	}
	if err := decode.CheckLength(v, len(dst)); err != nil {
		return err
	}
	for i, item := range v.Items() {
		if decode.Limit(item, &dst[i]) != nil || dst[i] <= 0 {
			return item.Want("a full-scale value above 0, or inf for an axis that has none")
		}
	}
	return nil
}

func readMedian(d *draft, v value) error {
	dst := &d.Setup.Sensor.Median
	if decode.Whole(v, dst, 1, MaxMedian) != nil || *dst%2 == 0 {
		return v.Want(fmt.Sprintf("an odd number from 1 to %d", MaxMedian))
	}
	return nil
}
