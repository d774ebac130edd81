// Package brokertest runs a real NATS server on loopback, in a process of its own, so
// that tests and the soak can kill or freeze it. The process is the calling program again.
package brokertest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const childVariable = "BROKERTEST_CHILD"

// ports are those that a broker listens on. In a request, 0 stands for any.
type ports struct{ Client, Cluster int }

// order is what the parent asks of the child.
type order struct {
	Ports    ports
	Config   string
	LameDuck bool // in place of the rest
}

// Main must be called first by a program that uses Start. In a broker's process it does not return.
func Main() {
	if os.Getenv(childVariable) == "" {
		return
	}
	if err := serve(); err != nil {
		fmt.Fprintln(os.Stderr, "broker:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func (o order) options() (*server.Options, error) {
	options := &server.Options{}
	err := options.ProcessConfigString("debug: false\n" + o.Config) // It refuses an empty one.
	options.Host, options.Port, options.NoSigs = "127.0.0.1", cmp.Or(o.Ports.Client, server.RANDOM_PORT), true
	if options.Cluster.Name != "" {
		options.Cluster.Host, options.Cluster.Port = "127.0.0.1", cmp.Or(o.Ports.Cluster, server.RANDOM_PORT)
	}
	return options, err
}

func serve() error {
	var o order
	orders := json.NewDecoder(os.Stdin)
	if err := orders.Decode(&o); err != nil {
		return err
	}
	options, err := o.options()
	if err != nil {
		return err
	}
	s, err := server.NewServer(options)
	if err != nil {
		return err
	}
	s.Start()
	if !s.ReadyForConnections(20 * time.Second) {
		return fmt.Errorf("cannot listen on %+v", o.Ports)
	}
	// The server writes the ports that it picked into its options.
	for taken := (ports{options.Port, options.Cluster.Port}); ; {
		if err := json.NewEncoder(os.Stdout).Encode(taken); err != nil {
			return err
		}
		if !orders.More() { // The parent has gone, however it died.
			return nil
		}
		if err := orders.Decode(&o); err != nil {
			return err
		}
		if o.LameDuck {
			go s.LameDuckShutdown()
			continue
		}
		if options, err = o.options(); err != nil {
			return err
		}
		if err := s.ReloadOptions(options); err != nil {
			return err
		}
	}
}

// Broker is a server that keeps its ports from one life to the next.
type Broker struct {
	ports   ports
	cluster string // the part of its config that joins it to the others
	child   *exec.Cmd
	orders  *json.Encoder
	answers *json.Decoder
}

// Start returns a running Broker, at a free port. Its config is in nats-server's own language.
func Start(config string) (*Broker, error) {
	b := new(Broker)
	return b, b.Restart(config)
}

// StartCluster returns n running Brokers that are routed to each other, or soon will be.
func StartCluster(n int, config string) ([]*Broker, error) {
	var nodes []*Broker
	for range n {
		b := &Broker{cluster: routesTo(nodes)}
		if err := b.Restart(config); err != nil {
			return nodes, err
		}
		nodes = append(nodes, b)
	}
	return nodes, nil
}

func routesTo(nodes []*Broker) string {
	var routes []string
	for _, node := range nodes {
		routes = append(routes, fmt.Sprintf(`"nats://127.0.0.1:%d"`, node.ports.Cluster))
	}
	return fmt.Sprintf("cluster {name: test, routes: [%s]}\n", strings.Join(routes, ","))
}

// Join routes a node of one cluster to another cluster's, and reloads it with config.
func (b *Broker) Join(others []*Broker, config string) error {
	b.cluster = routesTo(others)
	return b.Reload(config)
}

// Address returns the HOST:PORT for clients.
func (b *Broker) Address() string { return fmt.Sprintf("127.0.0.1:%d", b.ports.Client) }

// URL returns the URL for clients.
func (b *Broker) URL() string { return "nats://" + b.Address() }

// Restart kills the server if it is running, and returns once a new one takes connections.
func (b *Broker) Restart(config string) error {
	b.Kill()
	program, err := os.Executable()
	if err != nil {
		return err
	}
	child := exec.Command(program)
	child.Env, child.Stderr = append(os.Environ(), childVariable+"=1"), os.Stderr
	stdin, err := child.StdinPipe()
	if err != nil {
		return err
	}
	stdout, err := child.StdoutPipe()
	if err != nil {
		return err
	}
	if err := child.Start(); err != nil {
		return err
	}
	b.child, b.orders, b.answers = child, json.NewEncoder(stdin), json.NewDecoder(stdout)
	return b.Reload(config)
}

// Reload changes the running server's config, and keeps its connections.
func (b *Broker) Reload(config string) error {
	if err := cmp.Or(b.orders.Encode(order{Ports: b.ports, Config: b.cluster + config}), b.answers.Decode(&b.ports)); err != nil {
		b.Kill()
		return fmt.Errorf("the broker did not take its configuration: %w", err)
	}
	return nil
}

// LameDuck begins a planned shutdown. The server tells its clients, takes
// no more, and drops them after its config's lame_duck_grace_period.
func (b *Broker) LameDuck() error {
	return cmp.Or(b.orders.Encode(order{LameDuck: true}), b.answers.Decode(new(ports)))
}

// Kill ends the server without warning, if it is running.
func (b *Broker) Kill() {
	if b.child != nil {
		_ = b.child.Process.Kill()
		_ = b.child.Wait() // It reports the kill.
		b.child = nil
	}
}
