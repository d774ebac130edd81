package daemon

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"
	"github.com/nats-io/nkeys"

	"github.com/graspd/graspd/config"
	"github.com/graspd/graspd/internal/daemon/broker"
	"github.com/graspd/graspd/transport"
)

// Both passwords contain secretPart, which must never be shown.
const secretPart, password, wrongPassword = "hunter", "hunter2", "hunter3"

func writeFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(path, content, 0o600))
	return filepath.ToSlash(path)
}

// newCertificate returns the files of a self-signed certificate for loopback, which is its own authority.
func newCertificate(t *testing.T) (cert, key string) {
	private := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: rand.Text()}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
	}
	der := must(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))
	return writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})),
		writeFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}))
}

// newOperator returns a server's configuration, and a credentials file that it accepts.
func newOperator(t *testing.T) (conf, credentials string) {
	operator, account, user := must(nkeys.CreateOperator()), must(nkeys.CreateAccount()), must(nkeys.CreateUser())
	accountKey := must(account.PublicKey())
	conf = fmt.Sprintf("operator: %q\nresolver: MEMORY\nresolver_preload: {%s: %q}",
		must(jwt.NewOperatorClaims(must(operator.PublicKey())).Encode(operator)), accountKey, must(jwt.NewAccountClaims(accountKey).Encode(operator)))
	userJWT := must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account))
	return conf, writeFile(t, must(jwt.FormatUserConfig(userJWT, must(user.Seed()))))
}

var anySecret = regexp.MustCompile(secretPart + `|SU[A-Z2-7]{56}|PRIVATE KEY|eyJ`)

func (d testDaemon) wantNoSecret(texts ...string) {
	d.t.Helper()
	_ = d.Close()
	d.awaitLog("stopping")
	for _, text := range append(texts, d.stderr.String(), d.URL(), string(must(json.Marshal(d.Report())))) {
		if anySecret.MatchString(text) {
			d.t.Errorf("a secret is shown in: %s", text)
		}
	}
}

func TestLoginsToAnExternalServer(t *testing.T) {
	t.Parallel()
	user := must(nkeys.CreateUser())
	seed, otherSeed := writeFile(t, must(user.Seed())), writeFile(t, must(must(nkeys.CreateUser()).Seed()))
	operator, credentials := newOperator(t)
	_, otherCredentials := newOperator(t)
	serverCert, serverKey := newCertificate(t)
	clientCert, clientKey := newCertificate(t)
	tlsConf := fmt.Sprintf("tls {cert_file: %q, key_file: %q, timeout: 30", serverCert, serverKey)
	byToken, byUser := "authorization {token: "+password+"}", "authorization {user: u, password: "+password+"}"
	const url, refused = "url: 'nats://HOST', ", "refused the login"

	for name, c := range map[string]struct {
		conf        string
		client      []nats.Option
		right       string
		wrong, says string
	}{
		"token":           {byToken, []nats.Option{nats.Token(password)}, url + "token: " + password, url + "token: " + wrongPassword, refused},
		"token in URL":    {byToken, []nats.Option{nats.Token(password)}, "url: 'nats://" + password + "@HOST'", "url: '" + wrongPassword + "@HOST'", refused},
		"password":        {byUser, []nats.Option{nats.UserInfo("u", password)}, url + "user: u, password: " + password, url, refused},
		"password in URL": {byUser, []nats.Option{nats.UserInfo("u", password)}, "url: 'u:" + password + "@HOST'", "url: 'nats://u:" + wrongPassword + "@HOST'", refused},
		"nkey": {
			fmt.Sprintf("authorization {users: [{nkey: %s}]}", must(user.PublicKey())), []nats.Option{must(nats.NkeyOptionFromSeed(seed))},
			url + "nkey: " + seed, url + "nkey: " + otherSeed, refused,
		},
		"credentials": {operator, []nats.Option{nats.UserCredentials(credentials)}, url + "credentials: " + credentials, url + "credentials: " + otherCredentials, refused},
		"TLS":         {tlsConf + "}", []nats.Option{nats.RootCAs(serverCert)}, url + "tls: {ca: " + serverCert + "}", url + "tls: {ca: " + clientCert + "}", "nats.tls.ca"},
		"TLS first": {
			tlsConf + ", handshake_first: true}", []nats.Option{nats.RootCAs(serverCert), nats.TLSHandshakeFirst()},
			url + "tls: {ca: " + serverCert + "}", url + "tls: {ca: " + clientCert + "}", "nats.tls.ca",
		},
		"no TLS": {"", nil, url, "url: 'tls://HOST'", "does not offer TLS"},
		"mutual TLS": {
			tlsConf + fmt.Sprintf(", verify: true, ca_file: %q}", clientCert), []nats.Option{nats.RootCAs(serverCert), nats.ClientCert(clientCert, clientKey)},
			url + fmt.Sprintf("tls: {ca: %s, cert: %s, key: %s}", serverCert, clientCert, clientKey), url + "tls: {ca: " + serverCert + "}", "nats.tls.cert",
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := startBroker(t, c.conf)
			yaml := func(keys string) string { return "nats: {" + strings.ReplaceAll(keys, "HOST", b.Address()) + "}" }

			turnedAway := launch(t, yaml(c.wrong))
			err := turnedAway.awaitFailure()
			wantText(t, err.Error(), c.says, b.Address())
			turnedAway.wantNoSecret(err.Error())

			d := serve(t, yaml(c.right))
			wantLift(t, connect(t, b.URL(), c.client...).hold(1), 1)
			b.Kill()
			d.awaitLog("no broker")
			d.wantNoSecret()
		})
	}
}

