package daemon

import (
	"sync"

	"github.com/nats-io/nats.go"
)

// dropCounter adds up what overflowed from subscriptions, which forget it when their link closes.
type dropCounter struct {
	mu      sync.Mutex
	total   uint64
	counted map[*nats.Subscription]int
}

func (c *dropCounter) watch(sub *nats.Subscription) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.counted == nil {
		c.counted = map[*nats.Subscription]int{}
	}
	c.counted[sub] += 0
}

func (c *dropCounter) count() uint64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	for sub, before := range c.counted {
		if n, err := sub.Dropped(); err != nil {
			delete(c.counted, sub)
		} else {
			c.total, c.counted[sub] = c.total+uint64(n-before), n
		}
	}
	return c.total
}
