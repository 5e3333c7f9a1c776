package config

import (
	"errors"
	"net"
	"regexp"
	"strconv"
	"strings"
)

// Stream is a JetStream stream and the servers that keep it.
type Stream struct {
	Servers []string // each HOST:PORT
	Name    string
}

func (s *Stream) String() string { return "nats://" + strings.Join(s.Servers, ",") + "/" + s.Name }

const streamForm = "write nats://HOST:PORT/STREAM, with commas between several HOST:PORT"

var (
	streamName = regexp.MustCompile(`^[\w-]{1,64}$`)
	serverName = regexp.MustCompile(`^[\w.:%-]+$`)
)

// parseStream returns nil for an endpoint of another kind. Its errors do not quote the URL, which may hold a secret.
func parseStream(text string) (*Stream, error) {
	scheme, rest, _ := strings.Cut(strings.TrimSpace(text), "://")
	scheme = strings.ToLower(scheme)
	switch {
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
		address, ok := parseServer(server)
		if !ok {
			return nil, errors.New("a server lacks its host or its port, which is 4222 for most; " + streamForm)
		}
		s.Servers = append(s.Servers, address)
	}
	return s, nil
}

func parseServer(text string) (address string, ok bool) {
	host, port, err := net.SplitHostPort(strings.TrimSpace(text))
	if err != nil || !serverName.MatchString(host) {
		return "", false
	}
	number, err := strconv.ParseUint(port, 10, 16)
	return net.JoinHostPort(host, port), err == nil && number != 0
}
