// Package mailbox hands the newest value from one goroutine to another. Neither ever waits.
package mailbox

import "sync/atomic"

// unread marks a middle slot that the reader has not taken yet.
const unread = 1 << 2

// Mailbox is a triple buffer for one writer and one reader. Each owns a slot,
// and swaps it for the one in the middle.
type Mailbox[T any] struct {
	slots       [3]T
	back, front uint32
	middle      atomic.Uint32
}

// New returns an empty Mailbox. If prepare is not nil, it sets up each slot.
func New[T any](prepare func(*T)) *Mailbox[T] {
	m := &Mailbox[T]{back: 1, front: 2}
	if prepare != nil {
		for i := range m.slots {
			prepare(&m.slots[i])
		}
	}
	return m
}

// Draft returns the writer's slot, which holds some earlier value. It is the writer's until Post.
func (m *Mailbox[T]) Draft() *T { return &m.slots[m.back] }

// Post makes the draft the newest value, and reports whether that displaced an unread one.
func (m *Mailbox[T]) Post() (displaced bool) {
	old := m.middle.Swap(m.back | unread)
	m.back = old &^ unread
	return old&unread != 0
}

// Take returns the newest value, or nil if nothing was posted since the last Take.
// The value is the reader's until Take returns another.
func (m *Mailbox[T]) Take() *T {
	if m.middle.Load()&unread == 0 {
		return nil
	}
	m.front = m.middle.Swap(m.front) &^ unread
	return &m.slots[m.front]
}
