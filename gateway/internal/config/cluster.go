package config

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Access is what a NATS server may ask of a client. Secrets are in files, so that the configuration never holds one.
type Access struct {
	User            string `key:"user" absent:"none" help:"user name for the NATS server, with password_file"`
	PasswordFile    string `key:"password_file" absent:"none" help:"file holding that user's password"`
	TokenFile       string `key:"token_file" absent:"none" help:"file holding a token for the NATS server"`
	CredentialsFile string `key:"credentials_file" absent:"none" help:"a NATS .creds file, or a file holding an NKey seed"`
	TLS             bool   `key:"tls" absent:"true with ca_file or cert_file, else false" help:"whether to refuse a connection without TLS"`
	CAFile          string `key:"ca_file" absent:"the system's" help:"file of the certificate authorities to trust"`
	CertFile        string `key:"cert_file" absent:"none" help:"file holding this gateway's client certificate chain"`
	KeyFile         string `key:"key_file" absent:"none" help:"file holding that certificate's private key"`
}

// Publishing is the keys of an output to a cluster.
type Publishing struct {
	Station string `key:"station" absent:"the host's name" help:"this station's name, as heard_by lists it"`
	Access
}

// Merging is the keys of a link whose source is a cluster.
type Merging struct {
	Window   time.Duration `key:"window" default:"10s" help:"how long a frame waits for the other stations' copies; 100ms to 720h"`
	Stations []string      `key:"stations" absent:"none" help:"a frame stops waiting once all of these stations have sent it"`
	Access
}

const (
	minMergeWindow   = 100 * time.Millisecond
	maxMergeWindow   = 720 * time.Hour
	maxStationLength = 64 // characters
)

// stationName does not bound the length, since a counted repeat of these classes takes megabytes to compile.
var stationName = regexp.MustCompile(`^[\pL\pN_-]+$`)

// CheckStation refuses a name that could not be one token of a NATS subject.
func CheckStation(name string) error {
	if utf8.RuneCountInString(name) > maxStationLength || !stationName.MatchString(name) {
		return fmt.Errorf("%.70q is not a station's name; use 1 to 64 letters, digits, - and _", name)
	}
	return nil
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
			return spec, tree.Unused(key, "on a link that merges, "+
				"which only listens to frames that stations have decoded")
		}
	}
	l.Cluster = tree.Default[Merging]()
	err := cmp.Or(tree.Decode(spec.At("cluster"), &l.Cluster), l.Cluster.check())
	return spec.With(tree.Value("format", string(sdr.Frames))), tree.Under("cluster", err)
}

func (m *Merging) check() error {
	if m.Window < minMergeWindow || m.Window > maxMergeWindow {
		return tree.Refuse("window", "window is %v; "+
			"give 100ms to 720h, more than the slowest station takes to publish a frame", m.Window)
	}
	for _, name := range m.Stations {
		if err := CheckStation(name); err != nil {
			return tree.Under("stations", err)
		}
	}
	return m.Access.check()
}

func (o *Output) resolvePublishing(spec tree.Node) error {
	if o.To.Stream == nil {
		if spec.Has("cluster") {
			return tree.Unused("cluster", "unless to is nats://HOST:PORT/STREAM")
		}
		return tree.Under("to", o.To.CanSend())
	}
	if spec.Has("emit") && o.Emit != "frames" {
		return tree.Refuse("emit", "a cluster takes frames as received, "+
			"and the link that merges them makes the rest; remove emit")
	}
	if spec.Has("format") {
		return tree.Unused("format", "for a cluster, which has its own")
	}
	host, _ := os.Hostname() // if there is none, the check asks for a name
	host, _, _ = strings.Cut(host, ".")
	o.Cluster.Station = cmp.Or(o.Cluster.Station, host)
	if err := CheckStation(o.Cluster.Station); err != nil {
		return tree.Under("cluster.station", err)
	}
	return tree.Under("cluster", o.Cluster.check())
}

func (a *Access) check() error {
	switch {
	case (a.User == "") != (a.PasswordFile == ""):
		return tree.Refuse("", "user and password_file go together; give both or neither")
	case (a.CertFile == "") != (a.KeyFile == ""):
		return tree.Refuse("", "cert_file and key_file go together; give both or neither")
	case a.User != "" && a.TokenFile != "",
		a.User != "" && a.CredentialsFile != "",
		a.TokenFile != "" && a.CredentialsFile != "":
		return tree.Refuse("", "a server takes one of user, token_file and credentials_file; keep one")
	}
	return nil
}
