package view

import (
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/internal/scene"
)

const (
	// askEvery bounds the daemon's work, however many pages are open.
	askEvery = time.Second / 30
	// askPatience is how old a scene may be when it arrives.
	askPatience = 500 * time.Millisecond
	// askAgain is the pause for a daemon that has given no scene, so that pages seldom wait for it.
	askAgain = 2 * time.Second
)

// asker gets scenes from a daemon.
type asker struct {
	mu    sync.Mutex
	last  answer
	until time.Time // when last is too old to use
	heard time.Time // when a scene last came
}

type answer struct {
	scene *scene.Scene // nil if none came
	late  bool         // the daemon gave scenes until a moment ago
}

func (a *asker) ask(link *broker.Link, subject string) answer {
	a.mu.Lock()
	defer a.mu.Unlock()
	// Each request without permission would be a line in the broker's log.
	if link == nil || errors.Is(link.LastError(), nats.ErrPermissionViolation) {
		return answer{}
	}
	if time.Now().Before(a.until) {
		return a.last
	}
	reply, err := link.Request(subject, nil, askPatience)
	s, pause := new(scene.Scene), askEvery
	switch {
	case err == nil && json.Unmarshal(reply.Data, s) == nil && len(s.Contacts) > 0:
		a.last = answer{scene: s}
		a.heard = time.Now()
	case time.Since(a.heard) < silentAfter:
		a.last = answer{late: true}
	case errors.Is(err, nats.ErrNoResponders): // The broker says so at once.
		a.last = answer{}
	default:
		a.last, pause = answer{}, askAgain
	}
	a.until = time.Now().Add(pause)
	return a.last
}
