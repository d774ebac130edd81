// This program tells graspd that the hand holds 0.1 kg, and prints the forces when they change.
//
//	go run ./examples/go [URL [PREFIX]]
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/graspd/graspd/transport"
)

func main() {
	args := []string{nats.DefaultURL, "grasp"}
	copy(args, os.Args[1:])
	log.Fatal(hold(args[0], transport.NewSubjects(args[1])))
}

func hold(url string, subjects transport.Subjects) error {
	// By default, wrenches would queue up during an outage and be delivered, old, after it.
	conn, err := nats.Connect(url, nats.ReconnectBufSize(-1), nats.MaxReconnects(-1),
		nats.ReconnectWait(250*time.Millisecond), nats.PingInterval(time.Second))
	if err != nil {
		return err
	}
	defer conn.Close()
	messages := make(chan *nats.Msg, 1024)
	if _, err := conn.ChanSubscribe(subjects.Forces, messages); err != nil {
		return err
	}
	// Publish can block for seconds, so it must not share a goroutine with the watchdog.
	go sendWrenches(conn, subjects.Wrench)
	follow(messages, new(printer))
	return nil
}

func sendWrenches(conn *nats.Conn, subject string) {
	for range time.Tick(10 * time.Millisecond) {
		wrench := transport.Wrench{Force: r3.Vec{Z: -0.98}} // Read the sensor here.
		_ = conn.Publish(subject, wrench.Append(nil))       // If it is lost, the next one replaces it.
	}
}

// follow does what docs/safety.md asks of a subscriber. This machine's clock must agree with graspd's.
func follow(messages <-chan *nats.Msg, hand *printer) {
	var (
		watchdog <-chan time.Time // runs on the monotonic clock, which a step of the wall clock does not move
		last     transport.Forces
	)
	for {
		select {
		case <-watchdog:
			hand.fallBack("expired")
		case message := <-messages:
			var forces transport.Forces
			if err := json.Unmarshal(message.Data, &forces); err != nil {
				log.Print(err)
				continue
			}
			// A stamp from the future earns no extra time.
			left := min(time.Until(forces.Expiry()), time.Duration(forces.ValidForUS)*time.Microsecond)
			if left <= 0 || forces.Run == last.Run && forces.Tick <= last.Tick {
				continue
			}
			watchdog = time.After(left)
			switch {
			case last.Run != "" && forces.Run != last.Run:
				// A client that had tared or changed contacts would stay here until it had done so again.
				hand.fallBack("restarted")
			case forces.Status == transport.Stale || forces.Status == transport.Lost:
				hand.fallBack(forces.Status.String())
			default:
				hand.apply(&forces)
			}
			last = forces
		}
	}
}

// printer stands in for a hand.
type printer struct{ shown string }

// apply is where to drive the fingers, and to slow the arm if the status is saturated.
func (p *printer) apply(forces *transport.Forces) {
	line := forces.Status.String()
	for _, f := range forces.Fingers {
		line += fmt.Sprintf(", %s %.3f N", f.Name, f.NormalForce)
	}
	p.show(line)
}

// fallBack is where to do what is safe for your hand, such as holding position.
func (p *printer) fallBack(reason string) { p.show(reason) }

func (p *printer) show(line string) {
	if line != p.shown {
		fmt.Println(line)
		p.shown = line
	}
}
