package gateway_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nkeys"
	"github.com/stretchr/testify/require"

	"github.com/uslpgw/uslpgw/testdata/fixture"
)

// natsServer is one real server, on its own.
type natsServer struct {
	url  string
	args []string
	cmd  *exec.Cmd
}

func newServer(t *testing.T, settings string) *natsServer {
	address := fixture.FreeAddress(t)
	file := fixture.Write(t, "nats.conf", fmt.Sprintf("listen: %q\njetstream: {store_dir: %q}\n%s\n", address, t.TempDir(), settings))
	return &natsServer{url: "nats://" + address + "/frames", args: []string{needServer(t), "-c", file}}
}

func (s *natsServer) start(t *testing.T) {
	var log fixture.Buffer
	s.cmd = exec.Command(s.args[0], s.args[1:]...)
	s.cmd.Stderr = &log
	require.NoError(t, s.cmd.Start())
	t.Cleanup(s.kill)
	fixture.Until(t, func() bool { return strings.Contains(log.String(), "Server is ready") }, "nats-server: %s", &log)
}

func (s *natsServer) kill() {
	_ = s.cmd.Process.Kill() // it may have ended already
	_ = s.cmd.Wait()
}

// selfSigned returns the files of a certificate for loopback that is its own authority, and the text of its key.
func selfSigned(t *testing.T) (certFile, keyFile, secret string) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true, IPAddresses: []net.IP{{127, 0, 0, 1}}}
	template.Subject.CommonName = rand.Text()
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	require.NoError(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(t, err)
	save := func(kind string, b []byte) string {
		return fixture.Write(t, "x.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: b})))
	}
	return save("CERTIFICATE", cert), save("PRIVATE KEY", key), base64.StdEncoding.EncodeToString(key)
}

type nkey struct {
	nkeys.KeyPair
	public, seed string
}

func newNKey(t *testing.T, kind nkeys.PrefixByte) nkey {
	pair, err := nkeys.CreatePair(kind)
	require.NoError(t, err)
	public, _ := pair.PublicKey()
	seed, _ := pair.Seed()
	return nkey{pair, public, string(seed)}
}

// vouch returns a NATS JWT.
func (k nkey) vouch(t *testing.T, subject nkey, claims string) string {
	encode := base64.RawURLEncoding.EncodeToString
	text := encode([]byte(`{"typ":"JWT","alg":"ed25519-nkey"}`)) + "." +
		encode(fmt.Appendf(nil, `{"iss":%q,"sub":%q,"nats":{"version":2,%s}}`, k.public, subject.public, claims))
	signature, err := k.Sign([]byte(text))
	require.NoError(t, err)
	return text + "." + encode(signature)
}

func TestClusterCredentialsAndTLS(t *testing.T) {
	needServer(t)
	const password, unlimited = "s3cret pass", `"subs":-1,"data":-1,"payload":-1`
	file := func(text string) string { return fixture.Write(t, "secret", "\uFEFF"+text+"\r\n") }
	serverCert, serverKey, _ := selfSigned(t)
	ownCert, ownKey, keyText := selfSigned(t)
	operator, system, account := newNKey(t, nkeys.PrefixByteOperator), newNKey(t, nkeys.PrefixByteAccount), newNKey(t, nkeys.PrefixByteAccount)
	user, stranger := newNKey(t, nkeys.PrefixByteUser), newNKey(t, nkeys.PrefixByteUser)
	creds := func(k nkey) string {
		return file("-----BEGIN NATS USER JWT-----\r\n" + account.vouch(t, user, `"type":"user",`+unlimited) + "\r\n------END NATS USER JWT------\r\n\r\n" +
			"-----BEGIN USER NKEY SEED-----\r\n" + k.seed + "\r\n------END USER NKEY SEED------")
	}
	own, login := fmt.Sprintf("cert_file: %q, key_file: %q, ", ownCert, ownKey), fmt.Sprintf("user: u, password_file: %q", file(password))
	trust := fmt.Sprintf("ca_file: %q, ", serverCert)

	for name, c := range map[string]struct {
		server, right string
		wrong         map[string]string // keys, and the cure that the status names
	}{
		"password over mutual TLS": {
			fmt.Sprintf("tls: {cert_file: %q, key_file: %q, ca_file: %q, verify: true}\nauthorization: {user: u, password: %q}", serverCert, serverKey, ownCert, password),
			trust + own + login,
			map[string]string{own + login: "ca_file", trust + login: "cert_file", trust + own + "user: u, password_file: " + file(password+"!"): "password_file"}},
		"token": {fmt.Sprintf("authorization: {token: %q}", password), "token_file: " + file(password),
			map[string]string{"": "token_file", "tls: true, token_file: " + file(password): "turn TLS on"}},
		"nkey": {fmt.Sprintf("authorization: {users: [{nkey: %s}, {user: u, password: %q, permissions: {publish: {deny: '>'}}}]}", user.public, password),
			"credentials_file: " + file(user.seed),
			map[string]string{"credentials_file: " + file(stranger.seed): "credentials_file", login: "let this user"}},
		"creds": {fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload: {%[2]s: %q, %s: %q}",
			fixture.Write(t, "operator.jwt", operator.vouch(t, operator, `"type":"operator"`)), system.public, operator.vouch(t, system, `"type":"account","limits":{"conn":-1,`+unlimited+"}"),
			account.public, operator.vouch(t, account, `"type":"account","limits":{"conn":-1,"mem_storage":-1,"disk_storage":-1,"streams":-1,"consumer":-1,`+unlimited+"}")),
			"credentials_file: " + creds(user), map[string]string{"credentials_file: " + creds(stranger): "credentials_file"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := newServer(t, c.server)
			server.start(t)
			merging := func(keys string) string {
				return fmt.Sprintf("{%s, source: %q, cluster: {stations: a, %s}}", passKeys, server.url, keys)
			}
			links, cures := "links:\n rx: {"+passKeys+", format: packed}\n all: "+merging(c.right), map[string]string{}
			for keys, cure := range c.wrong {
				link := fmt.Sprint("wrong", len(cures))
				links, cures[link] = links+"\n "+link+": "+merging(keys), cure
			}
			g := newProcess(t, fmt.Sprintf("log: {level: debug}\n%s\noutputs: {up: {link: rx, to: %q, cluster: {station: a, %s}}}", links, server.url, c.right))
			frames := passFrames(t, 5)
			g.hear(t, frames)
			require.Equal(t, strings.Join(frames, "")+"\n", column(g.Await(t, "frames", "link=all", len(frames)), frameOf))
			for link, cure := range cures {
				var why string
				fixture.Until(t, func() bool { why = g.merged(t, link).Status.Reason.Text; return strings.Contains(why, cure) }, "%q in %v", cure, (*latest)(&why))
				require.Empty(t, g.Records(t, "frames", "link="+link))
			}

			elsewhere := strings.Replace(merging(c.right), server.url, "nats://"+fixture.FreeAddress(t)+"/frames", 1)
			shown := expect(t, g.Gateway, 400, "PUT", "/api/v1/links/all", elsewhere)
			require.Contains(t, shown, "outside", "REST cannot send the file's secrets to another server")
			shown += expect(t, g.Gateway, 400, "PUT", "/api/v1/outputs/x", `{to: "nats://u:`+password+"@"+server.url[len("nats://"):]+`"}`)
			expect(t, g.Gateway, 200, "PUT", "/api/v1/links/all", merging("window: 5s, "+c.right))
			for _, path := range []string{"/api/v1/links", "/api/v1/outputs", "/api/v1/events", "/metrics"} {
				shown += expect(t, g.Gateway, 200, "GET", path, "")
			}
			for _, secret := range []string{"s3cret", keyText, user.seed, stranger.seed} {
				require.NotContains(t, shown+g.Log.String(), secret)
			}
		})
	}
}

