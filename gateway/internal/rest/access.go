package rest

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
)

const (
	leastToken = 16
	mostToken  = 1024
)

// access decides who may do what. Whoever gets past it can command a spacecraft.
type access struct {
	loopback      bool
	read, control []byte // SHA-256 of the token, or nil
}

func newAccess(s config.Settings) (a access, err error) {
	host, _, _ := net.SplitHostPort(s.Listen) // config has checked it
	a.loopback = isLoopback(host)
	if a.read, err = loadToken("auth.read_token_file", s.Auth.ReadTokenFile); err != nil {
		return a, err
	}
	if a.control, err = loadToken("auth.control_token_file", s.Auth.ControlTokenFile); err != nil {
		return a, err
	}
	switch {
	case !a.loopback && a.read == nil && a.control == nil:
		return a, config.Refuse("listen", "%s can be reached from other machines, and whoever reaches it can command a spacecraft; "+
			"set auth.control_token_file or auth.read_token_file, or listen on 127.0.0.1", s.Listen)
	case a.read != nil && subtle.ConstantTimeCompare(a.read, a.control) == 1:
		return a, config.Refuse("auth", "the two tokens are the same, so readers would have control; make them differ")
	}
	return a, nil
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return strings.EqualFold(host, "localhost") || err == nil && address.Unmap().IsLoopback()
}

func loadToken(key, path string) ([]byte, error) {
	if path == "" {
		return nil, nil
	}
	const cure = "make one with: openssl rand -hex 32"
	if info, err := os.Stat(path); err == nil && (info.Size() > 2*mostToken || info.IsDir() || info.Mode()&os.ModeDevice != 0) {
		return nil, config.Refuse(key, "%s is not a file with one token in it; %s", path, cure)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, config.Refuse(key, "%v; %s", err, cure)
	}
	text, _ := config.Text(data) // what is not text is empty, and so too short
	token := strings.TrimSpace(text)
	if len(token) < leastToken || len(token) > mostToken || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return nil, config.Refuse(key, "%s must hold one word of %d to %d ASCII characters; %s", path, leastToken, mostToken, cure)
	}
	sum := sha256.Sum256([]byte(token))
	return sum[:], nil
}

// guard wraps the whole interface.
func (a access) guard(next http.Handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		h := w.Header()
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		h.Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'")
		if err := a.checkSite(r); err != nil {
			return err
		}
		if err := a.checkToken(r); err != nil {
			if err.Status == http.StatusUnauthorized {
				h.Set("WWW-Authenticate", `Bearer realm="uslpgw"`)
			}
			return err
		}
		next.ServeHTTP(w, r)
		return nil
	}
}

// private reports whether a path shows or changes data. The console's own files, the contract and the health check do not.
func private(r *http.Request) bool {
	return strings.HasPrefix(r.URL.Path, "/api/") || r.URL.Path == "/metrics" || !reads(r)
}

func reads(r *http.Request) bool { return r.Method == http.MethodGet || r.Method == http.MethodHead }

// checkSite turns away pages of other sites, and names that someone has pointed at our loopback address.
func (a access) checkSite(r *http.Request) error {
	if host := (&url.URL{Host: r.Host}).Hostname(); a.loopback && !isLoopback(host) {
		return refuse(http.StatusForbidden, "a gateway on loopback answers only to localhost or a loopback address, not to Host %q", r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	foreign := site != "" && site != "same-origin" && site != "none"
	if origin := r.Header.Get("Origin"); origin != "" && site != "same-origin" {
		parsed, err := url.Parse(origin)
		foreign = foreign || err != nil || !strings.EqualFold(parsed.Host, r.Host)
	}
	if foreign && private(r) {
		return refuse(http.StatusForbidden, "pages of other sites may not use this gateway; open its own console, or use a client that is not a browser")
	}
	return nil
}

func (a access) checkToken(r *http.Request) *problem {
	if a.read == nil && a.control == nil || !private(r) {
		return nil
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	sum := sha256.Sum256([]byte(strings.TrimSpace(token)))
	mayRead, mayControl := subtle.ConstantTimeCompare(sum[:], a.read) == 1, subtle.ConstantTimeCompare(sum[:], a.control) == 1
	switch {
	case !strings.EqualFold(scheme, "Bearer") || !mayRead && !mayControl:
		return refuse(http.StatusUnauthorized, "send a valid token, as the header Authorization: Bearer TOKEN")
	case !mayControl && !reads(r) && r.URL.Path != inspectPath: // which changes nothing
		return refuse(http.StatusForbidden, "this token may only read; use the control token")
	}
	return nil
}
