// Soak runs graspd on a cluster that keeps failing, and checks every command that comes out:
//
//	go run ./internal/tools/soak -duration 10m
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/tools/brokertest"
)

const (
	// calm is the time between faults.
	calm = 2 * time.Second
	// resumeLimit is how soon forces must flow once a fault is over.
	resumeLimit = time.Second
)

func main() {
	brokertest.Main()
	duration := flag.Duration("duration", 10*time.Minute, "how long to run; at least 30s")
	file := flag.String("config", "examples/hand.yaml", "configuration `file` of the daemon that gets wrenches")
	program := flag.String("graspd", "", "the `program` to test (default: build it from this checkout)")
	flag.Parse()
	if *duration < 30*time.Second || flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := soak(ctx, *duration, *program, *file)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "soak:", err)
		os.Exit(1)
	}
	fmt.Println("passed")
}

// station is a daemon, the robot that uses it, and the judge of its commands.
type station struct {
	prefix string
	daemon *process
	robot  *robot
	judge  *judge
	memory []float64 // MB, before each fault
}

// rig is a cluster and its stations. The robots are on a node of their own, which never fails.
type rig struct {
	nodes    []*brokertest.Broker // those that the daemons may use
	stations []*station
	outages  int
	faults   []*fault
}

func soak(ctx context.Context, duration time.Duration, program, file string) error {
	folder, err := os.MkdirTemp("", "graspd-soak")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if program == "" {
		if program, err = build(folder); err != nil {
			return err
		}
	}
	nodes, err := brokertest.StartCluster(3, nodeConfig(""))
	for _, node := range nodes {
		defer node.Kill()
	}
	if err != nil {
		return err
	}
	if err := nodes[0].Reload(robotNodeConfig); err != nil {
		return err
	}
	nc, err := nats.Connect(nodes[0].URL(), nats.UserInfo("robot", password), nats.NoReconnect())
	if err != nil {
		return err
	}
	defer nc.Close()

	r := &rig{nodes: nodes[1:]}
	var driving sync.WaitGroup
	defer driving.Wait()
	driven, cancel := context.WithCancel(ctx)
	defer cancel()
	for _, s := range []struct{ prefix, file string }{{"grasp", file}, {"hand", handFile}} {
		cfg, err := config.Load(config.Sources{File: s.file})
		if err != nil {
			return err
		}
		st := &station{prefix: s.prefix, robot: newRobot(nc, s.prefix, &cfg.Setup), judge: &judge{setup: &cfg.Setup}}
		if st.daemon, err = startDaemon(program, folder, s.prefix, s.file, r.nodes[0].URL()+","+r.nodes[1].URL()); err != nil {
			return err
		}
		defer st.daemon.kill()
		if _, err := nc.Subscribe(s.prefix+".forces", st.judge.hear); err != nil {
			return err
		}
		driving.Go(func() { st.robot.drive(driven) })
		r.stations = append(r.stations, st)
	}
	err = r.run(ctx, duration)
	for _, s := range r.stations {
		if err != nil {
			fmt.Fprintf(os.Stderr, "the log of %s ends:\n%s\n", s.prefix, s.daemon.logTail())
		}
	}
	return err
}

func (r *rig) run(ctx context.Context, duration time.Duration) error {
	for _, s := range r.stations {
		if err := s.robot.setUp(); err != nil {
			return err
		}
	}
	r.faults = []*fault{
		{name: "broker kills", cause: r.killBrokers},
		{name: "broker freezes", cause: r.freezeBrokers},
		{name: "permission reloads", cause: r.reloadPermissions},
		{name: "lame-duck restarts", cause: r.restartNodesInTurn},
		{name: "daemon kills", cause: r.killDaemons},
	}
	for start, n := time.Now(), 0; time.Since(start) < duration; n++ {
		// A new process would hide a leak, so daemons are killed only before memory is compared.
		next := r.faults[n%(len(r.faults)-1)]
		if time.Since(start) < duration/4 {
			next = r.faults[n/2%(len(r.faults)-1)]
			if n%2 == 1 {
				next = r.faults[len(r.faults)-1]
			}
		}
		if err := r.round(ctx, next, time.Since(start) > duration/4); err != nil {
			return fmt.Errorf("%s: %w", next.name, err)
		}
	}
	return r.verdict()
}

// round is a calm spell, a fault and the recovery.
func (r *rig) round(ctx context.Context, f *fault, weigh bool) error {
	select {
	case <-ctx.Done():
		return errors.New("interrupted")
	case <-time.After(calm):
	}
	for _, s := range r.stations {
		megabytes, err := s.daemon.residentMB()
		if err = errors.Join(err, s.robot.checkRemembered()); err != nil {
			return fmt.Errorf("before it, on %s: %w", s.prefix, err)
		}
		if weigh {
			s.memory = append(s.memory, megabytes)
		}
		s.judge.takeLongestGap()
	}
	over, err := f.cause()
	if err != nil {
		return err
	}
	for _, s := range r.stations {
		for !s.judge.heardSince(over) {
			if time.Since(over) > 10*resumeLimit {
				return fmt.Errorf("forces did not resume on %s", s.prefix)
			}
			time.Sleep(time.Millisecond)
		}
		f.slowest, f.longestGap = max(f.slowest, time.Since(over)), max(f.longestGap, s.judge.takeLongestGap())
	}
	f.count++
	fmt.Fprintf(os.Stderr, "%s: resumed in %v\n", f.name, time.Since(over).Round(time.Millisecond))
	return nil
}

func (r *rig) verdict() (err error) {
	for _, f := range r.faults {
		fmt.Printf("%3d %-20s slowest resume %v, longest gap %v\n", f.count, f.name, f.slowest.Round(time.Millisecond), f.longestGap.Round(time.Millisecond))
		if f.slowest > resumeLimit {
			err = errors.Join(err, fmt.Errorf("forces took more than %v to resume after %s", resumeLimit, f.name))
		}
	}
	for _, s := range r.stations {
		t := s.judge.tally()
		early, late, flat := memoryTrend(s.memory)
		fmt.Printf("%s: %d commands %v; %d outside limits, %d replayed, %d overtaken; memory %.1f MB, then %.1f MB\n",
			s.prefix, t.commands, t.statuses, t.outside, t.replayed, t.overtaken, early, late)
		if err = errors.Join(err, t.firstFault, s.daemon.stop()); !flat {
			err = errors.Join(err, fmt.Errorf("memory grew on %s", s.prefix))
		}
	}
	return err
}
