package sle

import (
	"encoding/hex"
	"errors"
	"io"
	"os"
	"regexp"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
)

// The octets of a password. The standard allows up to 16, but another station may have chosen more.
const (
	shortestPassword = 6
	longestPassword  = 64
	maxPasswordFile  = 1024
)

// LoadKeys reads the passwords of an entry. Its errors never quote what it read.
func LoadKeys(a config.SLEAccess) (k service.Keys, err error) {
	k = service.Keys{
		Own:   pdu.Identity{Name: a.ID},
		Peer:  pdu.Identity{Name: a.Peer},
		Level: service.Level(a.Auth),
		Hash:  a.Hash,
		Skew:  a.ClockSkew,
	}
	if k.Level == service.NoAuth {
		return k, nil
	}
	k.Own.Password, err = readPassword("password_file", a.PasswordFile)
	if err != nil {
		return k, err
	}
	k.Peer.Password, err = readPassword("peer_password_file", a.PeerPasswordFile)
	return k, err
}

// notDigits matches what people put between the digits of a password.
var notDigits = regexp.MustCompile(`0[xX]|[\s,:"']`)

func readPassword(key, path string) ([]byte, error) {
	content, err := readStart(path)
	if err != nil {
		return nil, tree.Refuse(key, "%s cannot be read: %v; check its path and permissions", key, err)
	}
	text, _ := tree.Text(content) // what is not text gives no digits
	password, err := hex.DecodeString(notDigits.ReplaceAllString(text, ""))
	if err != nil || len(password) < shortestPassword || len(password) > longestPassword {
		return nil, tree.Refuse(key, "%s holds no password; write one of %d to %d octets as hex digits",
			path, shortestPassword, longestPassword)
	}
	return password, nil
}

func readStart(path string) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() { // opening a pipe could wait for ever
		return nil, errors.New(path + " is not a plain file")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(io.LimitReader(f, maxPasswordFile))
	return content, errors.Join(err, f.Close())
}