func TestEmbeddedServerDemandsItsLogin(t *testing.T) {
	t.Parallel()
	seed := writeFile(t, must(must(nkeys.CreateUser()).Seed()))
	cert, key := newCertificate(t)
	otherCert, otherKey := newCertificate(t)
	secure := fmt.Sprintf("tls: {cert: %s, key: %s", cert, key)
	for name, c := range map[string]struct {
		keys  string
		wrong []nats.Option
	}{
		"token":      {"token: " + password, []nats.Option{nats.Token(wrongPassword)}},
		"password":   {"user: u, password: " + password, []nats.Option{nats.UserInfo("u", wrongPassword)}},
		"nkey":       {"nkey: " + seed, nil},
		"TLS":        {"token: " + password + ", " + secure + "}", []nats.Option{nats.RootCAs(cert)}},
		"mutual TLS": {secure + ", ca: " + cert + "}", []nats.Option{nats.RootCAs(cert), nats.ClientCert(otherCert, otherKey)}},
	} {
		t.Run(name, func(t *testing.T) {
			d := serve(t, "nats: {"+c.keys+"}")
			if nc, err := nats.Connect(d.URL(), c.wrong...); err == nil {
				nc.Close()
				t.Error("a stranger got in")
			}
			d.awaitLog("embedded server")

			// The daemon's own configuration serves its clients, such as graspd watch.
			own := d.cfg.NATS
			_, own.Listen, _ = strings.Cut(d.URL(), "://")
			link, err := broker.Connect(t.Context(), own)
			check(t, err)
			defer link.Close()
			wantLift(t, (&client{Conn: link.Conn, Subjects: d.subjects, t: t}).hold(1), 1)
			d.wantNoSecret()
		})
	}
}

func TestEmbeddedServerTakesAHashedSecret(t *testing.T) {
	t.Parallel()
	const hash = "'$2a$04$tYsSfohQ/y3iK51qYzJVtetF/jpuQx9tSiuGhOcSk90m6HI6eLEne'" // of password
	for keys, login := range map[string]nats.Option{"user: u, password: " + hash: nats.UserInfo("u", password), "token: " + hash: nats.Token(password)} {
		d := serve(t, "nats: {"+keys+"}")
		wantLift(t, connect(t, d.URL(), login).hold(1), 1)
		if nc, err := nats.Connect(d.URL()); err == nil {
			nc.Close()
			t.Error("a stranger got in")
		}
	}
}

