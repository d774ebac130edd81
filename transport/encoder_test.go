package transport

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/grasp"
)

func sampleCommand(t *testing.T) *Command {
	t.Helper()
	contacts := grasp.PaperContacts()[:2]
	contacts[1].Name = `f"2`
	contacts[1].Joints = []grasp.Joint{{Jacobian: r3.Vec{X: 0.5}, TorqueLimit: 1}, {Jacobian: r3.Vec{Y: -1, Z: 1}, TorqueLimit: 1}}
	g, err := grasp.New(contacts, 0)
	if err != nil {
		t.Fatal(err)
	}
	return &Command{
		Tick: 500, Stamp: Stamp{1797850000, 5}, Status: Saturated, WrenchSeq: 7, WrenchAge: 310 * time.Microsecond,
		Residual: grasp.Wrench{Force: v123, Torque: v456}, ResidualNorm: 1e-17, Steps: 2, Grasp: g,
		Fingers: [grasp.MaxContacts]grasp.Finger{
			{Force: r3.Vec{X: math.Copysign(0, -1), Y: -1.0 / 3, Z: 1e21}, Torsion: 0.25, NormalForce: 1.5, FrictionUse: 1},
			{Force: v123},
		},
	}
}

func TestEncoderWritesEveryField(t *testing.T) {
	const (
		header = `{"tick":500,"stamp":{"sec":1797850000,"nanosec":5},"valid_for_us":100000,"status":"saturated","run":"r1","wrench_seq":7,`
		first  = `"name":"f1","force":[0,-0.3333333333333333,1e+21],"torsion":0.25,"normal_force":1.5,"friction_use":1}`
		second = `"name":"f\"2","force":[1,2,3],"torsion":0,"normal_force":0,"friction_use":0,"joint_torques":[0.5,1]}`
		all    = header + `"wrench_age_us":310,"residual":[1,2,3,4,5,6],"residual_norm":1e-17,"steps":2,"fingers":[{` + first + `,{` + second + `]}`
	)
	e := NewEncoder("r1", 100*time.Millisecond)
	buffer := e.AppendForces([]byte("kept"), sampleCommand(t))
	if string(buffer) != "kept"+all {
		t.Errorf("got  %s\nwant kept%s", buffer, all)
	}
	for i, want := range []string{header + first, header + second} {
		if buffer = e.AppendFinger(buffer[:0], i); string(buffer) != want {
			t.Errorf("got  %s\nwant %s", buffer, want)
		}
	}
}

func TestClientStructsHoldTheWholeMessage(t *testing.T) {
	c, e := sampleCommand(t), NewEncoder("r1", time.Second)
	c.HasTime = true
	all := e.AppendForces(nil, c)
	for message, client := range map[string]any{string(all): new(Forces), string(e.AppendFinger(nil, 1)): new(FingerForces)} {
		var want, got map[string]any
		if err := json.Unmarshal([]byte(message), client); err != nil {
			t.Fatal(err)
		}
		again, err := json.Marshal(client)
		if err != nil || json.Unmarshal([]byte(message), &want) != nil || json.Unmarshal(again, &got) != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s became %s, %v", message, again, err)
		}
	}
}

