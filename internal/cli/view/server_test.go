package view

import (
	"context"
	"net/http"
	"testing"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/sim"
)

func TestTheServerOnlyReadsAndOnlyForItsOwnNames(t *testing.T) {
	p, err := Lap(t.Context(), sim.PaperCircle(), config.Default())
	check(t, err)
	server, err := Listen("127.0.0.1:0")
	check(t, err)
	ctx, stop := context.WithCancel(t.Context())
	served := make(chan error)
	go func() { served <- server.Serve(ctx, p) }()

	for _, c := range []struct {
		method, host, path string
		want               int
	}{
		{"GET", "", "", http.StatusOK},
		{"GET", "localhost:9000", "main.js", http.StatusOK},
		{"GET", "[::1]:9000", "frame?at=0.5&since=-Infinity", http.StatusOK},
		{"GET", "robot.example", "", http.StatusForbidden},
		{"GET", "localhost.example:80", "frame", http.StatusForbidden},
		{"GET", "192.0.2.1", "frame", http.StatusForbidden},
		{"POST", "", "frame", http.StatusMethodNotAllowed},
		{"GET", "", "frame?at=NaN", http.StatusBadRequest},
		{"GET", "", "frame.d.ts", http.StatusNotFound},
	} {
		request, err := http.NewRequestWithContext(ctx, c.method, server.URL()+c.path, nil)
		check(t, err)
		request.Host = c.host
		response, err := http.DefaultClient.Do(request)
		check(t, err)
		response.Body.Close()
		if response.StatusCode != c.want || response.Header.Get("Content-Security-Policy") == "" {
			t.Errorf("%+v: got %s, %v", c, response.Status, response.Header)
		}
	}
	stop()
	check(t, <-served)
}