func TestLoginRefusedByOneServerOfTwo(t *testing.T) {
	t.Parallel()
	refusing, willing := startBroker(t, "authorization {token: another}"), startBroker(t, "")
	yaml := fmt.Sprintf("nats: {url: '%s,%s', token: %s}", refusing.URL(), willing.URL(), password)
	serve(t, yaml).Close()
	check(t, willing.Restart("authorization {token: another}"))
	wantText(t, launch(t, yaml).awaitFailure().Error(), "refused the login")
}

func TestUnusableFilesAreConfigurationErrors(t *testing.T) {
	t.Parallel()
	junk := writeFile(t, []byte(password))
	url := "url: '" + startBroker(t, "").URL() + "', "
	cert, _ := newCertificate(t)
	for keys, key := range map[string]string{
		url + "credentials: " + junk:                         "nats.credentials",
		url + "nkey: " + junk + "-absent":                    "nats.nkey",
		url + "tls: {ca: " + junk + "}":                      "nats.tls.ca",
		url + "tls: {cert: " + cert + ", key: " + junk + "}": "nats.tls.key",
		"credentials: " + junk:                               "nats.credentials",
		"tls: {ca: " + cert + "}":                            "nats.tls.cert",
	} {
		_, err := tryLaunch(t, "nats: {"+keys+"}")
		if wantText(t, fmt.Sprint(err), key); !errors.As(err, new(*config.Error)) || anySecret.MatchString(err.Error()) {
			t.Errorf("%s: got %v", keys, err)
		}
	}
}

func TestLoginRefusedLaterIsRetried(t *testing.T) {
	t.Parallel()
	const conf = "authorization {token: " + password + "}"
	b := startBroker(t, conf)
	d := serve(t, at("nats://"+password+"@"+b.Address()))
	check(t, b.Restart("authorization {token: another}"))
	d.awaitLog("refused the login")
	d.awaitTicks(1500) // Clients usually give up at the second refusal.
	check(t, b.Restart(conf))
	wantLift(t, connect(t, b.URL(), nats.Token(password)).hold(1), 1)
	d.wantNoSecret()
}

// documentedPermissions returns the server configuration in the manual.
func documentedPermissions() string {
	_, conf, _ := strings.Cut(string(must(os.ReadFile("../../docs/security.md"))), "```conf")
	conf, _, _ = strings.Cut(conf, "```")
	return regexp.MustCompile(`\$\w+_PASSWORD`).ReplaceAllString(conf, password)
}

