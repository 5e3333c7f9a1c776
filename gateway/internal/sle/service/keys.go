package service

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// Level says which PDUs carry credentials, as the configuration spells it.
type Level string

// The levels.
const (
	NoAuth   Level = "none"
	BindAuth Level = "bind"
	AllAuth  Level = "all"
)

// Keys is what two parties have agreed on to know each other.
type Keys struct {
	Own, Peer pdu.Identity
	Level     Level
	Hash      pdu.Hash      // "" takes either
	Skew      time.Duration // how far the time in credentials may be from ours
}

var errReplayed = errors.New("its credentials have been used before")

// signers returns all in a PDU that must have credentials.
func (k Keys) signers(p pdu.PDU) []pdu.Signer {
	switch p.(type) {
	case *pdu.Bind, *pdu.BindReturn:
		if k.Level != NoAuth {
			return pdu.Signers(p)
		}
	default:
		if k.Level == AllAuth {
			return pdu.Signers(p)
		}
	}
	return nil
}

// Sign gives a PDU the credentials that the level asks for.
func (k Keys) Sign(now time.Time, p pdu.PDU, hash pdu.Hash) {
	for _, s := range k.signers(p) {
		s.Signature().Credentials = k.Own.Sign(hash, now, rand.Uint32())
	}
}

// Verify checks the credentials that the level asks for, and ignores any others. It returns the last, if any.
// With seen, it also refuses those that have been used before.
func (k Keys) Verify(now time.Time, p pdu.PDU, seen *Replays) (last *pdu.Credentials, err error) {
	for _, s := range k.signers(p) {
		c, err := k.check(now, s.Signature().Credentials)
		if err != nil {
			return nil, err
		}
		if seen != nil && !seen.admit(k.Peer.Name, c) {
			return &c, errReplayed
		}
		last = &c
	}
	return last, nil
}

func (k Keys) check(now time.Time, encoded []byte) (pdu.Credentials, error) {
	if encoded == nil {
		return pdu.Credentials{}, fmt.Errorf("it has no credentials, and auth is %s", k.Level)
	}
	c, err := pdu.ParseCredentials(encoded)
	switch {
	case err != nil:
		return c, fmt.Errorf("its credentials are malformed: %w", err)
	case k.Hash != "" && c.Hash() != k.Hash:
		return c, fmt.Errorf("its credentials use %s, and hash is %s", c.Hash(), k.Hash)
	case !c.MadeBy(k.Peer):
		return c, fmt.Errorf("its credentials were not made by %s with the password in peer_password_file", k.Peer.Name)
	case now.Sub(c.Time()).Abs() > k.Skew:
		return c, fmt.Errorf("its credentials are dated %s, which is over %v from our clock; "+
			"set the clocks, or raise clock_skew", c.Time().Format(time.RFC3339), k.Skew)
	}
	return c, nil
}
