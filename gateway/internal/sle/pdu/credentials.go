package pdu

import (
	"crypto/sha1" //nolint:gosec // versions 2 to 4 have no other hash
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"math"
	"time"
)

// Hash names a hash of credentials, as the configuration spells it.
type Hash string

// The hashes of 913.1-B.
const (
	SHA1   Hash = "sha1"
	SHA256 Hash = "sha256"
)

// Identity is a party's name and password.
type Identity struct {
	Name     string
	Password []byte
}

// Credentials prove that their maker knew a password at a time (913.1-B). They do not cover the PDU.
type Credentials struct {
	timeCode []byte // as received, since it is hashed
	Random   uint32
	digest   []byte
}

// Signed is the first field of every PDU.
type Signed struct {
	Credentials []byte // nil if unused
}

// Signature returns that field.
func (s *Signed) Signature() *Signed { return s }

func (c *coder) credentials(s *Signed) {
	if c.is(tagged(0), s.Credentials == nil) {
		c.null(tagged(0))
		return
	}
	c.octets(tagged(1), &s.Credentials, 8, 256)
}

// Sign returns new credentials, as a PDU carries them.
func (id Identity) Sign(hash Hash, now time.Time, random uint32) []byte {
	k := Credentials{timeCode: timeCode(now), Random: random & math.MaxInt32}
	k.digest = k.digestFor(id, hash)
	encoded, _ := write(Dialect{}, k.layout) // every field has just been made within its range
	return encoded
}

// ParseCredentials reads the credentials of a PDU.
func ParseCredentials(encoded []byte) (k Credentials, err error) {
	if err := read(Dialect{}, encoded, k.layout); err != nil {
		return Credentials{}, err
	}
	if len(k.digest) != sha1.Size && len(k.digest) != sha256.Size {
		return Credentials{}, errors.New("the digest is of neither SHA-1 nor SHA-256")
	}
	return k, nil
}

func (k *Credentials) layout(c *coder) {
	c.group(sequenceTag, func() {
		c.octets(octetsTag, &k.timeCode, microsecondForm, microsecondForm)
		integer(c, &k.Random)
		c.octets(octetsTag, &k.digest, sha1.Size, sha256.Size)
	})
}

// Time returns when the credentials were made, by their maker's clock.
func (k Credentials) Time() time.Time { return timeOf(k.timeCode) }

// Hash returns the hash that they were made with.
func (k Credentials) Hash() Hash {
	if len(k.digest) == sha1.Size {
		return SHA1
	}
	return SHA256
}

// MadeBy reports whether they were made with this name and password.
func (k Credentials) MadeBy(id Identity) bool {
	return subtle.ConstantTimeCompare(k.digest, k.digestFor(id, k.Hash())) == 1
}

func (k Credentials) digestFor(id Identity, hash Hash) []byte {
	input, _ := write(Dialect{}, func(c *coder) { // a name out of range is written all the same
		c.group(sequenceTag, func() {
			c.octets(octetsTag, &k.timeCode, microsecondForm, microsecondForm)
			integer(c, &k.Random)
			c.text(textTag, &id.Name, maxText)
			c.octets(octetsTag, &id.Password, 0, math.MaxInt)
		})
	})
	if hash == SHA1 {
		return new(sha1.Sum(input))[:] //nolint:gosec // see the import
	}
	return new(sha256.Sum256(input))[:]
}
