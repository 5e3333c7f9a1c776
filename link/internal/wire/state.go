package wire

import (
	"encoding/binary"
	"errors"
)

// AppendNumbers adds numbers to a snapshot, as unsigned varints.
func AppendNumbers(dst []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		dst = binary.AppendUvarint(dst, n)
	}
	return dst
}

// AppendOctets adds b to a snapshot, behind its length.
func AppendOctets(dst, b []byte) []byte { return append(AppendNumbers(dst, uint64(len(b))), b...) }

// Flag is Bit for snapshots.
func Flag(b bool) uint64 { return uint64(Bit(b)) }

// Snapshot reads what AppendNumbers and AppendOctets wrote. After a fault it gives zeros, and Close reports it.
type Snapshot struct {
	rest []byte // not yet read
	bad  bool   // a read has failed; once set, it stays set
}

// OpenSnapshot starts on a snapshot whose first number must be version.
func OpenSnapshot(b []byte, version uint64) *Snapshot {
	s := &Snapshot{rest: b}
	s.bad = s.Number() != version
	return s
}

// Number reads one number.
func (s *Snapshot) Number() uint64 {
	v, n := binary.Uvarint(s.rest)
	if s.bad || n <= 0 {
		s.bad = true
		return 0
	}
	s.rest = s.rest[n:]
	return v
}

// Upto reads a number that cannot exceed most.
func (s *Snapshot) Upto(most int) int {
	v := s.Number()
	if s.bad || v > uint64(most) {
		s.bad = true
		return 0
	}
	return int(v)
}

// Flag reads a truth value.
func (s *Snapshot) Flag() bool { return s.Upto(1) == 1 }

// Octets reads a string of octets, which stays part of the snapshot.
func (s *Snapshot) Octets() []byte {
	n := s.Upto(len(s.rest))
	if s.bad || n > len(s.rest) {
		s.bad = true
		return nil
	}
	b := s.rest[:n:n]
	s.rest = s.rest[n:]
	return b
}

// Close reports whether the whole snapshot made sense.
func (s *Snapshot) Close() error {
	if s.bad || len(s.rest) > 0 {
		return errors.New("the saved state is damaged or comes from a later version")
	}
	return nil
}
