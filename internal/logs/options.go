package logs

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/graspd/graspd/internal/logs/entry"
	"github.com/graspd/graspd/internal/logs/textlog"
	"github.com/graspd/graspd/internal/text/textfile"
	"github.com/graspd/graspd/transport"
)

// Options say what to read in a log, and settle what it leaves open.
type Options struct {
	textlog.Options
	Range entry.Range
	// Hold is a hold request, to be made once the log has given the position of every joint.
	Hold []byte
}

// Bind adds the flags that set o, which the errors of this package name.
func (o *Options) Bind(flags *pflag.FlagSet) {
	flags.StringVar(&o.Sensor, "sensor", "", "`NAME` of the sensor, topic or frame to read, in a log with several")
	flags.StringVar(&o.JointTopic, "joints", "", "`TOPIC` of the hand's joint states, in a log with several")
	flags.Func("hold", "hold the object from the first joint state on: the request as `JSON`, or a file that has it", o.setHold)
	flags.Func("from", "start at this `TIME`: seconds into the log, a duration such as 1m30s, or a date and time", timeSetter(&o.Range.From))
	flags.Func("to", "stop after this `TIME`, given as for --from", func(text string) error {
		if err := timeSetter(&o.Range.To)(text); err != nil || o.Range.To != 0 {
			return err
		}
		return errors.New("want a time after the log's start")
	})
	flags.StringSliceVar(&o.Columns, "columns", nil, "`LIST` of the columns of fx,fy,fz[,tx,ty,tz], by name or by number from 1")
	flags.StringVar(&o.Time, "time", "", "`COLUMN` of the time, by name or number, or none")
	flags.StringVar(&o.ForceUnit, "force-unit", "", "`UNIT` of the forces, such as N, kN or lbf, whatever the log says")
	flags.StringVar(&o.TorqueUnit, "torque-unit", "", "`UNIT` of the torques, such as Nm, Nmm or lbf-in")
	flags.StringVar(&o.TimeUnit, "time-unit", "", "`UNIT` of the time: s, ms, us or ns")
	flags.StringVar(&o.Decimal, "decimal", "", "the log's decimal `MARK`: point or comma")
}

// Check returns an error that names a flag whose value makes no sense.
func (o *Options) Check() error {
	if o.Range.IsBackwards() {
		return errors.New("--to: want a time after that of --from")
	}
	return o.Options.Check()
}

func timeSetter(dst *time.Duration) func(string) error {
	return func(text string) error {
		// A bare number goes by way of a duration, since a float64 cannot hold the nanoseconds since the epoch.
		at, err := time.ParseDuration(text)
		if strings.Trim(text, "0123456789.") == "" {
			at, err = time.ParseDuration(text + "s")
		} else if date, dateErr := time.Parse(time.RFC3339, text); dateErr == nil {
			at, err = date.Sub(time.Unix(0, 0)), nil
		}
		if err != nil || at < 0 {
			return errors.New("want seconds, a duration such as 1m30s, or a date and time such as 2026-01-31T12:00:00Z")
		}
		*dst = at
		return nil
	}
}

func (o *Options) setHold(text string) (err error) {
	o.Hold = []byte(text)
	if !strings.HasPrefix(strings.TrimSpace(text), "{") {
		file, err := os.Open(text)
		if err != nil {
			return fmt.Errorf("want a JSON object, or a file that has one: %w", err)
		}
		defer file.Close()
		if o.Hold, err = io.ReadAll(io.LimitReader(textfile.NewReader(file), transport.MaxMessageSize)); err != nil {
			return err
		}
	}
	var members map[string]json.RawMessage
	if err := json.Unmarshal(o.Hold, &members); err != nil {
		return fmt.Errorf(`want a JSON object such as {"normals": {"thumb": [0, 0, 1]}}: %w`, err)
	}
	if request, isLine := members["hold"]; isLine && len(members) == 1 {
		o.Hold = request // as a line of a log writes it
	}
	return nil
}

// checkForBag refuses the flags that would change nothing.
func (o *Options) checkForBag() error {
	if len(o.Columns) > 0 || o.Time+o.ForceUnit+o.TorqueUnit+o.TimeUnit+o.Decimal != "" {
		return errors.New("a bag has no columns, and is in N, N m and s: leave out --columns, --time, --decimal and the units, " +
			"and convert other readings with sensor.scale in a configuration")
	}
	return nil
}
