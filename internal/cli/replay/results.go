package replay

import (
	"errors"
	"fmt"

	"github.com/graspd/graspd/internal/output"
)

// results is all that is made of the steps besides the messages, each in memory that does not grow with them.
type results struct {
	summary  summary
	table    *table    // nil unless asked for
	envelope *envelope // likewise
	plotPath string
}

func newResults(files output.Files) (r *results, err error) {
	r = &results{plotPath: files.Plot}
	if files.Plot != "" {
		r.envelope = new(envelope)
	}
	if files.CSV != "" {
		if r.table, err = createTable(files.CSV); err != nil {
			return nil, fmt.Errorf("--csv: %w", err)
		}
	}
	return r, nil
}

func (r *results) add(s *step) error {
	r.summary.add(s)
	if r.envelope != nil {
		r.envelope.add(s)
	}
	if r.table != nil {
		return r.table.add(s)
	}
	return nil
}

func (r *results) commit(title string, warn func(string)) (err error) {
	if r.table != nil {
		err = r.table.commit(warn)
	}
	if r.envelope != nil {
		err = errors.Join(err, drawPlot(r.plotPath, title, r.envelope, &r.summary))
	}
	return err
}

func (r *results) discard() {
	if r.table != nil {
		r.table.Discard()
	}
}