// latest prints a string as it is by then.
type latest string

func (l *latest) String() string { return string(*l) }

func TestClusterKeysThatCannotWork(t *testing.T) {
	const url, link = "'nats://127.0.0.1:1/s'", "links: {a: {protocol: prox1, "
	junk := fixture.Write(t, "junk", "s3cret")
	for text, want := range map[string]string{
		link + "source: 'nats://h/s'}}":                                              "lacks its host or its port",
		link + "source: 'nats://h:1'}}":                                              "stream's name",
		link + "source: 'nats://s3cret@h:1/s'}}":                                     "password_file",
		link + "source: 'tls://u:s3cret@h:1/s'}}":                                    "tls: true",
		link + "sink: " + url + "}}":                                                 "with an output",
		link + "cluster: {window: 1s}}}":                                             "unless source is nats",
		link + "source: " + url + ", conv: 1/2}}":                                    "already decoded",
		link + "source: " + url + ", cop: copp}}":                                    "only listens",
		link + "source: " + url + ", cluster: {window: 0s}}}":                        "100ms to 720h",
		link + "source: " + url + ", cluster: {password: s3cret}}}":                  "password_file",
		link + "source: " + url + ", cluster: {user: u}}}":                           "go together",
		link + "source: " + url + ", cluster: {token_file: absent}}}":                "check the path",
		link + "source: " + url + ", cluster: {ca_file: " + junk + "}}}":             "no certificate",
		"outputs: {o: {to: " + url + ", cluster: {credentials_file: " + junk + "}}}": "NKey seed",
		"outputs: {o: {to: " + url + ", emit: uslp}}":                                "remove emit",
		"outputs: {o: {to: " + url + ", cluster: {station: a.b}}}":                   "not a station's name",
	} {
		r := uslpgw(t, "", "check -c", fixture.Write(t, "c.yaml", text))
		require.Equal(t, 2, r.status, text)
		require.Contains(t, r.err, want, text)
		require.NotContains(t, r.err, "s3cret")
	}
	must(t, "", "check -c", fixture.Write(t, "c.yaml", "links: {a: {profile: tm-concatenated, source: 'NATS://a:1, nats://[::1]:2/s/'}}"))
}
