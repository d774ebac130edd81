package logs

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/graspd/graspd/internal/logs/entry"
)

// ranged keeps a text to a range of time. A bag does that itself, without reading the rest.
type ranged struct {
	entry.Reader
	span entry.Range
	live bool // the first entry beyond the range ends the reading

	started  bool
	from, to time.Duration
	now      time.Duration // the last time met, which stands for that of an entry with none
	outside  int
}

func (r *ranged) Next(e *entry.Entry) error {
	for {
		if err := r.Reader.Next(e); err != nil {
			return err
		}
		if e.HasTime {
			if r.now = e.Time; !r.started {
				r.from, r.to = r.span.Bounds(e.Time)
				r.started = true
			}
		}
		early := r.started && r.now < r.from || !r.started && r.span.From != 0
		switch {
		case !r.started && !e.Kind.IsRequest():
			return fmt.Errorf("%v has no time, which --from and --to need", e.Place)
		case early && e.Request != nil:
			return fmt.Errorf("%v has a request, on which the rest depends: give a --from before it", e.Place)
		case !early && (!r.started || r.now <= r.to):
			return nil
		case !early && r.live:
			return io.EOF
		}
		r.outside++
	}
}

func (r *ranged) String() string {
	return fmt.Sprintf("%v; %d outside the range of time", r.Reader, r.outside)
}

// holding adds a hold request after the joint state that completes the hand's pose.
type holding struct {
	entry.Reader
	request []byte   // nil once it is made
	joints  []string // the hand's
	unknown []string // those of them whose position has not come yet
	last    entry.Entry
}

func (h *holding) Next(e *entry.Entry) error {
	if h.request != nil && len(h.unknown) == 0 {
		*e = entry.Entry{Kind: entry.Hold, Place: h.last.Place, Time: h.last.Time, HasTime: h.last.HasTime, Request: h.request}
		h.request = nil
		return nil
	}
	err := h.Reader.Next(e)
	switch {
	case h.request == nil:
	case errors.Is(err, io.EOF):
		return fmt.Errorf("--hold: the log gives no position for %d of the hand's joints, such as %q", len(h.unknown), h.unknown[0])
	case err == nil && e.Kind == entry.Joints:
		h.last = *e
		h.unknown = slices.DeleteFunc(h.unknown, func(name string) bool { return e.Joints.HasPosition[slices.Index(h.joints, name)] })
	}
	return err
}
