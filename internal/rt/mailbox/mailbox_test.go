package mailbox

import (
	"runtime"
	"testing"
)

func TestNewestWins(t *testing.T) {
	m := New[int](nil)
	if got := m.Take(); got != nil {
		t.Fatalf("took %d from an empty mailbox", *got)
	}
	for i := range 5 {
		*m.Draft() = i
		if displaced := m.Post(); displaced != (i > 0) {
			t.Errorf("post %d: displaced is %v", i, displaced)
		}
	}
	if got := m.Take(); got == nil || *got != 4 {
		t.Fatalf("took %v, want 4", got)
	}
	if got := m.Take(); got != nil {
		t.Errorf("took %d twice", *got)
	}
}

func TestValuesArriveWholeAndInOrder(t *testing.T) {
	const last = 50000
	m := New(func(slot *[]int) { *slot = make([]int, 8) })
	go func() {
		for n := 1; n <= last; n++ {
			for i := range *m.Draft() {
				(*m.Draft())[i] = n
			}
			m.Post()
		}
	}()
	for seen := 0; seen < last; {
		got := m.Take()
		if got == nil {
			runtime.Gosched()
			continue
		}
		if v := *got; v[0] <= seen || v[0] != v[7] {
			t.Fatalf("took %v after %d", v, seen)
		}
		seen = (*got)[0]
	}
}