// handCommand has four fingers and sixteen joints, with numbers of full length.
func handCommand(t testing.TB) *Command {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	vec := func(size float64) r3.Vec {
		return r3.Scale(size, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
	}
	c := &Command{
		Tick: 500, Stamp: Stamp{1797850000, 123456789}, Status: OK, Residual: grasp.Wrench{Force: vec(1e-13), Torque: vec(1e-15)}, ResidualNorm: vec(1e-13).X,
		Hand: HandCommand{Valid: true, JointsSeq: 7, Position: vec(0.1), Orientation: r3.NewRotation(0.01, vec(1))},
	}
	var contacts []grasp.Contact
	var options grasp.Options
	for i := range 4 {
		contacts = append(contacts, grasp.NewContact(fmt.Sprint("finger", i), vec(0.03), vec(1), 0.8))
		c.SetFinger(i, &contacts[i], grasp.Finger{Force: vec(2), NormalForce: random.Float64(), FrictionUse: random.Float64()})
	}
	for i := range 16 {
		options.Joints = append(options.Joints, grasp.JointLimit{Name: fmt.Sprintf("joint_%d.0", i), MinTorque: -1, MaxTorque: 1})
		c.Efforts[i], c.Hand.Targets[i] = vec(0.1).X, vec(1).X
	}
	var err error
	if c.Grasp, err = grasp.NewWithOptions(contacts, options); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestHandMessages(t *testing.T) {
	c, e := handCommand(t), NewEncoder("r1", time.Second)
	joints := Joints{Effort: c.Efforts[:16]}
	for _, j := range c.Grasp.Options().Joints {
		joints.Name = append(joints.Name, j.Name)
	}
	p, q := c.Hand.Position, c.Hand.Orientation
	pose := Pose{[3]float64{p.X, p.Y, p.Z}, Quaternion{q.Imag, q.Jmag, q.Kmag, q.Real}}
	for _, targets := range [][]float64{c.Hand.Targets[:16], nil} {
		c.Hand.Servo, joints.Position = targets != nil, targets
		var forces Forces
		if err := json.Unmarshal(e.AppendForces(nil, c), &forces); err != nil || !reflect.DeepEqual(*forces.Joints, joints) || *forces.Object != pose || *forces.JointsSeq != 7 {
			t.Errorf("got %+v, %v", forces, err)
		}
		want := Torques{Tick: 500, Stamp: c.Stamp, ValidForUS: 1e6, Status: OK, Run: "r1", JointsSeq: 7, Joints: joints}
		var got Torques
		if err := json.Unmarshal(e.AppendTorques(nil), &got); err != nil || !reflect.DeepEqual(got, want) || !got.Expiry().Equal(forces.Expiry()) {
			t.Errorf("got  %+v, %v\nwant %+v", got, err, want)
		}
	}
}

func TestCommandKeepsAContactThatMovesLater(t *testing.T) {
	c := sampleCommand(t)
	moved := grasp.Contact{
		Name: "f1", Position: v123, Normal: r3.Vec{Z: 2}, Model: grasp.Soft, Friction: 1, TorsionRadius: 2, MinNormal: 3, MaxNormal: 4,
		NormalReserve: 5, EffortWeight: 6, Disabled: true, Joints: []grasp.Joint{{Jacobian: r3.Vec{X: 2}, Angular: r3.Vec{Z: 1}}},
	}
	c.SetFinger(0, &moved, grasp.Finger{Force: v123, Torsion: 0.5})
	moved.Joints[0], moved.Joints = grasp.Joint{}, nil
	if got := c.Contact(0); !reflect.DeepEqual(got, moved) {
		t.Errorf("got %+v", got)
	}
	const want = `"torsion":0.5,"normal":[0,0,1],"normal_force":0,"friction_use":0,"joint_torques":[2.5]}`
	if got := string(NewEncoder("", 0).AppendForces(nil, c)); !strings.Contains(got, want) {
		t.Errorf("got %s, want %s in it", got, want)
	}
}

func BenchmarkEncodeHand(b *testing.B) {
	c, e := handCommand(b), NewEncoder("k3x7q2mzt5wa", time.Second)
	var buffer []byte
	b.ReportAllocs()
	for b.Loop() {
		buffer = e.AppendTorques(e.AppendForces(buffer[:0], c))
	}
}

func TestEncoderDoesNotAllocate(t *testing.T) {
	c, e := sampleCommand(t), NewEncoder("r1", time.Second)
	hand := handCommand(t)
	hand.Hand.Servo = true
	var buffer []byte
	if n := testing.AllocsPerRun(100, func() {
		buffer = e.AppendFinger(e.AppendForces(buffer[:0], c), 1)
		buffer = e.AppendTorques(e.AppendForces(buffer, hand))
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestEncoderFollowsAChangeOfJoints(t *testing.T) {
	e := NewEncoder("", time.Second)
	for _, name := range []string{"a", "b", "b"} {
		g, err := grasp.NewWithOptions(grasp.PaperContacts(), grasp.Options{Joints: []grasp.JointLimit{{Name: name, MaxTorque: 1}}})
		if err != nil {
			t.Fatal(err)
		}
		if got := string(e.AppendForces(nil, &Command{Grasp: g})); !strings.Contains(got, `"joints":{"name":["`+name+`"],"effort":[0]}`) {
			t.Errorf("want the joint %s in %s", name, got)
		}
	}
}
