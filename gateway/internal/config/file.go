package config

import (
	"errors"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

// Settings is what holds for the whole gateway, from its start to its stop.
type Settings struct {
	Listen    string    `key:"listen" help:"address of the REST interface and the console"`
	Data      string    `key:"data" help:"folder of the store"`
	Files     string    `key:"files" help:"the one folder whose files and sockets REST may name; files within data by default"`
	Retention Retention `key:"retention" help:"how much is kept"`
	Auth      Auth      `key:"auth" help:"files holding the tokens"`
	TLS       TLS       `key:"tls" help:"files holding the server's certificate"`
	Log       Log       `key:"log" help:"what goes to standard error"`
}

// Retention bounds the store.
type Retention struct {
	Size tree.Size     `key:"size" help:"most octets of frames, packets and events kept"`
	Age  time.Duration `key:"age" help:"how long they are kept; 0 for no limit"`
}

// Auth names the files that hold the tokens.
type Auth struct {
	ReadTokenFile    string `key:"read_token_file" help:"token that may look"`
	ControlTokenFile string `key:"control_token_file" help:"token that may look, change and send"`
}

// TLS names the PEM files of the server's certificate.
type TLS struct {
	CertFile string `key:"cert_file" help:"certificate chain"`
	KeyFile  string `key:"key_file" help:"private key"`
}

// Log says what is logged, and how.
type Log struct {
	Level  string `key:"level" values:"debug info warn error" help:"least severity logged"`
	Format string `key:"format" values:"text json" help:"form of a log line"`
}

// File is a whole configuration.
type File struct {
	Path string // empty when it came from flags
	Settings
	Entries []Entry
	Root    tree.Node
}

// Blame turns a fault found in the settings into an *Error with the file and the line.
func (f *File) Blame(err error) error {
	e := tree.Locate(f.Root, err)
	e.File = f.Path
	return e
}

type fileKeys struct {
	Settings
	Links   tree.Node `key:"links"`
	Routes  tree.Node `key:"routes"`
	Outputs tree.Node `key:"outputs"`
}

const leastRetention = 1_000_000

// Defaults returns the settings that hold where a configuration is silent.
func Defaults() Settings {
	return Settings{Listen: "127.0.0.1:8080", Data: "uslpgw-data",
		Retention: Retention{Size: 20e9, Age: 720 * time.Hour}, Log: Log{Level: "info", Format: "text"}}
}

// Load reads a configuration file and checks its form. NewPlan checks the entries.
func Load(path string) (*File, error) {
	data, err := readLimited(path)
	if err != nil {
		return nil, &tree.Error{File: path, Problem: err.Error() + "; check the path given to -c"}
	}
	root, err := tree.Parse(data)
	if err != nil {
		return nil, (&File{Path: path}).Blame(err)
	}
	return NewFile(path, root)
}

func readLimited(path string) (data []byte, err error) {
	f, err := os.Open(path)
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(f, tree.MaxSize+1))
		err = errors.Join(err, f.Close())
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return data, err
}

// NewFile checks the form of a configuration.
func NewFile(path string, root tree.Node) (*File, error) {
	f := &File{Path: path, Root: root}
	if err := f.read(); err != nil {
		return nil, f.Blame(err)
	}
	return f, nil
}

func (f *File) read() error {
	if f.Root.Has("protocol") || f.Root.Has("profile") {
		return tree.Refuse("", "these are the keys of one link; put them under a name, as in links: {main: {...}}")
	}
	keys := fileKeys{Settings: Defaults()}
	if err := tree.Decode(f.Root, &keys); err != nil {
		return err
	}
	f.Settings = keys.Settings
	for _, section := range Sections {
		members, _ := f.Root.Get(string(section))
		if members.Shape == tree.List || members.Text != "" {
			return tree.Refuse(string(section), "must be a mapping from names to keys, as in %s: {main: {...}}", section)
		}
		for _, m := range members.Items {
			f.Entries = append(f.Entries, Entry{ID: ID{section, m.Key}, Spec: m.Named(""), File: f.Path})
		}
	}
	return f.check()
}

func (s *Settings) check() error {
	_, port, err := net.SplitHostPort(s.Listen)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return tree.Refuse("listen", "%q is not an address and a port; write it like 127.0.0.1:8080", s.Listen)
	}
	const tilde = "only a shell knows ~ as the home folder, so this would make a folder named ~; write the whole path"
	switch {
	case s.Retention.Size < leastRetention:
		return tree.Refuse("retention.size", "%d octets would keep next to nothing; give 1MB or more, with its unit", s.Retention.Size)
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
