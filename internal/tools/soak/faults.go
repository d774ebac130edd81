package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/graspd/graspd/internal/tools/brokertest"
)

const (
	password = "soak"
	// robotNodeConfig has no login for the daemons, so they keep to the nodes that fail.
	robotNodeConfig = "authorization {users: [{user: robot, password: " + password + "}]}"
)

func nodeConfig(permissions string) string {
	return fmt.Sprintf("authorization {users: [{user: graspd, password: %s, permissions: {%s}}]}", password, permissions)
}

// fault is one kind of trouble. Its cause returns when the trouble was over.
type fault struct {
	name  string
	cause func() (time.Time, error)

	count               int
	slowest, longestGap time.Duration
}

func (r *rig) eachNode(do func(*brokertest.Broker) error) (err error) {
	for _, node := range r.nodes {
		err = errors.Join(err, do(node))
	}
	return err
}

// outage does begin to every node, and after a while does end.
func (r *rig) outage(begin, end func(*brokertest.Broker) error) (time.Time, error) {
	lengths := []time.Duration{300 * time.Millisecond, time.Second, 3 * time.Second}
	r.outages++
	length := lengths[r.outages/3%len(lengths)] // There are three kinds of outage.
	if err := r.eachNode(begin); err != nil {
		return time.Time{}, err
	}
	for _, s := range r.stations {
		s.judge.noteOutage(time.Now(), length)
	}
	time.Sleep(length)
	err := r.eachNode(end)
	return time.Now(), err
}

func restart(node *brokertest.Broker) error { return node.Restart(nodeConfig("")) }

func (r *rig) killBrokers() (time.Time, error) {
	return r.outage(func(node *brokertest.Broker) error { node.Kill(); return nil }, restart)
}

func (r *rig) freezeBrokers() (time.Time, error) {
	return r.outage((*brokertest.Broker).Freeze, (*brokertest.Broker).Thaw)
}

// reloadPermissions takes every subscription away, and gives them back.
func (r *rig) reloadPermissions() (time.Time, error) {
	reload := func(permissions string) func(*brokertest.Broker) error {
		return func(node *brokertest.Broker) error { return node.Reload(nodeConfig(permissions)) }
	}
	return r.outage(reload(`subscribe: {deny: ">"}`), reload(""))
}

// restartNodesInTurn is a planned upgrade of the cluster.
func (r *rig) restartNodesInTurn() (time.Time, error) {
	const settle = 700 * time.Millisecond
	err := r.eachNode(func(node *brokertest.Broker) error {
		if err := node.LameDuck(); err != nil {
			return err
		}
		time.Sleep(settle)
		defer time.Sleep(settle)
		return restart(node)
	})
	return time.Now(), err
}

func (r *rig) killDaemons() (over time.Time, err error) {
	for _, s := range r.stations {
		s.daemon.kill()
	}
	over = time.Now()
	for _, s := range r.stations {
		err = errors.Join(err, s.daemon.start())
	}
	return over, err
}
