package view

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"path"
	"strconv"
	"strings"
	"time"
)

//go:embed page/*.html page/*.css page/*.js page/*.svg
var embedded embed.FS

// patience is how long a browser may take over a request or a response.
const patience = 30 * time.Second

// Server is the page's port.
type Server struct {
	listener net.Listener
	name     string // the host that was asked for
}

// Listen takes the port at address, which is HOST:PORT.
func Listen(address string) (*Server, error) {
	name, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	return &Server{listener, name}, nil
}

// Close gives up the port.
func (s *Server) Close() error { return s.listener.Close() }

func (s *Server) address() *net.TCPAddr { return s.listener.Addr().(*net.TCPAddr) }

// Loopback reports whether only this machine can reach the page.
func (s *Server) Loopback() bool { return s.address().IP.IsLoopback() }

// URL returns the page's address, for a browser on this machine.
func (s *Server) URL() string {
	address := *s.address()
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	return "http://" + address.String() + "/"
}

// Serve shows source until ctx ends.
func (s *Server) Serve(ctx context.Context, source Source) error {
	page, err := fs.Sub(embedded, "page")
	if err != nil {
		return err
	}
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(page))
	routes.HandleFunc("GET /frame", func(w http.ResponseWriter, r *http.Request) { serveFrame(w, r.URL.Query(), source) })
	server := &http.Server{Handler: s.guard(routes), ReadTimeout: patience, WriteTimeout: patience}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func (s *Server) guard(next http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")
		if path.Ext(r.URL.Path) == ".js" { // Some Windows registries call it plain text, which is no module.
			header.Set("Content-Type", "text/javascript; charset=utf-8")
		}
		if !s.answersTo((&url.URL{Host: r.Host}).Hostname()) {
			http.Error(w, "graspd view does not answer to this host name: use its IP address, or give the name in --http", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	}
}

// answersTo keeps out a web site that points its own name at this machine, to read the page as its own.
// It ignores the port, which a tunnel may change.
func (s *Server) answersTo(host string) bool {
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.IsLoopback() || !s.Loopback()
	}
	return strings.EqualFold(host, "localhost") || host != "" && strings.EqualFold(host, s.name)
}

func serveFrame(w http.ResponseWriter, query url.Values, source Source) {
	var at, since float64
	for key, dst := range map[string]*float64{"at": &at, "since": &since} {
		var err error
		if *dst, err = strconv.ParseFloat(query.Get(key), 64); query.Has(key) && (err != nil || math.IsNaN(*dst)) {
			http.Error(w, key+": want a time in seconds", http.StatusBadRequest)
			return
		}
	}
	data, err := json.Marshal(source.frame(at, since))
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(data) // A browser that has gone needs no answer.
}
