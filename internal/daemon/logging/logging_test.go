package logging

import (
	"bytes"
	"encoding/json"
	"io"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"
)

func TestBlockedWriterLosesTheOldestLinesAndSaysSo(t *testing.T) {
	const written = 3 * queuedLines
	r, w := io.Pipe()
	sink := NewSink(w)
	log := sink.Logger()
	for i := range written {
		log.Info().Int("n", i).Send()
	}
	sink.Close() // must return though nothing reads

	var kept, reported uint64
	for decoder, last := json.NewDecoder(r), 0; last != written-1; {
		var line struct {
			N     int
			Lines uint64
			Time  time.Time
		}
		if err := decoder.Decode(&line); err != nil || line.Time.IsZero() {
			t.Fatalf("got %+v, %v", line, err)
		}
		if reported += line.Lines; line.Lines == 0 {
			kept++
			last = line.N
		}
	}
	if reported != sink.Lost() || kept+reported != written || kept > queuedLines+1 {
		t.Errorf("kept %d, reported %d lost, counted %d", kept, reported, sink.Lost())
	}
}

func TestFailedWritesAreCounted(t *testing.T) {
	r, w := io.Pipe()
	r.Close()
	sink := NewSink(w)
	log := sink.Logger()
	log.Info().Msg("one")
	log.Info().Msg("two")
	sink.Close()
	<-sink.done
	if sink.Lost() != 2 {
		t.Errorf("lost %d", sink.Lost())
	}
}

func TestLimiterCountsWhatItSuppresses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out bytes.Buffer
		log := zerolog.New(&out)
		limiter := NewLimiter(1, time.Second)
		for range 5 {
			limiter.Event("a", log.Log).Msg("a")
		}
		limiter.Event("b", log.Log).Msg("b")
		time.Sleep(time.Second)
		limiter.Event("a", log.Log).Msg("a")
		want := `{"message":"a"} {"message":"b"} {"suppressed":4,"message":"a"} `
		if got := strings.ReplaceAll(out.String(), "\n", " "); got != want {
			t.Errorf("got %s", got)
		}
	})
}

func TestLimiterMemoryIsBounded(t *testing.T) {
	log := zerolog.Nop()
	limiter := NewLimiter(1, time.Second)
	for i := range 10 * maxKinds {
		limiter.Event(strconv.Itoa(i), log.Warn).Send()
	}
	if len(limiter.kinds) > maxKinds+1 {
		t.Errorf("%d kinds", len(limiter.kinds))
	}
}
