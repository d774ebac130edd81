package logging

import (
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"
)

// maxKinds bounds a Limiter's memory. Further kinds share one allowance.
const maxKinds = 256

// Limiter thins out repeated faults, each kind on its own. It is safe for concurrent use.
type Limiter struct {
	every time.Duration
	burst int

	mu    sync.Mutex
	kinds map[string]*allowance
}

type allowance struct {
	*rate.Limiter
	suppressed uint64
}

// NewLimiter allows each kind a burst of lines, and then one in each interval.
func NewLimiter(burst int, every time.Duration) *Limiter {
	return &Limiter{every: every, burst: burst, kinds: map[string]*allowance{}}
}

// Event starts a line, which says how many of its kind were suppressed before it.
// Past the allowance it returns nil, on which zerolog's methods do nothing.
func (l *Limiter) Event(kind string, start func() *zerolog.Event) *zerolog.Event {
	l.mu.Lock()
	defer l.mu.Unlock()
	a := l.allowance(kind)
	if !a.Allow() {
		a.suppressed++
		return nil
	}
	event := start()
	if a.suppressed > 0 {
		event.Uint64("suppressed", a.suppressed)
		a.suppressed = 0
	}
	return event
}

func (l *Limiter) allowance(kind string) *allowance {
	if l.kinds[kind] == nil && len(l.kinds) >= maxKinds {
		kind = ""
	}
	if l.kinds[kind] == nil {
		l.kinds[kind] = &allowance{Limiter: rate.NewLimiter(rate.Every(l.every), l.burst)}
	}
	return l.kinds[kind]
}
