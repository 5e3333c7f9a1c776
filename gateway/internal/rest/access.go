package rest

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/url"
	"os"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

const (
	minTokenLength = 16
	maxTokenLength = 1024
)

// access decides who may do what. Whoever gets past it can command a spacecraft.
type access struct {
	loopback      bool
	read, control []byte // SHA-256 of the token, or nil
}

func newAccess(s config.Settings) (access, error) {
	read, err := loadToken("auth.read_token_file", s.Auth.ReadTokenFile)
	if err != nil {
		return access{}, err
	}
	control, err := loadToken("auth.control_token_file", s.Auth.ControlTokenFile)
	if err != nil {
		return access{}, err
	}
	host, _, _ := net.SplitHostPort(s.Listen) // config has checked it
	a := access{loopback: config.IsLoopback(host), read: read, control: control}
	switch {
	case !a.loopback && !a.hasTokens():
		return access{}, tree.Refuse("listen",
			"%s can be reached from other machines, and whoever reaches it can command a spacecraft; "+
				"set auth.control_token_file or auth.read_token_file, or listen on 127.0.0.1", s.Listen)
	case read != nil && subtle.ConstantTimeCompare(read, control) == 1:
		return access{}, tree.Refuse("auth",
			"the two tokens are the same, so readers would have control; make them differ")
	}
	return a, nil
}

func (a access) hasTokens() bool { return a.read != nil || a.control != nil }

// loadToken returns the SHA-256 of the token in a file, or nil if no file is named. key names the file in errors.
func loadToken(key, path string) ([]byte, error) {
	if path == "" {
		return nil, nil
	}
	const cure = "make one with: openssl rand -hex 32"
	if info, err := os.Stat(path); err == nil && !couldHoldToken(info) {
		return nil, tree.Refuse(key, "%s is not a file with one token in it; %s", path, cure)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, tree.Refuse(key, "%v; %s", err, cure)
	}
	text, _ := tree.Text(data) // what is not text is empty, and so too short
	token := strings.TrimSpace(text)
	isWord := !strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' })
	if !isWord || len(token) < minTokenLength || len(token) > maxTokenLength {
		return nil, tree.Refuse(key, "%s must hold one word of %d to %d ASCII characters; %s",
			path, minTokenLength, maxTokenLength, cure)
	}
	sum := sha256.Sum256([]byte(token))
	return sum[:], nil
}

// couldHoldToken keeps us from reading a large file or a device. A token in UTF-16 takes two octets a character.
func couldHoldToken(info os.FileInfo) bool {
	return info.Size() <= 2*maxTokenLength && !info.IsDir() && info.Mode()&os.ModeDevice == 0
}

// guard checks every request before it passes it to next.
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
		next.ServeHTTP(w, withRights(r, a.rightsOf(r)))
		return nil
	}
}

// isPrivate reports whether a request shows or changes data.
// The console's own files, the contract and the health check do not.
func isPrivate(r *http.Request) bool {
	return strings.HasPrefix(r.URL.Path, "/api/") || r.URL.Path == "/metrics" || !onlyReads(r)
}

func onlyReads(r *http.Request) bool {
	return r.Method == http.MethodGet || r.Method == http.MethodHead
}

// checkSite guards against cross-site requests, and against DNS rebinding: a name that points at our loopback address.
func (a access) checkSite(r *http.Request) error {
	host := (&url.URL{Host: r.Host}).Hostname()
	if a.loopback && !config.IsLoopback(host) {
		return refuse(http.StatusForbidden,
			"a gateway on loopback answers only to localhost or a loopback address, not to Host %q", r.Host)
	}
	if isCrossSite(r) && isPrivate(r) {
		return refuse(http.StatusForbidden,
			"pages of other sites may not use this gateway; "+
				"open its own console, or use a client that is not a browser")
	}
	return nil
}

// isCrossSite reports whether a browser says that a page of another site made the request.
func isCrossSite(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	if site == "same-origin" {
		return false
	}
	if site != "" && site != "none" {
		return true
	}
	origin := r.Header.Get("Origin")
	if origin == "" {
		return false
	}
	parsed, err := url.Parse(origin)
	return err != nil || !strings.EqualFold(parsed.Host, r.Host)
}

// rightsOf returns what a request's token allows, or "" if it allows nothing.
func (a access) rightsOf(r *http.Request) rights {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	sum := sha256.Sum256([]byte(strings.TrimSpace(token)))
	mayRead := subtle.ConstantTimeCompare(sum[:], a.read) == 1
	mayControl := subtle.ConstantTimeCompare(sum[:], a.control) == 1
	switch {
	case !a.hasTokens():
		return openRights
	case !strings.EqualFold(scheme, "Bearer"):
		return ""
	case mayControl:
		return controlRights
	case mayRead:
		return readRights
	}
	return ""
}

func (a access) checkToken(r *http.Request) *problem {
	granted := a.rightsOf(r)
	switch {
	case !isPrivate(r):
		return nil
	case granted == "":
		return refuse(http.StatusUnauthorized, "send a valid token, as the header Authorization: Bearer TOKEN")
	case granted == readRights && !onlyReads(r) && r.URL.Path != inspectPath: // inspect is a POST that changes nothing
		return refuse(http.StatusForbidden, "this token may only read; use the control token")
	}
	return nil
}
