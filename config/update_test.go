package config

import (
	"strings"
	"testing"
)

func TestRequestGraspIsWholeOrChanges(t *testing.T) {
	current := mustParse(t, "grasp: {friction_margin: 0.2}").Setup.Grasp
	for message, want := range map[string]struct {
		contacts int
		margin   float64
	}{
		`{}`:                       {3, 0.2},
		`{"friction_margin": 0.5}`: {3, 0.5},
		`{"contacts": [{"name": "f2", "enabled": false}]}`:                                          {3, 0.2},
		`{"contacts": [{"name": "f1", "position": [0, 0, 0], "normal": [0, 0, 1], "friction": 1}]}`: {1, 0},
	} {
		if got, err := RequestGrasp(current, []byte(message)); err != nil || got.Len() != want.contacts || got.FrictionMargin() != want.margin {
			t.Errorf("%s: got %+v, %v", message, got, err)
		}
	}
	_, err := RequestGrasp(current, []byte(`{"contacts": [{"name": "a", "position": [0, 0, 0]}]}`))
	if want := `grasp.contacts[0]: missing "normal"`; err == nil || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}
