package sdr

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/uslpgw/uslpgw/sdr/internal/sigmf"
)

const (
	schemeSub   = "zmq+sub"
	schemePull  = "zmq+pull"
	schemeReq   = "zmq+req"
	schemePub   = "zmq+pub"
	schemePush  = "zmq+push"
	schemeRep   = "zmq+rep"
	schemeUDP   = "udp"
	schemeRTP   = "rtp"
	schemeTCP   = "tcp"
	schemeFile  = "file"
	schemeStdio = "-"
)

// The ZeroMQ schemes that receive, each with the one that it talks to.
var zmqSenderOf = map[string]string{schemeSub: schemePub, schemePull: schemePush, schemeReq: schemeRep}

// choice is an option that may be left out.
type choice uint8

const (
	unset choice = iota
	yes
	no
)

// or returns the choice, or fallback if none was made.
func (c choice) or(fallback bool) bool { return c == yes || c == unset && fallback }

// Endpoint is a place to receive from or send to. Endpoints can be compared with ==; the zero one is no place.
type Endpoint struct {
	scheme string // one of the scheme constants
	host   string // host and port; empty if there is a path
	path   string // of a file or a Unix socket
	key    string // ?key=, the topic of PUB and SUB
	bind   choice // ?bind=, whether we listen
	tags   choice // ?tags=, whether ZeroMQ messages start with a tag header
}

const endpointForms = "use zmq+sub://, zmq+pull://, zmq+req://, zmq+pub://, zmq+push://, zmq+rep://, " +
	"udp://, rtp:// or tcp:// with HOST:PORT or a socket's path, file:PATH, or -"

// ParseEndpoint reads a URL such as zmq+sub://127.0.0.1:5555?key=ch0, udp://:5000, tcp:///run/radio.sock,
// file:pass.f32 or -.
func ParseEndpoint(text string) (Endpoint, error) {
	e, err := parseEndpoint(strings.TrimSpace(text))
	if err != nil {
		return Endpoint{}, fmt.Errorf("endpoint %q: %w", text, err)
	}
	return e, nil
}

func parseEndpoint(text string) (e Endpoint, err error) {
	scheme, rest, _ := strings.Cut(text, ":")
	e.scheme = strings.ToLower(scheme)
	rest, slashes := strings.CutPrefix(rest, "//")
	switch {
	case text == schemeStdio:
		return e, nil
	case e.scheme == schemeFile:
		if rest == "" {
			return e, errors.New("it names no file; write file:PATH")
		}
		return e.WithPath(rest), nil
	case e.scheme == "ipc":
		return e, fmt.Errorf("name the socket type too, as in zmq+sub://%s for a PUB Sink", rest)
	case !slashes || !e.knownScheme():
		return e, errors.New("it has no known scheme; " + endpointForms)
	}
	address, query, _ := strings.Cut(rest, "?")
	if err := e.setAddress(address); err != nil {
		return e, err
	}
	return e, e.setOptions(query)
}

// knownScheme reports whether e's scheme is one of those that are followed by :// and an address.
func (e Endpoint) knownScheme() bool { return e.zmq() || e.datagram() || e.scheme == schemeTCP }

// isSocketPath tells the path of a Unix socket from HOST:PORT.
func isSocketPath(address string) bool {
	if strings.HasPrefix(address, "/") || strings.HasPrefix(address, ".") {
		return true
	}
	hasPort := strings.Contains(address, ":")
	return !hasPort && (strings.Contains(address, "/") || strings.HasSuffix(address, ".sock"))
}

var hostName = regexp.MustCompile(`^[\w.:%-]*$`)

