package bench

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/cli/bench/workload"
	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/hand"
	"github.com/graspd/graspd/transport"
)

// A hand's contacts follow from its joints. So it is timed with each
// joint in the middle of its range, holding a ball between its fingertips.

// handLength is the size of that ball for the workloads, in m.
const handLength = 0.03

// jointStates returns a state for each tick of a workload, which sways a little, once a second.
func jointStates(setup *config.Setup) []transport.JointState {
	const sway = 0.001 // rad or m
	states, names := make([]transport.JointState, workload.Ticks), setup.Hand.JointNames()
	for tick := range states {
		states[tick].Name = names
		for j, joint := range (*hand.Model)(setup.Hand).Joints() {
			middle := (joint.Lower + joint.Upper) / 2
			if math.IsNaN(middle) { // It turns without limit.
				middle = 0
			}
			states[tick].Position = append(states[tick].Position, middle+sway*math.Sin(2*math.Pi*float64(tick)/workload.Ticks+float64(j)))
			states[tick].HasPosition = append(states[tick].HasPosition, true)
		}
		states[tick].Velocity, states[tick].HasVelocity = make([]float64, len(names)), make([]bool, len(names))
	}
	return states
}

func holdRequest(setup *config.Setup) []byte {
	normals := map[string]string{}
	for _, c := range setup.Grasp.Contacts() {
		normals[c.Name] = "center"
	}
	request, _ := json.Marshal(map[string]map[string]string{"normals": normals}) // It has only strings.
	return request
}

// handTasks returns whole ticks of cfg's hand: the kinematics, the law and the solve.
func handTasks(cfg *config.Config) ([]task, error) {
	receiver, err := control.NewReceiver(cfg)
	if err != nil {
		return nil, err
	}
	controller, err := control.New(cfg)
	if err != nil {
		return nil, err
	}
	states := jointStates(&cfg.Setup)
	if err := receiver.Joints(0, &states[0]); err != nil {
		return nil, err
	}
	if _, err := receiver.Request(0, control.Hold, holdRequest(&cfg.Setup)); err != nil {
		return nil, err
	}
	var command transport.Command
	var ticks uint64
	newTask := func(name string, w workload.Workload, states []transport.JointState) task {
		return task{name, func(tick int) error {
			ticks++
			now, load := time.Duration(ticks)*time.Millisecond, w.Wrenches[tick]
			err := cmp.Or(receiver.Joints(now, &states[tick%len(states)]), receiver.Wrench(now, &transport.Wrench{Force: load.Force, Torque: load.Torque}, nil))
			controller.Tick(&command, receiver.Input(ticks, now))
			return err
		}}
	}
	var tasks []task
	workloads := workload.All(handLength)
	for _, w := range workloads {
		tasks = append(tasks, newTask(w.Name, w, states[:1]))
	}
	return append(tasks, newTask("moving", workloads[noisyWorkload], states)), nil
}

// takeHold makes a daemon hold, and returns the joint states to send it from then on.
func takeHold(conn *nats.Conn, subjects transport.Subjects, setup *config.Setup) (stream, error) {
	states := jointStates(setup)
	s := stream{subjects.Joints, func(dst []byte, seq uint64) []byte {
		state := states[seq%workload.Ticks]
		state.Seq, state.HasSeq = seq, true
		return state.Append(dst)
	}}
	if err := conn.Publish(s.subject, s.append(nil, 0)); err != nil {
		return s, err
	}
	m, err := conn.Request(subjects.Hold, holdRequest(setup), patience)
	if err != nil {
		return s, err
	}
	var reply transport.Reply
	if json.Unmarshal(m.Data, &reply) != nil || !reply.OK {
		return s, fmt.Errorf("the hold was refused: %s", reply.Error)
	}
	return s, nil
}
