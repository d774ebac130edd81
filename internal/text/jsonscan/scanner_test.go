package jsonscan

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

func checkFloat(t *testing.T, text string) {
	t.Helper()
	var s Scanner
	s.Reset([]byte(text))
	s.Peek()
	got, _ := s.Float()
	want, _ := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err := s.End(); err != nil || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%s: got %v, %v, want %v", text, got, err, want)
	}
}

func TestFloatRoundsAsStrconvDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		x := random.NormFloat64() * math.Pow(10, float64(random.IntN(40)-20))
		checkFloat(t, strconv.FormatFloat(x, "efg"[random.IntN(3)], random.IntN(25)-1, 64))
		checkFloat(t, fmt.Sprintf("%de%d", random.Uint64()>>random.IntN(64), random.IntN(36)-32))
		// Halfway between two floats, and just to either side.
		tie := (1<<53 + 2*random.Uint64N(1<<52) + 1) * 125
		checkFloat(t, fmt.Sprintf("%de-3", tie+random.Uint64N(3)-1))
	}
}

func FuzzScannerAgreesWithEncodingJSON(f *testing.F) {
	for _, text := range []string{
		``, `{}`, `[]`, ` {"a" : [1, -0.5e+3, true, null] , "b":{}} `, `[1,]`, `[,1]`, `{"a"}`, `{"a":1,}`, `{1:2}`, `[1}`, `[[1`, `nul`, `1 2`,
		`-`, `-0`, `01`, `1.`, `-.5`, `1e`, `1e999`, `1e-18446744073709551617`, `0.00000000000000000000000000001`, `18446744073709551616`,
		`"\u00e9\ud83d\ude00\ud83d\u0041\n\/"`, `"\x"`, `"\u12"`, `"\u+123"`, `"a`, `"\`, "\"\t\"", "{}\x00", strings.Repeat("[", 40),
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var s Scanner
		s.Reset([]byte(text))
		kind := s.Peek()
		s.Skip()
		err := s.End()
		if errors.Is(err, ErrTooDeep) || strings.Contains(text, "NaN") || strings.Contains(text, "Infinity") {
			return
		}
		if (err == nil) != json.Valid([]byte(text)) {
			t.Fatalf("got %v", err)
		}
		if err == nil && kind == Number {
			checkFloat(t, text)
		}
		var want string
		if kind == String && utf8.ValidString(text) && json.Unmarshal([]byte(text), &want) == nil {
			if s.Reset([]byte(text)); string(s.Text()) != want {
				t.Errorf("want %q", want)
			}
		}
	})
}
