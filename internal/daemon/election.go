package daemon

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/graspd/graspd/internal/control/request"
)

// ErrPrefixInUse reports that another daemon commands the same hand.
var ErrPrefixInUse = errors.New("in use by another graspd")

const (
	// newcomerWait is how long a new daemon listens for a rival. It outlasts a redial and
	// formerHolderWait, so that after an outage the daemon with the tare and the regrasps wins.
	newcomerWait     = 300 * time.Millisecond
	formerHolderWait = 100 * time.Millisecond
	// outageWait is the most that a newcomer adds for a broker that was down. It outlasts the slowest redial.
	outageWait = 700 * time.Millisecond
)

// standing orders the daemons that want a prefix. The higher keeps it.
type standing int

const (
	newcomer     standing = iota + 1 // has never held it
	formerHolder                     // held it until its link was lost
	holder
)

// claim is a message on the claim subject. Only a live daemon answers one, so
// there is no lease to run out after a crash.
type claim struct {
	Run      string   `json:"run"`
	Standing standing `json:"standing"`
	Since    int64    `json:"since_ms"` // when it took that standing, in Unix time
	Host     string   `json:"host"`
	PID      int      `json:"pid"`
	// To is the run that this answers. A daemon yields only to an answer, never to a replayed claim.
	To string `json:"to,omitempty"`
}

func (c claim) outranks(other claim) bool {
	return cmp.Or(cmp.Compare(c.Standing, other.Standing), cmp.Compare(other.Since, c.Since), cmp.Compare(other.Run, c.Run)) > 0
}

func (c claim) encode() []byte {
	data, _ := json.Marshal(c) // It has only strings and integers.
	return data
}

func decodeClaim(data []byte) (claim, error) {
	var c claim
	if err := request.CheckJSON(data); err != nil {
		return c, err
	}
	if json.Unmarshal(data, &c) != nil || c.Run == "" || c.Standing < newcomer || c.Standing > holder {
		return c, errors.New("not a claim: this subject is for daemons only")
	}
	return c, nil
}

// election is one daemon's side of the contest for a prefix. Of two that hear each
// other, exactly one yields, since one that has yielded never rises again.
type election struct {
	prefix string

	mu   sync.Mutex
	own  claim
	lost error
}

func newElection(prefix, run string) *election {
	host, _ := os.Hostname() // It only helps a person to find the rival.
	return &election{prefix: prefix, own: claim{Run: run, Standing: newcomer, Since: time.Now().UnixMilli(), Host: host, PID: os.Getpid()}}
}

func (e *election) current() claim {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.own
}

// become changes the standing, unless the contest is lost.
func (e *election) become(s standing) error {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.lost == nil && e.own.Standing != s {
		e.own.Standing, e.own.Since = s, time.Now().UnixMilli()
	}
	return e.lost
}

// hear returns the answer to a rival's claim, if one is due, or ErrPrefixInUse.
func (e *election) hear(rival claim) (*claim, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.lost != nil || rival.Run == e.own.Run || rival.To != "" && rival.To != e.own.Run:
		return nil, e.lost
	case rival.To != "" && rival.outranks(e.own):
		e.lost = fmt.Errorf("the prefix %q is already %w (process %d on %.64q, run %.32s): stop that one, or give this one its own --prefix",
			e.prefix, ErrPrefixInUse, rival.PID, rival.Host, rival.Run)
		return nil, e.lost
	}
	answer := e.own
	answer.To = rival.Run
	return &answer, nil
}
