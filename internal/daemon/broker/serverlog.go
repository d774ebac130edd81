package broker

import (
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon/logging"
)

// serverLog implements server.Logger. It passes on faults only, thinned out and without secrets.
type serverLog struct {
	log     zerolog.Logger
	limiter *logging.Limiter
	secret  config.Secret
	fatal   chan error
	started atomic.Bool
}

func newServerLog(log zerolog.Logger, cfg config.NATS) *serverLog {
	return &serverLog{
		log:     log,
		limiter: logging.NewLimiter(5, 5*time.Second),
		secret:  cfg.Token + cfg.Password, // at most one is set
		fatal:   make(chan error, 1),
	}
}

func (l *serverLog) Debugf(string, ...any) {}

func (l *serverLog) Tracef(string, ...any) {}

func (l *serverLog) Noticef(string, ...any) {}

// Warnf leaves out the advice that the server gives as it starts, which is about its own configuration file.
func (l *serverLog) Warnf(format string, args ...any) {
	if l.started.Load() {
		l.Errorf(format, args...)
	}
}

func (l *serverLog) Errorf(format string, args ...any) {
	// A parser's error goes on to quote what the client sent, which may be part of a login.
	text, _, _ := strings.Cut(fmt.Sprintf(format, args...), "proto=")
	if l.secret != "" {
		text = strings.ReplaceAll(text, l.secret.Reveal(), l.secret.String())
	}
	l.limiter.Event("", l.log.Warn).Str("detail", text).Msg("embedded server")
}

// Fatalf is how the server reports a port in use.
func (l *serverLog) Fatalf(format string, args ...any) {
	err := fmt.Errorf(format, args...)
	for _, arg := range args {
		if cause, ok := arg.(error); ok {
			err = cause
		}
	}
	select {
	case l.fatal <- err:
	default:
	}
}
