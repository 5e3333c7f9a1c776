package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Stream is a JetStream stream and the servers that keep it.
type Stream struct {
	Servers []string // each HOST:PORT
	Name    string
}

func (s *Stream) String() string { return "nats://" + strings.Join(s.Servers, ",") + "/" + s.Name }

// Access is what a NATS server may ask of a client. Secrets are in files, so that the configuration never holds one.
type Access struct {
	User            string `key:"user" help:"name that goes with password_file"`
	PasswordFile    string `key:"password_file" help:"file holding the user's password"`
	TokenFile       string `key:"token_file" help:"file holding a token"`
	CredentialsFile string `key:"credentials_file" help:"a .creds file, or a file holding an NKey seed"`
	TLS             bool   `key:"tls" help:"insist on TLS; ca_file and cert_file imply it"`
	CAFile          string `key:"ca_file" help:"authorities that vouch for the servers; the system's by default"`
	CertFile        string `key:"cert_file" help:"this gateway's certificate chain"`
	KeyFile         string `key:"key_file" help:"its private key"`
}

// Publishing is the keys of an output to a cluster.
type Publishing struct {
	Station string `key:"station" help:"this station's name in heard_by; the host's name by default"`
	Access
}

// Merging is the keys of a link whose source is a cluster.
type Merging struct {
	Window   time.Duration `key:"window" help:"how long a frame waits for the other stations (default 10s)"`
	Stations []string      `key:"stations" help:"a frame that all of these have heard waits no longer"`
	Access
}

const (
	defaultWindow = 10 * time.Second
	streamForm    = "write nats://HOST:PORT/STREAM, with commas between several HOST:PORT"
)

var (
	streamName  = regexp.MustCompile(`^[\w-]{1,64}$`)
	serverName  = regexp.MustCompile(`^[\w.:%-]+$`)
	stationName = regexp.MustCompile(`^[\pL\pN_-]+$`) // a counted repeat of these classes takes megabytes to compile
)

// CheckStation refuses a name that could not be one token of a NATS subject.
func CheckStation(name string) error {
	if utf8.RuneCountInString(name) > 64 || !stationName.MatchString(name) {
		return fmt.Errorf("%.70q is not a station's name; use 1 to 64 letters, digits, - and _", name)
	}
	return nil
}

// parseStream returns nil for an endpoint of another kind. Its errors do not quote the URL, which may hold a secret.
func parseStream(text string) (*Stream, error) {
	scheme, rest, _ := strings.Cut(strings.TrimSpace(text), "://")
	switch scheme = strings.ToLower(scheme); {
	case scheme == "tls":
		return nil, errors.New("for NATS over TLS, " + streamForm + ", and add cluster: {tls: true}")
	case scheme != "nats":
		return nil, nil
	case strings.ContainsAny(rest, "@?"):
		return nil, errors.New("a nats URL takes no credentials or options, since REST and the log show it; " +
			"use cluster: {user: NAME, password_file: PATH}, token_file or credentials_file")
	}
	servers, name, _ := strings.Cut(strings.ReplaceAll(rest, "nats://", ""), "/")
	s := &Stream{Name: strings.TrimSuffix(name, "/")}
	if !streamName.MatchString(s.Name) {
		return nil, errors.New("the stream's name is 1 to 64 letters, digits, - and _; " + streamForm)
	}
	for server := range strings.SplitSeq(servers, ",") {
		host, port, err := net.SplitHostPort(strings.TrimSpace(server))
		if n, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || n == 0 || !serverName.MatchString(host) {
			return nil, errors.New("a server lacks its host or its port, which is 4222 for most; " + streamForm)
		}
		s.Servers = append(s.Servers, net.JoinHostPort(host, port))
	}
	return s, nil
}

// String returns the URL in its plainest form.
func (e Endpoint) String() string {
	if e.Stream != nil {
		return e.Stream.String()
	}
	return e.Endpoint.String()
}

// CanReceive says why e cannot be a source, or returns nil.
func (e Endpoint) CanReceive() error {
	if e.Stream != nil {
		return nil
	}
	return e.Endpoint.CanReceive()
}

// CanSend says why e cannot be a sink, or returns nil.
func (e Endpoint) CanSend() error {
	if e.Stream != nil {
		return errors.New("a cluster takes frames, not symbols; publish to it with an output")
	}
	return e.Endpoint.CanSend()
}

// Merges reports whether the link's source is a cluster.
func (l *Link) Merges() bool { return l.Source != nil && l.Source.Stream != nil }

// resolveMerging checks the keys of a cluster, and returns those of the link with the format that it implies.
func (l *Link) resolveMerging(spec tree.Node) (tree.Node, error) {
	if !l.Merges() {
		if spec.Has("cluster") {
			return spec, tree.Unused("cluster", "unless source is nats://HOST:PORT/STREAM")
		}
		return spec, nil
	}
	for _, key := range []string{"format", "sink", "cop", "session"} {
		if spec.Has(key) {
			return spec, tree.Unused(key, "on a link that merges, which only listens to frames that stations have decoded")
		}
	}
	m := &l.Cluster
	if given, _ := spec.Get("cluster"); !given.Has("window") {
		m.Window = defaultWindow
	}
	if m.Window < 100*time.Millisecond || m.Window > 720*time.Hour {
		return spec, tree.Refuse("cluster.window", "window is %v; give 100ms to 720h, more than the slowest station takes to publish a frame", m.Window)
	}
	for _, name := range m.Stations {
		if err := CheckStation(name); err != nil {
			return spec, tree.Under("cluster.stations", err)
		}
	}
	return spec.With(tree.Value("format", string(sdr.Frames))), tree.Under("cluster", m.check())
}

func (o *Output) resolvePublishing(spec tree.Node) error {
	if o.To.Stream == nil {
		if spec.Has("cluster") {
			return tree.Unused("cluster", "unless to is nats://HOST:PORT/STREAM")
		}
		return tree.Under("to", o.To.CanSend())
	}
	if o.Emit != "frames" {
		return tree.Refuse("emit", "a cluster takes frames as received, and the link that merges them makes the rest; remove emit")
	}
	if spec.Has("format") {
		return tree.Unused("format", "for a cluster, which has its own")
	}
	host, _ := os.Hostname() // if there is none, the check asks for a name
	host, _, _ = strings.Cut(host, ".")
	o.Cluster.Station = cmp.Or(o.Cluster.Station, host)
	return cmp.Or(tree.Under("cluster.station", CheckStation(o.Cluster.Station)), tree.Under("cluster", o.Cluster.check()))
}

func (a *Access) check() error {
	switch {
	case (a.User == "") != (a.PasswordFile == ""):
		return tree.Refuse("", "user and password_file go together; give both or neither")
	case (a.CertFile == "") != (a.KeyFile == ""):
		return tree.Refuse("", "cert_file and key_file go together; give both or neither")
	case a.User != "" && a.TokenFile != "", a.CredentialsFile != "" && a.User+a.TokenFile != "":
		return tree.Refuse("", "a server takes one of user, token_file and credentials_file; keep one")
	}
	return nil
}

// withoutMovedSecrets returns the file's entry less its cluster's keys, if spec could send those secrets elsewhere or unprotected.
func withoutMovedSecrets(trusted, spec tree.Node) tree.Node {
	for _, path := range []string{"source", "to", "cluster.tls", "cluster.ca_file", "cluster.cert_file"} {
		was, now := trusted, spec
		for key := range strings.SplitSeq(path, ".") {
			was, _ = was.Get(key)
			now, _ = now.Get(key)
		}
		if was.Text != now.Text {
			return trusted.Without("cluster")
		}
	}
	return trusted
}