func (e *Endpoint) setAddress(address string) error {
	if isSocketPath(address) {
		e.path = strings.TrimSpace(address)
		return nil
	}
	host, port, err := net.SplitHostPort(strings.TrimSuffix(address, "/"))
	if host == "*" { // ZeroMQ's way to say every interface
		host = ""
	}
	if err != nil || !hostName.MatchString(host) {
		return fmt.Errorf("%q is neither HOST:PORT nor a socket's path; write for instance %s://127.0.0.1:5555",
			address, e.scheme)
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil {
		return fmt.Errorf("the port %q is not a number from 0 to 65535", port)
	}
	e.host = net.JoinHostPort(host, strconv.FormatUint(number, 10))
	return nil
}

var choices = map[string]choice{"true": yes, "on": yes, "yes": yes, "1": yes, "false": no, "off": no, "no": no, "0": no}

func (e *Endpoint) setOptions(query string) error {
	options, err := url.ParseQuery(query)
	if err != nil {
		return fmt.Errorf("%w; write options as ?bind=true&key=ch0", err)
	}
	for _, name := range slices.Sorted(maps.Keys(options)) {
		if len(options[name]) > 1 {
			return fmt.Errorf("%s is given twice; keep one", name)
		}
		if err := e.setOption(name, options.Get(name)); err != nil {
			return err
		}
	}
	return nil
}

func (e *Endpoint) setOption(name, value string) error {
	const maxKey = 255
	option := strings.ToLower(name)
	chosen := choices[strings.ToLower(strings.TrimSpace(value))]
	switch {
	case option == "key" && (e.scheme == schemeSub || e.scheme == schemePub):
		if len(value) > maxKey {
			return fmt.Errorf("the key has %d octets; use at most %d", len(value), maxKey)
		}
		e.key = value
	case option == "bind" && chosen != unset:
		e.bind = chosen
	case option == "tags" && chosen != unset && e.zmq():
		e.tags = chosen
	default:
		return fmt.Errorf("%s=%s has no meaning here; the options are bind=true|false, "+
			"tags=on|off for ZeroMQ, and key=TOPIC for zmq+sub and zmq+pub", name, value)
	}
	return nil
}

// String returns the URL in its plainest form.
func (e Endpoint) String() string {
	switch e.scheme {
	case "", schemeStdio:
		return e.scheme
	case schemeFile:
		if strings.HasPrefix(e.path, "//") {
			return "file://" + e.path
		}
		return "file:" + e.path
	}
	options := url.Values{}
	if e.bind != unset {
		options.Set("bind", strconv.FormatBool(e.bind == yes))
	}
	if e.tags != unset {
		options.Set("tags", [...]string{yes: "on", no: "off"}[e.tags])
	}
	if e.key != "" {
		options.Set("key", e.key)
	}
	return strings.TrimSuffix(e.scheme+"://"+e.address()+"?"+options.Encode(), "?")
}

// Path returns the file or Unix socket that e touches, or "". For a SigMF recording it is the file of samples.
func (e Endpoint) Path() string { return e.path }

// WithPath returns e with another file or Unix socket.
func (e Endpoint) WithPath(path string) Endpoint {
	e.host = ""
	e.path = path
	if e.scheme == schemeFile {
		e.path = sigmf.DataPath(path)
	}
	return e
}

// Finite reports whether input from e comes to an end: it is a file or standard input.
func (e Endpoint) Finite() bool { return e.scheme == schemeFile || e.scheme == schemeStdio }

// CanReceive says why e cannot be a source, or returns nil.
func (e Endpoint) CanReceive() error {
	for receiver, sender := range zmqSenderOf {
		if e.scheme == sender {
			return fmt.Errorf("%s only sends; the URL names our socket, so receive from a %s Sink with %s://%s",
				e, socketType(sender), receiver, e.address())
		}
	}
	return e.checkSide(e.listensAsSource(), e.bind == no)
}

// CanSend says why e cannot be a sink, or returns nil.
func (e Endpoint) CanSend() error {
	if sender, ok := zmqSenderOf[e.scheme]; ok {
		return fmt.Errorf("%s only receives; the URL names our socket, so send to a %s Source with %s://%s",
			e, socketType(e.scheme), sender, e.address())
	}
	return e.checkSide(e.listensAsSink(), e.bind == yes)
}

// checkSide is what CanReceive and CanSend share. reversed says that ?bind= goes against the default for datagrams.
func (e Endpoint) checkSide(listens, reversed bool) error {
	switch {
	case e.scheme == "":
		return errors.New("no endpoint is given; " + endpointForms)
	case e.datagram() && reversed:
		return fmt.Errorf("%s: with datagrams the receiver always binds and the sender never does; leave bind out", e)
	case !listens && strings.HasSuffix(e.host, ":0"):
		return fmt.Errorf("%s: port 0 cannot be dialled; give the port that the other side listens on", e)
	}
	return nil
}

// Binds returns the network ("tcp" or "udp") and the address or path on which e listens when it sends, or else when it
// receives. Both are empty if it does not listen.
func (e Endpoint) Binds(sends bool) (network, address string) {
	switch {
	case e.Finite(), sends && !e.listensAsSink(), !sends && !e.listensAsSource():
		return "", ""
	case e.datagram():
		return schemeUDP, e.address()
	}
	return schemeTCP, e.address()
}

func (e Endpoint) listensAsSource() bool { return e.bind.or(e.datagram()) }

func (e Endpoint) listensAsSink() bool { return e.bind.or(!e.datagram()) }

func (e Endpoint) datagram() bool { return e.scheme == schemeUDP || e.scheme == schemeRTP }

func (e Endpoint) address() string { return e.host + e.path }

func (e Endpoint) zmq() bool {
	return slices.Contains([]string{schemeSub, schemePull, schemeReq, schemePub, schemePush, schemeRep}, e.scheme)
}

// socketType is ZeroMQ's name for the socket of a scheme.
func socketType(scheme string) string { return strings.ToUpper(strings.TrimPrefix(scheme, "zmq+")) }
