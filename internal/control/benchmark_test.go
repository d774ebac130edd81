package control

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/transport"
)

// benchmarkTick takes a message, hands it over as the daemon does, ticks, and encodes the forces
// with whatever else encode adds.
func benchmarkTick(b *testing.B, r *rig, messages [][]byte, offer func(time.Duration, []byte) error, encode func(*transport.Encoder, []byte) []byte) {
	encoder := transport.NewEncoder("0123456789ab", 100*ms)
	r.out.Stamp = transport.Stamp{Sec: 1797850000, Nanosec: 123456789}
	var buffer []byte
	b.ReportAllocs()
	for b.Loop() {
		now := r.in.Now + ms
		if err := offer(now, messages[r.in.Tick%uint64(len(messages))]); err != nil || r.tick(now) != transport.OK {
			b.Fatal(err, r.out.Status)
		}
		buffer = encode(encoder, encoder.AppendForces(buffer[:0], &r.out))
	}
}

// BenchmarkWholeTick goes from an input's JSON to that of all its outputs.
func BenchmarkWholeTick(b *testing.B) {
	fingers := func(n int) func(*transport.Encoder, []byte) []byte {
		return func(e *transport.Encoder, buffer []byte) []byte {
			for i := range n {
				buffer = e.AppendFinger(buffer[:0], i)
			}
			return buffer
		}
	}
	messages := make([][]byte, 1000)
	for k := range messages {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / 1000)
		messages[k] = transport.Wrench{Force: r3.Vec{Y: 0.789568 * sin, Z: 0.789568*cos - 0.98}, Seq: uint64(k)}.Append(nil)
	}
	b.Run("papers", func(b *testing.B) {
		r := newRig(b, "")
		benchmarkTick(b, r, messages, r.offerBytes, fingers(3))
	})
	b.Run("still", func(b *testing.B) {
		r := example(b)
		benchmarkTick(b, r, messages, r.offerBytes, fingers(4))
	})
	b.Run("moving", func(b *testing.B) {
		r := example(b)
		benchmarkTick(b, r, movingMessages(r.cfg.Setup.Grasp), r.offerBytes, fingers(4))
	})
	b.Run("hand", func(b *testing.B) {
		h := newHandRig(b, nil)
		h.hold()
		rest, states := slices.Clone(h.angles), make([][]byte, 1000)
		for k := range states {
			for j, q := range rest {
				h.angles[j] = q + 0.002*math.Sin(2*math.Pi*float64(k*(1+j%3))/1000)
			}
			states[k] = h.jointState(0, 16, fields{"seq": k})
		}
		benchmarkTick(b, h.rig, states, h.offerJoints, func(e *transport.Encoder, buffer []byte) []byte {
			return e.AppendTorques(fingers(4)(e, buffer)[:0])
		})
	})
}
