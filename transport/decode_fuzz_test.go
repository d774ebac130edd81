package transport

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"testing"
	"unicode/utf8"

	"gonum.org/v1/gonum/spatial/r3"
)

// oracleVec finds a vector in a message, or in what it wraps, with encoding/json.
func oracleVec(t *testing.T, message []byte, name string) (v r3.Vec, found bool) {
	t.Helper()
	var members map[string]json.RawMessage
	if err := json.Unmarshal(message, &members); err != nil {
		t.Fatalf("accepted, but: %v", err)
	}
	for _, wrapper := range []string{"msg", "wrench"} {
		if inner, ok := members[wrapper]; ok {
			if v, found := oracleVec(t, inner, name); found {
				return v, true
			}
		}
	}
	raw, found := members[name]
	if !found {
		return r3.Vec{}, false
	}
	var list []float64
	if json.Unmarshal(raw, &list) == nil && len(list) == 3 {
		v = r3.Vec{X: list[0], Y: list[1], Z: list[2]}
	} else if err := json.Unmarshal(raw, &v); err != nil {
		t.Fatalf("accepted, but: %v", err)
	}
	if bytes.Contains(raw, []byte("null")) {
		t.Fatal("accepted a null")
	}
	return v, true
}

func FuzzDecode(f *testing.F) {
	for text := range validWrenches {
		f.Add([]byte(text))
	}
	for _, c := range invalidWrenches {
		f.Add([]byte(c.text[:min(len(c.text), 500)]))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var w, again Wrench
		if err := w.Decode(data); err != nil {
			var refusal *MessageError
			if !errors.As(err, &refusal) || len(err.Error()) > 1000 {
				t.Fatalf("got a %T: %v", err, err)
			}
			if refusal.Reason == ReasonSyntax && json.Valid(data) && utf8.Valid(data) && bytes.TrimSpace(data)[0] == '{' {
				t.Fatalf("valid JSON is refused: %v", err)
			}
			return
		}
		if bytes.Contains(data, []byte("NaN")) || bytes.Contains(data, []byte("Infinity")) {
			return // in a field that is ignored, and beyond the oracle
		}
		for name, got := range map[string]r3.Vec{"force": w.Force, "torque": w.Torque, "gravity": w.Gravity} {
			if want, _ := oracleVec(t, data, name); got != want {
				t.Errorf("%s: got %v, want %v", name, got, want)
			}
		}
		w.HasTorque = true
		if err := again.Decode(w.Append(nil)); err != nil || again != w {
			t.Errorf("%+v reads back as %+v, %v", w, again, err)
		}
	})
}

func TestEveryFloatSurvivesAWrench(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		want := Wrench{Force: r3.Vec{X: math.Float64frombits(random.Uint64N(0x7ff << 52)), Y: random.NormFloat64(), Z: 1e-6 * random.NormFloat64()}}
		var got Wrench
		if err := got.Decode(want.Append(nil)); err != nil || got.Force != want.Force {
			t.Fatalf("%v reads back as %v, %v", want.Force, got.Force, err)
		}
	}
}
