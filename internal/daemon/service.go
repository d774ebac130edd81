package daemon

import (
	"cmp"
	"encoding/json"
	"errors"
	"regexp"
	"strings"

	"github.com/nats-io/nats.go/micro"

	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/transport"
)

const (
	serviceName = "graspd"
	solveQueue  = "graspd"
)

var releaseNumber = regexp.MustCompile(`^(0|[1-9]\d*)\.(0|[1-9]\d*)\.(0|[1-9]\d*)`)

// addService registers the request subjects as a micro service. Each
// endpoint handles one request at a time, in order, from a bounded queue.
func (d *Daemon) addService(link *broker.Link) (micro.Service, error) {
	// micro refuses a version that is not SemVer, and a build may be called anything.
	version := releaseNumber.FindString(strings.TrimPrefix(d.options.Version, "v"))
	service, err := micro.AddService(link.Conn, micro.Config{
		Name: serviceName, Version: cmp.Or(version, "0.0.0"),
		Description: "Grasp-force controller for " + d.cfg.NATS.Prefix,
		Metadata:    map[string]string{"prefix": d.cfg.NATS.Prefix, "run": d.run, "network": d.cfg.Solver.Network.String()},
	})
	if err != nil {
		return nil, err
	}
	add := func(from input, group micro.EndpointOpt, answer func([]byte) ([]byte, error)) error {
		return service.AddEndpoint(from.String(), d.handler(from, answer), group,
			micro.WithEndpointSubject(d.subject(from)), micro.WithEndpointPendingLimits(requestQueue, queueBytes))
	}
	err = errors.Join(
		add(contactsInput, micro.WithEndpointQueueGroupDisabled(), encoded(d.inputs.updateContacts)),
		add(tareInput, micro.WithEndpointQueueGroupDisabled(), encoded(d.tare)),
		add(solveInput, micro.WithEndpointQueueGroup(solveQueue), func(data []byte) ([]byte, error) {
			return d.solves.solve(d.inputs.setup.Load(), data)
		}),
	)
	if err != nil {
		_ = service.Stop()
		return nil, err
	}
	return service, nil
}

func (d *Daemon) tare(data []byte) (transport.Reply, error) {
	reply, err := d.inputs.tare(data)
	if err == nil {
		d.faults.Event("tare", d.log.Info).Floats64("bias", reply.Bias[:]).Msg("tared")
	}
	return reply, err
}

func encoded(answer func([]byte) (transport.Reply, error)) func([]byte) ([]byte, error) {
	return func(data []byte) ([]byte, error) {
		reply, err := answer(data)
		if err != nil {
			return nil, err
		}
		return json.Marshal(reply)
	}
}

// handler counts each message, and replies if it is a request. A reply that
// cannot be sent shows in the service's statistics, and its sender times out.
func (d *Daemon) handler(from input, answer func([]byte) ([]byte, error)) micro.HandlerFunc {
	return func(request micro.Request) {
		// A reply on one of the daemon's own subjects would pass for its output.
		wanted := request.Reply() != "" && !strings.HasPrefix(request.Reply(), d.subjects.Forces) && request.Reply() != d.subjects.Status
		reply, err := answer(request.Data())
		if err == nil {
			d.counters.accepted[from].Add(1)
			if wanted {
				_ = request.Respond(reply)
			}
			return
		}
		if reason, text := d.refuse(from, err); wanted {
			reply, _ = json.Marshal(transport.Reply{Error: text})
			_ = request.Error("400", reason.String(), reply)
		}
	}
}
