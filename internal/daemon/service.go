package daemon

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/graspd/graspd/internal/control"
	"github.com/graspd/graspd/internal/scene"
	"github.com/graspd/graspd/transport"
)

const (
	serviceName = "graspd"
	solveQueue  = "graspd"
	// handQueue and sceneQueue bound the requests that wait, of a hand's and of viewers'.
	handQueue  = 256
	sceneQueue = 64
	// refusalCode is a refusal's Nats-Service-Error-Code.
	refusalCode = "400"
)

var releaseNumber = regexp.MustCompile(`^(0|[1-9]\d*)\.(0|[1-9]\d*)\.(0|[1-9]\d*)`)

// requests are the inputs that change what the controller does.
var requests = map[input]control.Request{
	contactsInput: control.Contacts, tareInput: control.Tare,
	holdInput: control.Hold, moveInput: control.Move, releaseInput: control.Release,
}

// addService subscribes to the request subjects. Once it returns, the broker knows of them.
// After stop, the requests that have arrived are still answered.
func (s *session) addService() (stop func(), err error) {
	// micro refuses a version that is not SemVer, and a build may be called anything.
	version := releaseNumber.FindString(strings.TrimPrefix(s.options.Version, "v"))
	service, err := micro.AddService(s.link.Conn, micro.Config{
		Name: serviceName, Version: cmp.Or(version, "0.0.0"),
		Description: "Grasp-force controller for " + s.cfg.NATS.Prefix,
		Metadata:    map[string]string{"prefix": s.cfg.NATS.Prefix, "run": s.run, "network": s.cfg.Solver.Network.String()},
	})
	if err != nil {
		return nil, err
	}
	var others []*nats.Subscription
	stop = func() {
		_ = service.Stop()
		for _, sub := range others {
			_ = sub.Unsubscribe()
		}
	}
	if s.hasHand() {
		others, err = s.queueRequests()
	} else {
		err = errors.Join(s.addEndpoint(service, contactsInput), s.addEndpoint(service, tareInput))
	}
	if err = cmp.Or(err, s.addEndpoint(service, solveInput), s.link.Flush()); err != nil {
		stop()
		return nil, err
	}
	if errors.Is(s.link.LastError(), nats.ErrMaxSubscriptionsExceeded) {
		// The one that is still to come is the scene's.
		s.subscriptionLimit = fmt.Errorf("the broker's max_subscriptions is too low: the daemon needs %d", s.link.NumSubscriptions()+1)
		s.faults.Event("subscriptionLimit", s.log.Error).Err(s.subscriptionLimit).Msg("subscriptions refused")
	}
	scenes, err := s.link.Subscribe(s.subjects.Scene, s.onScene)
	if err = cmp.Or(err, scenes.SetPendingLimits(sceneQueue, queueBytes), s.link.Flush()); err != nil {
		stop()
		return nil, err
	}
	others = append(others, scenes)
	return stop, nil
}

// addEndpoint handles one request at a time, in order, from a bounded queue.
func (s *session) addEndpoint(service micro.Service, from input) error {
	group := micro.WithEndpointQueueGroupDisabled()
	if from == solveInput {
		group = micro.WithEndpointQueueGroup(solveQueue)
	}
	handler := func(r micro.Request) {
		s.handle(from, r.Data(), r.Reply(), func(reply []byte, refusal string) error {
			if refusal == "" {
				return r.Respond(reply)
			}
			return r.Error(refusalCode, refusal, reply)
		})
	}
	return service.AddEndpoint(from.String(), micro.HandlerFunc(handler), group,
		micro.WithEndpointSubject(s.subject(from)), micro.WithEndpointPendingLimits(requestQueue, queueBytes))
}

// queueRequests takes a hand's requests from one queue, and so in the order in which they were
// sent. As endpoints, each with its own goroutine, a release could overtake the hold before it.
func (s *session) queueRequests() (subs []*nats.Subscription, err error) {
	queue, inputs := make(chan *nats.Msg, handQueue), map[string]input{}
	for from := range requests {
		sub, err := s.link.ChanSubscribe(s.subject(from), queue)
		if err != nil {
			return subs, err
		}
		subs, inputs[sub.Subject] = append(subs, sub), from
	}
	s.running.Go(func() {
		for {
			select {
			case <-s.ctx.Done():
				return
			case m := <-queue:
				s.handle(inputs[m.Sub.Subject], m.Data, m.Reply, func(reply []byte, refusal string) error {
					response := &nats.Msg{Data: reply}
					if refusal != "" {
						response.Header = nats.Header{micro.ErrorCodeHeader: {refusalCode}, micro.ErrorHeader: {refusal}}
					}
					return m.RespondMsg(response)
				})
			}
		}
	})
	return subs, nil
}

// mayReplyTo is false for the daemon's own subjects, on which a reply would pass for its output.
func (d *Daemon) mayReplyTo(subject string) bool {
	return subject != "" && !d.isCommandSubject(subject) && subject != d.subjects.Status
}

// handle carries out and counts a message, and responds if it is a request. A refusal is a Reason's name.
func (s *session) handle(from input, data []byte, replyTo string, respond func(reply []byte, refusal string) error) {
	wanted := s.mayReplyTo(replyTo)
	reply, err := s.answer(from, data, wanted)
	refusal := ""
	if err == nil {
		s.counters.accepted[from].Add(1)
	} else {
		reason, text := s.refuse(from, err)
		reply, refusal = encodeReply(transport.Reply{Error: text}), reason.String()
	}
	if !wanted {
		return
	}
	// What the broker will not carry is sent in a plainer form. After any other fault, the sender times out.
	switch failure := respond(reply, refusal); {
	case failure == nil:
	case int64(len(reply)) <= s.link.MaxPayload(): // Its headers were the trouble.
		_ = s.link.Publish(replyTo, reply)
	case err == nil && from != solveInput:
		_ = s.link.Publish(replyTo, encodeReply(transport.Reply{OK: true, Run: s.run}))
	default:
		_ = s.link.Publish(replyTo, encodeReply(transport.Reply{Error: "the reply is over the broker's max_payload"}))
	}
}

func (s *session) answer(from input, data []byte, wanted bool) ([]byte, error) {
	if from == solveInput {
		return s.solves.solve(s.inputs.currentSetup(), data)
	}
	if from == tareInput || from == holdInput {
		s.awaitReadings()
	}
	reply, err := s.inputs.request(requests[from], data, wanted)
	if err != nil {
		return nil, err
	}
	switch from {
	case contactsInput: // They may come at every tick.
	case tareInput:
		s.faults.Event("tare", s.log.Info).Floats64("bias", reply.Bias[:]).Msg("tared")
	default:
		s.faults.Event(from.String(), s.log.Info).Str("subject", s.subject(from)).Msg("request accepted")
	}
	if wanted || from != contactsInput { // A release that is not yet saved would be undone by a restart.
		s.state.await()
	}
	if !wanted {
		return nil, nil
	}
	reply.Run = s.run
	return encodeReply(reply), nil
}

func encodeReply(reply transport.Reply) []byte {
	data, _ := json.Marshal(reply) // Its numbers are finite.
	return data
}

func (s *session) onScene(m *nats.Msg) {
	if !s.mayReplyTo(m.Reply) {
		return
	}
	if command := s.publisher.newest(); command != nil {
		if data, err := json.Marshal(scene.New(s.cfg, command)); err == nil {
			_ = m.Respond(data) // The viewer asks again.
		}
	}
}
