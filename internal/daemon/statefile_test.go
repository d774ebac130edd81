package daemon

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/transport"
)

func keeping(path string) string { return fmt.Sprintf("%sstate: %q\n", neverStale, path) }

// taredState returns the file of a daemon that has tared 2 N and lifted a finger.
func taredState(t *testing.T) []byte {
	path := filepath.Join(t.TempDir(), "state.json")
	d := serve(t, keeping(path))
	c := connect(t, d.URL())
	c.hold(2)
	c.mustAsk(c.Tare, "")
	c.mustAsk(c.Contacts, liftF2)
	check(t, d.Close())
	return must(os.ReadFile(path))
}

func warned(r transport.Report, kind string) string {
	if i := slices.IndexFunc(r.Warnings, func(w transport.Warning) bool { return w.Kind == kind }); i >= 0 {
		return r.Warnings[i].Message
	}
	return ""
}

func TestRestartKeepsTheTareAndTheContacts(t *testing.T) {
	t.Parallel()
	path := writeFile(t, taredState(t))
	for range 2 { // A daemon that changes nothing passes them on too.
		d := serve(t, keeping(path)+"log_level: debug")
		f := connect(t, d.URL()).hold(3)
		if wantLift(t, f, 1); f.Fingers[1].NormalForce != 0 || !slices.Equal(d.Report().Restored, []string{"bias", "contacts"}) {
			t.Errorf("got %+v and %+v", f, d.Report())
		}
		d.awaitLog("state restored")
		check(t, d.Close())
	}
}

func TestUnusableStateIsAWarningAndIsKept(t *testing.T) {
	t.Parallel()
	good := taredState(t)
	for name, c := range map[string]struct {
		content    []byte
		keys, says string
	}{
		"empty":         {nil, "", "damaged"},
		"cut short":     {good[:len(good)/2], "", "damaged"},
		"a wrong digit": {bytes.Replace(good, []byte(",-2,"), []byte(",-7,"), 1), "", "damaged"},
		"foreign":       {[]byte(`{"version": 1, "state": {}}`), "", "not a state file"},
		"newer":         {bytes.Replace(good, []byte(`"version":1`), []byte(`"version":2`), 1), "", "version 2"},
		"another grasp": {good, "grasp: {friction_margin: 0.1}", "another configuration"},
	} {
		t.Run(name, func(t *testing.T) {
			path := writeFile(t, c.content)
			d := serve(t, keeping(path)+c.keys)
			d.awaitLog(`"warn"`, c.says)
			client := connect(t, d.URL())
			wantLift(t, client.hold(3), 3)
			if r := d.Report(); len(r.Restored) > 0 || warned(r, "state_not_restored") == "" || d.inputs.currentSetup().Grasp.Contact(1).Disabled {
				t.Errorf("got %+v", r)
			}
			client.mustAsk(client.Tare, "")
			if check(t, d.Close()); !bytes.Equal(must(os.ReadFile(path+".old")), c.content) {
				t.Error("the file was not kept")
			}
		})
	}
}

func TestStateThatCannotBeSavedStopsNothing(t *testing.T) {
	t.Parallel()
	folder := filepath.Join(t.TempDir(), "folder")
	yaml := keeping(filepath.Join(folder, "state.json"))
	for _, unusable := range []string{yaml, keeping(t.TempDir())} {
		if _, err := tryLaunch(t, unusable); !errors.As(err, new(*config.Error)) {
			t.Errorf("got %v", err)
		}
	}
	check(t, os.Mkdir(folder, 0o700))
	d := serve(t, yaml)
	check(t, os.Remove(folder))
	c := connect(t, d.URL())
	c.mustAsk(c.Contacts, liftF2)
	eventually(t, "a warning", func() bool { return warned(d.Report(), "state_not_saved") != "" })
	wantLift(t, c.hold(1), 1)
	check(t, os.Mkdir(folder, 0o700))
	eventually(t, "the warning to go", func() bool { return warned(d.Report(), "state_not_saved") == "" })
}
