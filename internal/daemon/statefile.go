package daemon

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/transport"
)

const (
	stateFormat  = "graspd-state"
	stateVersion = 1
	// maxStateSize is far above the state of the largest grasp, in bytes.
	maxStateSize = 16 << 20

	// saveEvery is how often the state is looked at for changes.
	saveEvery = 50 * time.Millisecond
	// saveWait bounds how long a reply waits for its change to be saved.
	saveWait = 20 * time.Millisecond
)

// savedState is the content of a state file.
type savedState struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	Config  string          `json:"config_sha256"`
	Written time.Time       `json:"written"`
	CRC     uint32          `json:"state_crc32"`
	State   json.RawMessage `json:"state"`
}

// stateFile keeps what a restart must not forget. A nil *stateFile keeps nothing.
type stateFile struct {
	path, config string
	inputs       *inputs
	requests     chan chan struct{} // each is closed once the state is saved

	revision uint64 // of what the file holds, or need not hold
	setAside bool   // the file was not taken up, and is to be kept under another name

	// The newest state, and when it was taken. A save that succeeds late must not make a hold seem recent.
	newest  uint64
	takenAt time.Time

	unread  error // why it was not taken up
	unsaved atomic.Pointer[error]
}

// openStateFile restores in from cfg's state file, if it can. A fault in the file's content is only a warning.
func openStateFile(cfg *config.Config, in *inputs) (*stateFile, error) {
	if cfg.State == "" {
		return nil, nil
	}
	// These are the keys that forces depend on, and the name of the hand.
	keys, err := json.Marshal(struct {
		Prefix, Network string
		RateHz          float64
		StaleAfter      time.Duration
		Setup           *config.Setup
	}{cfg.NATS.Prefix, cfg.Solver.Network.String(), cfg.RateHz, cfg.StaleAfter, &cfg.Setup})
	if err != nil {
		return nil, err
	}
	f := &stateFile{path: cfg.State, config: fmt.Sprintf("%x", sha256.Sum256(keys)), inputs: in, requests: make(chan chan struct{}, 1)}
	if target, err := filepath.EvalSymlinks(f.path); err == nil {
		f.path = target
	}
	switch info, err := os.Stat(f.path); {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(f.path)); err != nil {
			return nil, &config.Error{Key: "state", Problem: "want a file in a folder that exists: " + err.Error()}
		}
	case err != nil:
		return nil, &config.Error{Key: "state", Problem: err.Error()}
	case !info.Mode().IsRegular():
		return nil, &config.Error{Key: "state", Problem: f.path + " is not an ordinary file"}
	default:
		if err := f.restore(info.Size()); err != nil {
			f.setAside = true
			f.unread = fmt.Errorf("nothing was restored from %s, which will be kept as %s: %w", f.path, filepath.Base(f.asidePath()), err)
		}
	}
	_, f.revision, err = in.snapshot()
	return f, err
}

func (f *stateFile) asidePath() string { return f.path + ".old" }

func (f *stateFile) restore(size int64) error {
	if size > maxStateSize {
		return errors.New("it is too large for a state file")
	}
	data, err := os.ReadFile(f.path)
	if err != nil {
		return err
	}
	var saved savedState
	switch err := json.Unmarshal(data, &saved); {
	case saved.Format == stateFormat && saved.Version != stateVersion:
		return fmt.Errorf("it has version %d, and this graspd reads version %d", saved.Version, stateVersion)
	case err != nil || saved.Format != stateFormat:
		return errors.New("it is damaged, or is not a state file")
	case saved.CRC != crc32.ChecksumIEEE(saved.State):
		return errors.New("it is damaged")
	case saved.Config != f.config:
		return errors.New("it was written under another configuration")
	}
	// A file from the future is no more recent for that: the clock has stepped.
	return f.inputs.restore(saved.State, time.Since(saved.Written).Abs())
}

// save replaces the file, whole, if the state has changed. It does not wait for
// the disk: the file outlives the process anyway, and a torn one fails its CRC.
func (f *stateFile) save() error {
	state, revision, err := f.inputs.snapshot()
	if err != nil || revision == f.revision {
		return err
	}
	if revision != f.newest {
		f.newest, f.takenAt = revision, time.Now().UTC()
	}
	// The CRC is of the bytes as they will be written.
	if state, err = json.Marshal(json.RawMessage(state)); err != nil {
		return err
	}
	data, err := json.Marshal(savedState{stateFormat, stateVersion, f.config, f.takenAt, crc32.ChecksumIEEE(state), state})
	if err != nil {
		return err
	}
	draft := f.path + ".new" // A fixed name, so that kills leave no litter.
	if err := os.WriteFile(draft, append(data, '\n'), 0o600); err != nil {
		return err
	}
	if f.setAside {
		if err := os.Rename(f.path, f.asidePath()); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		f.setAside = false
	}
	if err := os.Rename(draft, f.path); err != nil {
		return err
	}
	f.revision = revision
	return nil
}

// keepState saves the state until the daemon stops. A daemon that has not won its prefix writes nothing.
func (d *Daemon) keepState() {
	if d.AwaitServing(d.ctx) != nil {
		return
	}
	f, polls := d.state, time.NewTicker(saveEvery)
	defer polls.Stop()
	for d.ctx.Err() == nil {
		var saved chan struct{}
		select {
		case <-d.ctx.Done():
		case <-polls.C:
		case saved = <-f.requests:
		}
		err := f.save()
		f.unsaved.Store(&err)
		if saved != nil {
			close(saved)
		}
	}
}

// await returns once the state as of now is saved, unless the disk is slow.
func (f *stateFile) await() {
	if f == nil {
		return
	}
	saved, timeout := make(chan struct{}), time.After(saveWait)
	select {
	case f.requests <- saved:
	case <-timeout:
		return
	}
	select {
	case <-saved:
	case <-timeout:
	}
}

func (f *stateFile) warnings() (warnings []transport.Warning) {
	if f == nil {
		return nil
	}
	if f.unread != nil {
		warnings = append(warnings, transport.Warning{Kind: "state_not_restored", Message: f.unread.Error()})
	}
	if err := f.unsaved.Load(); err != nil && *err != nil {
		warnings = append(warnings, transport.Warning{Kind: "state_not_saved", Message: "a restart would forget the latest changes: " + (*err).Error()})
	}
	return warnings
}
