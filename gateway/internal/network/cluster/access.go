package cluster

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"os"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
)

const (
	maxSecretFile = 1 << 20 // octets
	byteOrderMark = "\uFEFF"
)

// CheckAccess reads the files that a connection would need. No error of this package quotes what is in one.
func CheckAccess(a config.Access) error {
	_, err := accessOptions(a)
	return err
}

func accessOptions(a config.Access) ([]nats.Option, error) {
	identity, err := identityOption(a)
	wantsTLS := a.TLS || a.CAFile != "" || a.CertFile != ""
	if err != nil || !wantsTLS {
		return []nats.Option{identity}, err
	}
	secure, err := tlsConfig(a)
	return []nats.Option{identity, nats.Secure(secure)}, err
}

func identityOption(a config.Access) (nats.Option, error) {
	switch {
	case a.PasswordFile != "":
		password, err := readSecret("password_file", a.PasswordFile)
		return nats.UserInfo(a.User, string(password)), err
	case a.TokenFile != "":
		token, err := readSecret("token_file", a.TokenFile)
		return nats.Token(string(token)), err
	case a.CredentialsFile != "":
		return credentialsOption(a.CredentialsFile)
	}
	return nil, nil
}

func credentialsOption(path string) (nats.Option, error) {
	text, err := readSecret("credentials_file", path)
	if err != nil {
		return nil, err
	}
	text = append(text, '\n')
	pair, err := nkeys.ParseDecoratedUserNKey(text)
	if err != nil {
		return nil, tree.Refuse("cluster.credentials_file",
			"%s holds no user's NKey seed; give the .creds file that nsc made, or a seed that starts with SU", path)
	}
	if !bytes.Contains(text, []byte("JWT-")) {
		public, err := pair.PublicKey()
		return nats.Nkey(public, pair.Sign), err
	}
	jwt, err := nkeys.ParseDecoratedJWT(text)
	return nats.UserJWT(func() (string, error) { return jwt, nil }, pair.Sign), err
}

func tlsConfig(a config.Access) (*tls.Config, error) {
	c := &tls.Config{MinVersion: tls.VersionTLS12}
	if a.CAFile != "" {
		text, err := readSecret("ca_file", a.CAFile)
		if err != nil {
			return nil, err
		}
		c.RootCAs = x509.NewCertPool()
		if !c.RootCAs.AppendCertsFromPEM(text) {
			return nil, tree.Refuse("cluster.ca_file", "%s holds no certificate; give a PEM file", a.CAFile)
		}
	}
	if a.CertFile != "" {
		chain, chainErr := readSecret("cert_file", a.CertFile)
		key, keyErr := readSecret("key_file", a.KeyFile)
		if err := cmp.Or(chainErr, keyErr); err != nil {
			return nil, err
		}
		pair, err := tls.X509KeyPair(chain, key)
		if err != nil {
			return nil, tree.Refuse("cluster.cert_file", "%s and %s are not a certificate and its key in PEM: %v",
				a.CertFile, a.KeyFile, err)
		}
		c.Certificates = []tls.Certificate{pair}
	}
	return c, nil
}

// readSecret returns a file's text less what editors add to it.
func readSecret(key, path string) (text []byte, err error) {
	f, err := os.Open(path)
	if err == nil {
		text, err = io.ReadAll(io.LimitReader(f, maxSecretFile+1))
		err = errors.Join(err, f.Close())
	}
	tooLong := len(text) > maxSecretFile
	text = bytes.TrimSpace(bytes.TrimPrefix(text, []byte(byteOrderMark)))
	switch {
	case err != nil:
		return nil, tree.Refuse("cluster."+key, "%v; check the path, and that the gateway's user may read it", err)
	case len(text) == 0 || tooLong:
		return nil, tree.Refuse("cluster."+key, "%s is empty or over 1 MiB; check the path", path)
	}
	return text, nil
}
