package textlog

import (
	"fmt"
	"strings"
)

// Options settle what a log leaves open. The first eight are the flags of graspd replay,
// which errors name.
type Options struct {
	Sensor     string   // which of several to read
	JointTopic string   // likewise, of joint states
	Columns    []string // fx, fy, fz and optionally tx, ty, tz, by name or by number from 1
	Time       string   // the time's column, likewise, or "none"
	ForceUnit  string
	TorqueUnit string
	TimeUnit   string
	Decimal    string // "point" or "comma"

	// Rate is that of --rate, in Hz, or 0 if it is not given. It overrides one that the log states.
	Rate float64
	// Frame is the configured sensor's. Rows in another are then the controller's to refuse.
	Frame string
	// Scaled says that the configuration scales the readings, so they may be counts or volts.
	Scaled bool
	// TimeMatters makes a doubtful unit of time an error instead of a warning.
	TimeMatters bool
	// Joints are the commanded joints of the configured hand. Without any, joint states are passed over.
	Joints []string
	// Live keeps the look-ahead short, for a source that is still being written.
	Live bool
	// Warn is told of each guess and doubt. It may be nil.
	Warn func(string)
}

const noTime = "none"

// Check returns an error that names a flag whose value makes no sense.
func (o *Options) Check() error {
	if n := len(o.Columns); n != 0 && n != 3 && n != 6 {
		return fmt.Errorf("--columns: want 3 or 6 names or numbers, in the order fx,fy,fz,tx,ty,tz, got %d", n)
	}
	for _, q := range [...]quantity{force, torque} {
		if _, ok := q.parseUnit(o.unit(q)); !ok && o.unit(q) != "" {
			return fmt.Errorf("--%v-unit: want a unit such as %s, got %q", q, q.examples(), o.unit(q))
		}
	}
	if _, ok := parseTimeUnit(o.TimeUnit); !ok && o.TimeUnit != "" {
		return fmt.Errorf("--time-unit: want s, ms, us or ns, got %q", o.TimeUnit)
	}
	if o.Decimal != "" && o.decimalMark() == 0 {
		return fmt.Errorf("--decimal: want point or comma, got %q", o.Decimal)
	}
	return nil
}

func (o *Options) unit(q quantity) string {
	if q == force {
		return o.ForceUnit
	}
	return o.TorqueUnit
}

func (o *Options) decimalMark() byte {
	return map[string]byte{"point": '.', ".": '.', "comma": ',', ",": ','}[strings.ToLower(o.Decimal)]
}

func (o *Options) warnf(format string, args ...any) {
	if o.Warn != nil {
		o.Warn(fmt.Sprintf(format, args...))
	}
}