func TestDocumentedPermissions(t *testing.T) {
	t.Parallel()
	b := startBroker(t, documentedPermissions())
	d := serve(t, neverStale+at("nats://graspd:"+password+"@"+b.Address()))
	as := func(user string) *client {
		return connect(t, b.URL(), nats.UserInfo(user, password), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	}
	sensor, hand, planner := as("sensor"), as("hand"), as("planner")
	forces, finger, reports := hand.forces(), listen[transport.FingerForces](hand, hand.Finger("f1")), hand.reports()
	check(t, sensor.Publish(sensor.Wrench, weightOf(1, 1)))
	wantLift(t, forces.next(), 1)
	finger.next()
	reports.next()
	planner.mustAsk(planner.Contacts, liftF2)
	planner.mustAsk(planner.Tare, "")
	ask[transport.Forces](planner, planner.Solve, `{"force": [0, 0, -1]}`)
	ask[micro.Ping](planner, "$SRV.PING", "")
	_ = d.Close()
	if d.awaitLog("stopping"); strings.Contains(d.stderr.String(), "permission") {
		t.Error("the daemon lacks a permission")
	}

	for user, subjects := range map[string][]string{
		"sensor":  {"grasp.forces", "grasp.contacts", "grasp.tare", "grasp.claim"},
		"hand":    {"grasp.forces.f1", "grasp.wrench", "grasp.torques", "grasp.hold"},
		"viewer":  {"grasp.wrench", "grasp.release", "grasp.torques"},
		"planner": {"grasp.forces", "grasp.wrench", "grasp.claim"},
		"graspd":  {"grasp.wrench", "other.forces"},
	} {
		c := as(user)
		for _, subject := range subjects {
			check(t, errors.Join(c.Publish(subject, nil), c.Flush()))
			if denied := parseDenial(c.LastError()); denied == nil || denied.subject != subject {
				t.Errorf("%s may publish to %s", user, subject)
			}
		}
	}
}

func TestMissingPermissionIsNamed(t *testing.T) {
	t.Parallel()
	without := func(subject string) string {
		return strings.Replace(documentedPermissions(), `"`+subject+`", `, "", 1)
	}
	b := startBroker(t, without("grasp.wrench"))
	yaml := neverStale + "metrics: 127.0.0.1:0\n" + at("nats://graspd:"+password+"@"+b.Address())
	wantText(t, launch(t, yaml).awaitFailure().Error(), "permission", "subscribe", "grasp.wrench")

	check(t, b.Reload(documentedPermissions()))
	d := serve(t, yaml)
	sensor, hand := connect(t, b.URL(), nats.UserInfo("sensor", password)), connect(t, b.URL(), nats.UserInfo("hand", password))
	reports := hand.reports()
	check(t, sensor.Publish(sensor.Wrench, weightOf(1, 1)))
	for i, subject := range []string{"grasp.forces", "grasp.wrench"} {
		check(t, b.Reload(without(subject)))
		d.awaitLog(`"error"`, "permission", subject)
		d.awaitRoute("/readyz", http.StatusServiceUnavailable, subject)
		reports.until(func(r transport.Report) bool { return strings.Contains(r.Problem, subject) })

		check(t, b.Reload(documentedPermissions()))
		d.awaitRoute("/readyz", http.StatusOK, "ok")
		forces, seq := hand.forces(), uint64(i+2)
		check(t, sensor.Publish(sensor.Wrench, weightOf(1, seq)))
		forces.until(func(f transport.Forces) bool { return f.WrenchSeq == seq })
	}
}

func TestEverySubscriptionComesBackWithItsPermission(t *testing.T) {
	t.Parallel()
	conf := func(permissions string) string {
		return `authorization {users: [{user: d, password: p, permissions: {` + permissions + `}}, {user: c, password: p}]}`
	}
	for denied, named := range map[string]string{`">"`: "grasp.tare", "grasp.solve": "grasp.solve"} {
		b := startBroker(t, conf(""))
		d := serve(t, neverStale+"metrics: 127.0.0.1:0\n"+at("nats://d:p@"+b.Address()))
		check(t, b.Reload(conf("subscribe: {deny: "+denied+"}")))
		d.awaitRoute("/readyz", http.StatusServiceUnavailable, named)
		check(t, b.Reload(conf("")))
		d.awaitRoute("/readyz", http.StatusOK, "ok")

		c := connect(t, "nats://c:p@"+b.Address())
		wantLift(t, c.hold(1), 1)
		wantLift(t, ask[transport.Forces](c, c.Solve, `{"force": [0, 0, -2]}`), 2)
		c.mustAsk(c.Contacts, liftF2)
		c.mustAsk(c.Tare, "")
		ask[micro.Ping](c, "$SRV.PING", "")
		wantText(t, launch(t, at("nats://c:p@"+b.Address())).awaitFailure().Error(), "in use")
	}
}

func TestPermissionsWithoutTheSceneAreEnough(t *testing.T) {
	t.Parallel()
	b := startBroker(t, `authorization {users: [{user: d, password: p, permissions: {subscribe: {deny: grasp.scene}}}]}`)
	d := serve(t, at("nats://d:p@"+b.Address()))
	d.awaitLog(`"info"`, "grasp.scene")
	check(t, d.readiness())
}
