package transport

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
)

const rosJoints = `{"header": {"stamp": {"sec": 90, "nanosec": 8}, "frame_id": "base"}, "name": ["b", "wheel", "\u00e9"],
	"position": [2, NaN, 3], "velocity": [0.5, 1, null], "effort": [NaN, NaN, NaN]}`

var (
	jointNames = []string{"a", "b", "é"}

	// Each valid message, and how Append writes what was read of it.
	validJoints = map[string]string{
		rosJoints: `{"name":["b","é"],"position":[2,3],"velocity":[0.5,null],"header":{"stamp":{"sec":90,"nanosec":8}}}`,

		`{"position":[2,1],"name":["b","a"],"velocity":[]}`:                       `{"name":["a","b"],"position":[1,2]}`,
		`{"name":["b","a"],"position":[4,3],"velocity":null,"seq":0}`:             `{"name":["a","b"],"position":[3,4],"seq":0}`,
		`{"name":["a"],"position":[1],"time":0.5,"gravity":[0,0,-9],"x":[1,2,3]}`: `{"name":["a"],"position":[1],"gravity":[0,0,-9],"time":0.5}`,
		`{"op":"publish","topic":"/j","msg":{"name":["a"],"position":[1]}}`:       `{"name":["a"],"position":[1],"topic":"/j"}`,
		`{"name":["wheel"],"position":[],"velocity":[3]}`:                         `{"name":[],"position":[]}`,
	}

	invalidJoints = []struct {
		text   string
		reason Reason
		field  string
	}{
		{`[]`, ReasonSyntax, ""},
		{`{"name":["a"],"position":[1`, ReasonSyntax, "position"},
		{`{"position":[1]}`, ReasonMissing, "name"},
		{`{"name":["a"]}`, ReasonMissing, "position"},
		{`{"name":["a"],"position":[]}`, ReasonInvalid, "position"},
		{`{"name":["a"],"position":[1,2]}`, ReasonInvalid, "position"},
		{`{"name":["a"],"position":["1"]}`, ReasonInvalid, "position"},
		{`{"name":["a","b"],"position":[1,2],"velocity":[1]}`, ReasonInvalid, "velocity"},
		{`{"name":[0],"position":[1]}`, ReasonInvalid, "name"},
		{`{"name":["b","a"],"position":[1,null]}`, ReasonNotFinite, "position"},
		{`{"name":["a"],"position":[1e999]}`, ReasonNotFinite, "position"},
		{`{"name":["b","a","a"],"position":[1,2,3]}`, ReasonDuplicate, "name"},
		{`{"name":["a"],"position":[1],"position":[1]}`, ReasonDuplicate, "position"},
		{`{"name":["a"],"position":[1],"gravty":[0,0,1]}`, ReasonUnknown, "gravty"},
		{strings.Repeat(" ", MaxMessageSize+1), ReasonTooLarge, ""},
	}
)

// One decoder reads them all, so that what it keeps of one message must not leak into the next.
func TestJointDecoder(t *testing.T) {
	d := NewJointDecoder(jointNames)
	for text, want := range validJoints {
		for _, c := range invalidJoints {
			for range 2 {
				if got, err := d.Decode([]byte(text)); err != nil || string(got.Append(nil)) != want {
					t.Fatalf("%s: got %+v, %v", text, got, err)
				}
			}
			_, err := d.Decode([]byte(c.text))
			if got, ok := errors.AsType[*MessageError](err); !ok || got.Reason != c.reason || got.Field != c.field {
				t.Fatalf("%.80s: got %#v, want %v in %q", c.text, err, c.reason, c.field)
			}
		}
	}
}

func TestJointDecoderDoesNotAllocateWhenSendersTakeTurns(t *testing.T) {
	d := NewJointDecoder(jointNames)
	first, second := []byte(rosJoints), []byte(`{"name":["a"],"position":[1]}`)
	if n := testing.AllocsPerRun(100, func() { _, _ = d.Decode(first); _, _ = d.Decode(second) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzJointDecoder(f *testing.F) {
	for text := range validJoints {
		f.Add(text, rosJoints)
	}
	for _, c := range invalidJoints {
		f.Add(rosJoints, c.text[:min(len(c.text), 500)])
	}
	f.Fuzz(func(t *testing.T, text, before string) {
		used := NewJointDecoder(jointNames)
		_, _ = used.Decode([]byte(before))
		got, err := used.Decode([]byte(text))
		want, wantErr := NewJointDecoder(jointNames).Decode([]byte(text))
		if fmt.Sprint(got, err) != fmt.Sprint(want, wantErr) {
			t.Fatalf("got %v, %v, but a fresh decoder gives %v, %v", got, err, want, wantErr)
		}
		if err != nil {
			return
		}
		written := string(want.Append(nil))
		if again, err := used.Decode([]byte(written)); err != nil || string(again.Append(nil)) != written {
			t.Errorf("%s reads back as %+v, %v", written, again, err)
		}
	})
}

func BenchmarkDecodeJoints(b *testing.B) {
	state := JointState{Stamp: Stamp{1797850000, 123456789}, HasStamp: true}
	for i := range 16 {
		state.Name = append(state.Name, fmt.Sprintf("joint_%d.0", i))
		state.Position, state.Velocity = append(state.Position, math.Sin(float64(i+1))), append(state.Velocity, math.Cos(float64(i+1))/50)
	}
	d, data := NewJointDecoder(state.Name), state.Append(nil)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := d.Decode(data); err != nil {
			b.Fatal(err)
		}
	}
}
