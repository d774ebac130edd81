package check

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/graspd/graspd/internal/hand/urdf"
)

// WriteText prints the report for a person.
func (r *Report) WriteText(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "contacts\t%d, %d enabled\n", r.Contacts, r.Enabled)
	if r.Strength != nil {
		r.write(table)
	} else {
		fmt.Fprintf(table, "palm\t%s\n", r.Palm)
	}
	r.writeJoints(table)
	r.writeTips(table)
	fmt.Fprintln(table)
	for _, warning := range r.Warnings {
		fmt.Fprintf(table, "warning: %s\n", warning.Message)
	}
	if len(r.Warnings) == 0 {
		fmt.Fprintln(table, "No warnings.")
	}
	return table.Flush()
}

func (s *Strength) write(table io.Writer) {
	closure := map[bool]string{true: "yes", false: "no"}[s.ForceClosure]
	fmt.Fprintf(table, "rank of G\t%d of 6\nforce closure\t%s\n", s.Rank, closure)
	fmt.Fprint(table, "\nThe greatest load that it holds, along one axis at a time:\n\naxis\tload\tlimited by\n")
	for _, axis := range s.Capacity {
		if axis.Max == nil {
			fmt.Fprintf(table, "%s\tnone\tno load along this axis alone is balanced\n", axis.Axis)
			continue
		}
		fmt.Fprintf(table, "%s\t%s %s\t%s\n", axis.Axis, axis.Max.load(), axis.Unit, axis.Max.cause())
		fmt.Fprintf(table, "\t%s %s\t%s\n", axis.Min.load(), axis.Unit, axis.Min.cause())
	}
}

func (r *Report) writeJoints(table io.Writer) {
	for i, j := range r.Joints {
		position, effort := "rad", "N m"
		if j.Type == urdf.Prismatic.String() {
			position, effort = "m", "N"
		}
		head, row := "joint\ttorque limits", j.Name+"\t"+span(j.MinTorque, j.MaxTorque, effort)
		if j.Type != "" {
			head, row = head+"\ttype\trange", row+"\t"+j.Type+"\t"+span(j.Lower, j.Upper, position)
		}
		if i == 0 {
			fmt.Fprintf(table, "\n%s\n", head)
		}
		fmt.Fprintln(table, row)
	}
}

func span(low, high *float64, unit string) string {
	switch {
	case low == nil && high == nil:
		return "unlimited"
	case low == nil:
		return fmt.Sprintf("up to %.4g %s", *high, unit)
	case high == nil:
		return fmt.Sprintf("from %.4g %s", *low, unit)
	}
	return fmt.Sprintf("%.4g to %.4g %s", *low, *high, unit)
}

func (r *Report) writeTips(table io.Writer) {
	for i, t := range r.Tips {
		if i == 0 {
			fmt.Fprint(table, "\ntip\tlink\tradius\tcentre with the joints at 0\tmoved by\n")
		}
		centre := strings.ReplaceAll(fmt.Sprintf("%+.3f", t.AtZero), "-0.000", "+0.000")
		fmt.Fprintf(table, "%s\t%s\t%g m\t%s m\t%s\n", t.Name, t.Link, t.Radius, centre, cmp.Or(strings.Join(t.Joints, ", "), "no joint"))
	}
}

func (b *Bound) load() string {
	if b.Load == 0 {
		return " 0"
	}
	return fmt.Sprintf("%+.4g", b.Load)
}

// cause lists the binding limits by key, such as "max_normal (f1, f3), friction (f1)".
func (b *Bound) cause() string {
	const mostNames = 4
	var keys []string
	names := map[string][]string{}
	for _, limit := range b.Limits {
		if !slices.Contains(keys, limit.Key) {
			keys = append(keys, limit.Key)
		}
		name := cmp.Or(limit.Contact, limit.JointName)
		if limit.Joint > 0 {
			name += fmt.Sprint(" joint ", limit.Joint)
		}
		names[limit.Key] = append(names[limit.Key], name)
	}
	if len(keys) == 0 {
		return "geometry: no contact resists it"
	}
	for i, key := range keys {
		list := names[key]
		if len(list) > mostNames {
			list = append(list[:mostNames-1], fmt.Sprint(len(list)-mostNames+1, " more"))
		}
		keys[i] = fmt.Sprintf("%s (%s)", key, strings.Join(list, ", "))
	}
	return strings.Join(keys, ", ")
}
