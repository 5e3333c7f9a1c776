package config

import (
	"net"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Settings is what holds for the whole gateway, from its start to its stop.
type Settings struct {
	Listen string `key:"listen" default:"127.0.0.1:8080" help:"address and port of the REST interface and the console"`
	Data   string `key:"data" default:"uslpgw-data" help:"folder of the store"`
	Files  string `key:"files" absent:"the folder files inside data" help:"the only folder whose files and sockets a REST request may name"`

	Retention Retention `key:"retention" help:"how much the store keeps"`
	Auth      Auth      `key:"auth" help:"tokens that REST requests must carry"`
	TLS       TLS       `key:"tls" help:"the certificate for serving HTTPS"`
	Log       Log       `key:"log" help:"what is logged to standard error"`
}

// Retention bounds the store.
type Retention struct {
	Size tree.Size     `key:"size" default:"20GB" help:"most octets of frames, packets and events to keep; at least 1MB"`
	Age  time.Duration `key:"age" default:"720h" help:"how long to keep them; 0 means no limit"`
}

// Auth names the files that hold the tokens.
type Auth struct {
	ReadTokenFile    string `key:"read_token_file" absent:"none" help:"file holding the token that allows reading"`
	ControlTokenFile string `key:"control_token_file" absent:"none" help:"file holding the token that allows reading, changing and sending"`
}

// TLS names the PEM files of the server's certificate.
type TLS struct {
	CertFile string `key:"cert_file" absent:"none" help:"PEM file holding the certificate chain"`
	KeyFile  string `key:"key_file" absent:"none" help:"PEM file holding the private key"`
}

// Log says what is logged, and how.
type Log struct {
	Level  string `key:"level" values:"debug info warn error" default:"info" help:"lowest severity that is logged"`
	Format string `key:"format" values:"text json" default:"text" help:"form of a log line"`
}

const minRetentionSize = 1_000_000

// Defaults returns the settings that hold where a configuration gives none.
func Defaults() Settings { return tree.Default[Settings]() }

// SettingsSchema describes the keys that hold for the whole gateway.
func SettingsSchema() tree.Schema { return tree.SchemaOf[Settings]() }

func (s *Settings) check() error {
	_, port, err := net.SplitHostPort(s.Listen)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return tree.Refuse("listen", "%q is not an address and a port; write it like 127.0.0.1:8080", s.Listen)
	}
	const tilde = "only a shell knows ~ as the home folder, so this would make a folder named ~; write the whole path"
	switch {
	case s.Retention.Size < minRetentionSize:
		return tree.Refuse("retention.size", "%d octets would keep next to nothing; give 1MB or more, with its unit",
			s.Retention.Size)
	case strings.HasPrefix(s.Data, "~/"):
		return tree.Refuse("data", tilde)
	case strings.HasPrefix(s.Files, "~/"):
		return tree.Refuse("files", tilde)
	case (s.TLS.CertFile == "") != (s.TLS.KeyFile == ""):
		return tree.Refuse("tls", "needs both cert_file and key_file")
	}
	return nil
}

// FilesDir returns the folder that REST may name files in.
func (s *Settings) FilesDir() string {
	if s.Files != "" {
		return s.Files
	}
	return filepath.Join(s.Data, "files")
}
