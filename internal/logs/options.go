package logs

import (
	"github.com/spf13/pflag"

	"github.com/graspd/graspd/internal/logs/textlog"
)

// Options say what to read in a log, and settle what it leaves open.
type Options struct {
	textlog.Options
}

// Bind adds the flags that set o, which the errors of this package name.
func (o *Options) Bind(flags *pflag.FlagSet) {
	flags.StringVar(&o.Sensor, "sensor", "", "`NAME` of the sensor, topic or frame to read, in a log with several")
	flags.StringSliceVar(&o.Columns, "columns", nil, "`LIST` of the columns of fx,fy,fz[,tx,ty,tz], by name or by number from 1")
	flags.StringVar(&o.Time, "time", "", "`COLUMN` of the time, by name or number, or none")
	flags.StringVar(&o.ForceUnit, "force-unit", "", "`UNIT` of the forces, such as N, kN or lbf, whatever the log says")
	flags.StringVar(&o.TorqueUnit, "torque-unit", "", "`UNIT` of the torques, such as Nm, Nmm or lbf-in")
	flags.StringVar(&o.TimeUnit, "time-unit", "", "`UNIT` of the time: s, ms, us or ns")
	flags.StringVar(&o.Decimal, "decimal", "", "the log's decimal `MARK`: point or comma")
}
