// Soak runs graspd against a broker that keeps failing, and checks every command that comes out:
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
	// calm is the time between faults, and outages are how long the faults last, in turn.
	calm = 3 * time.Second
	// resumeLimit is how soon forces must flow once a broker is there.
	resumeLimit = time.Second
)

var outages = []time.Duration{300 * time.Millisecond, time.Second, 3 * time.Second}

func main() {
	brokertest.Main()
	duration := flag.Duration("duration", 10*time.Minute, "how long to run; at least 30s")
	file := flag.String("config", "examples/hand.yaml", "the daemon's configuration `file`")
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

// rig is a daemon, its broker, and the robot that uses them.
type rig struct {
	broker *brokertest.Broker
	daemon *process
	robot  *robot
	judge  *judge

	kills, freezes int
	slowest        time.Duration // to resume
	memory         []float64     // MB, before each fault
}

func soak(ctx context.Context, duration time.Duration, program, file string) error {
	cfg, err := config.Load(config.Sources{File: file})
	if err != nil {
		return err
	}
	r := rig{robot: &robot{grasp: cfg.Setup.Grasp}, judge: &judge{grasp: cfg.Setup.Grasp}}
	if r.broker, err = brokertest.Start(""); err != nil {
		return err
	}
	defer r.broker.Kill()
	if r.daemon, err = startDaemon(program, file, r.broker.URL()); err != nil {
		return err
	}
	defer r.daemon.close()

	var driving sync.WaitGroup
	defer driving.Wait()
	driven, cancel := context.WithCancel(ctx)
	defer cancel()
	driving.Go(func() { r.robot.drive(driven) })
	if err := r.connect(); err != nil {
		return err
	}
	for end := time.Now().Add(duration); time.Now().Before(end); {
		if err := r.round(ctx); err != nil {
			return fmt.Errorf("%w\nthe daemon's log ends:\n%s", err, r.daemon.logTail())
		}
	}
	return errors.Join(r.daemon.stop(), r.verdict())
}

func (r *rig) connect() error {
	quiet := nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}) // Broken pipes are expected.
	nc, err := nats.Connect(r.broker.URL(), nats.NoReconnect(), quiet)
	if err != nil {
		return err
	}
	r.robot.conn.Store(nc)
	_, err = nc.Subscribe("grasp.forces", r.judge.hear)
	return err
}

// round is a calm spell, a fault and the recovery.
func (r *rig) round(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return errors.New("interrupted")
	case <-time.After(calm):
	}
	megabytes, err := r.daemon.residentMB()
	if err != nil {
		return err
	}
	r.memory = append(r.memory, megabytes)

	n := r.kills + r.freezes
	fault, name := r.kill, "killed"
	if n%4 == 3 {
		fault, name = r.freeze, "froze"
	}
	outage := outages[n%len(outages)]
	back, err := fault(outage)
	if err != nil {
		return err
	}
	for !r.judge.heardSince(back) {
		if time.Since(back) > 10*resumeLimit {
			return errors.New("forces did not resume")
		}
		time.Sleep(time.Millisecond)
	}
	resumed := time.Since(back)
	r.slowest = max(r.slowest, resumed)
	fmt.Fprintf(os.Stderr, "%.1f MB; %s the broker for %v; resumed in %v\n", megabytes, name, outage, resumed.Round(time.Millisecond))
	return nil
}

// kill and freeze return when the broker was back.
func (r *rig) kill(outage time.Duration) (time.Time, error) {
	r.kills++
	r.broker.Kill()
	r.judge.noteOutage(time.Now(), outage)
	time.Sleep(outage)
	if err := r.broker.Restart(""); err != nil {
		return time.Time{}, err
	}
	return time.Now(), r.connect()
}

func (r *rig) freeze(outage time.Duration) (time.Time, error) {
	r.freezes++
	if err := r.broker.Freeze(); err != nil {
		return time.Time{}, err
	}
	r.judge.noteOutage(time.Now(), outage)
	time.Sleep(outage)
	return time.Now(), r.broker.Thaw()
}

func (r *rig) verdict() error {
	t := r.judge.tally()
	early, late, flat := memoryTrend(r.memory)
	fmt.Printf("broker faults     %d kills, %d freezes\n", r.kills, r.freezes)
	fmt.Printf("commands checked  %d %v\n", t.commands, t.statuses)
	fmt.Printf("outside limits    %d\n", t.outside)
	fmt.Printf("replayed          %d\n", t.replayed)
	fmt.Printf("slowest resume    %v\n", r.slowest.Round(time.Millisecond))
	fmt.Printf("resident memory   %.1f MB in the second quarter, %.1f MB in the last\n", early, late)
	err := t.firstFault
	if r.slowest > resumeLimit {
		err = errors.Join(err, fmt.Errorf("forces took more than %v to resume", resumeLimit))
	}
	if !flat {
		err = errors.Join(err, errors.New("memory grew"))
	}
	return err
}
