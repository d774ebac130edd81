package replay

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/transport"
)

const (
	// mostLate is how far the playing may fall behind before it goes on from there, and not in a burst.
	mostLate = 100 * time.Millisecond
	// A daemon sends its status each second, and forces at once. A short log waits only for those.
	statusWait, forcesWait = 1500 * time.Millisecond, 300 * time.Millisecond
	requestPause           = 2 * time.Millisecond
)

// Publish sends each reading and request to the daemon on Config's server and prefix, at the input's own pace.
func (j *Job) Publish(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	j.Log.TimeMatters = true
	s, err := j.open(ctx, true, func() {})
	if err != nil {
		return err
	}
	defer s.close()
	link, err := broker.Connect(ctx, j.Config.NATS)
	if err != nil {
		return err
	}
	defer link.Close()
	go func() { cancel(link.Monitor(ctx)) }()
	p := &publisher{session: s, link: link, subjects: transport.NewSubjects(j.Config.NATS.Prefix), heard: make(chan struct{})}
	if err := p.listen(); err != nil {
		return err
	}
	s.say(fmt.Sprintf("playing to the prefix %s on %s", j.Config.NATS.Prefix, link.Server))

	err = s.each(ctx, func() error { return s.player.message(&p.next) }, func() error { return p.send(ctx) })
	if cause := context.Cause(ctx); cause != nil && !errors.Is(cause, context.Canceled) {
		err = fmt.Errorf("lost the NATS server after %s: %w", count(p.sent, "message"), cause)
	}
	if err == nil {
		err = p.confirm()
	}
	if err != nil {
		return err
	}
	s.sayHowRead()
	s.say(fmt.Sprintf("played %s in %.3f s", count(p.sent, "message"), time.Since(p.began).Seconds()))
	p.expectDaemon(forcesWait)
	return nil
}

type publisher struct {
	*session
	link     *broker.Link
	subjects transport.Subjects
	heard    chan struct{} // closed by the first message from a daemon
	checked  bool          // whether that has been looked for
	// excused is the link's last error after listening, which a sensor's login need not be allowed to do.
	excused error

	next        message
	began, zero time.Time // zero is when a due of 0 was
	sent        int
}

func (p *publisher) listen() error {
	hear := sync.OnceFunc(func() { close(p.heard) })
	for _, subject := range []string{p.subjects.Status, p.subjects.Forces} {
		sub, err := p.link.Subscribe(subject, func(*nats.Msg) { hear() })
		if err != nil {
			return err
		}
		if err := sub.AutoUnsubscribe(1); err != nil {
			return err
		}
	}
	err := p.link.Flush()
	p.excused = p.link.LastError()
	return err
}

func (p *publisher) send(ctx context.Context) error {
	if p.sent == 0 {
		p.began = time.Now()
		p.zero = p.began.Add(-p.next.due)
	}
	if wait := time.Until(p.zero.Add(p.next.due)); wait > 0 {
		select {
		case <-ctx.Done():
			return errInterrupted
		case <-time.After(wait):
		}
	}
	if late := time.Since(p.zero.Add(p.next.due)); late > mostLate {
		p.zero = p.zero.Add(late)
	}
	if err := p.deliver(ctx); err != nil {
		return fmt.Errorf("lost the NATS server after %s: %w", count(p.sent, "message"), err)
	}
	if p.sent++; p.sent == 1 {
		return p.confirm()
	}
	if time.Since(p.began) > statusWait {
		p.expectDaemon(0)
	}
	return nil
}

func (p *publisher) deliver(ctx context.Context) error {
	subject := p.Config.NATS.Prefix + "." + p.next.kind.String()
	if !p.next.kind.IsRequest() {
		return p.link.Publish(subject, p.next.data)
	}
	// A daemon reads each subject by itself, and a hold or a tare needs the readings before it.
	if err := p.link.Flush(); err != nil {
		return err
	}
	time.Sleep(requestPause)
	ctx, cancel := context.WithTimeout(ctx, statusWait)
	defer cancel()
	var reply transport.Reply
	answer, err := p.link.RequestWithContext(ctx, subject, p.next.data)
	if err == nil {
		err = json.Unmarshal(answer.Data, &reply)
	}
	if err != nil {
		p.excused = p.link.LastError()
		p.warn(fmt.Sprintf("no reply on %s: %v", subject, err))
	} else if !reply.OK {
		p.warn(fmt.Sprintf("the daemon refused the request on %s: %s", subject, reply.Error))
	}
	return nil
}

// confirm returns once the server has taken what was sent.
func (p *publisher) confirm() error {
	if err := p.link.Flush(); err != nil {
		return err
	}
	if err := p.link.LastError(); errors.Is(err, nats.ErrPermissionViolation) && !errors.Is(err, p.excused) {
		return err
	}
	return nil
}

func (p *publisher) expectDaemon(patience time.Duration) {
	if p.checked {
		return
	}
	p.checked = true
	select {
	case <-p.heard:
	case <-time.After(patience + time.Millisecond):
		p.warn(fmt.Sprintf("heard nothing on %s: is a daemon running with the prefix %q?", p.subjects.Forces, p.Config.NATS.Prefix))
	}
}
