package check

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

// WriteText prints the report for a person.
func (r *Report) WriteText(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	closure := map[bool]string{true: "yes", false: "no"}[r.ForceClosure]
	fmt.Fprintf(table, "contacts\t%d, %d enabled\nrank of G\t%d of 6\nforce closure\t%s\n", r.Contacts, r.Enabled, r.Rank, closure)
	fmt.Fprint(table, "\nThe greatest load that it holds, along one axis at a time:\n\naxis\tload\tlimited by\n")
	for _, axis := range r.Capacity {
		if axis.Max == nil {
			fmt.Fprintf(table, "%s\tnone\tno load along this axis alone is balanced\n", axis.Axis)
			continue
		}
		fmt.Fprintf(table, "%s\t%s %s\t%s\n", axis.Axis, axis.Max.load(), axis.Unit, axis.Max.cause())
		fmt.Fprintf(table, "\t%s %s\t%s\n", axis.Min.load(), axis.Unit, axis.Min.cause())
	}
	fmt.Fprintln(table)
	for _, warning := range r.Warnings {
		fmt.Fprintf(table, "warning: %s\n", warning.Message)
	}
	if len(r.Warnings) == 0 {
		fmt.Fprintln(table, "No warnings.")
	}
	return table.Flush()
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
		name := limit.Contact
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
