package alloctest

import "testing"

var kept, keptElsewhere *byte

func TestCountSeesOneTinyAllocationButNotAnotherGoroutines(t *testing.T) {
	for range 3 {
		if n := Count(func() { kept = new(byte) }); n != 1 || kept == nil {
			t.Errorf("got %d allocations, want 1", n)
		}
	}
	turn := make(chan bool, 1)
	go func() {
		for len(turn) == 0 {
			continue
		}
		keptElsewhere = new(byte)
		<-turn
	}()
	if n := Count(func() {
		for turn <- true; len(turn) > 0; {
			continue
		}
	}); n != 0 {
		t.Errorf("got %d allocations, want 0", n)
	}
}
