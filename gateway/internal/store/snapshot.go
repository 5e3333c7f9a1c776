package store

import (
	"encoding/binary"
	"errors"
	"hash/maphash"
	"strconv"
)

// A piece ends where its last 64 octets hash to a small number, so that the cuts move with the data around them.
const (
	leastPiece = 32 << 10
	mostPiece  = 128 << 10
	cutBelow   = 1 << (64 - 14)
)

// Snapshot is state that may be megabytes long and changes little from one commit to the next, as unfinished
// packets do. It is kept in pieces, and a commit writes only the new ones. Under its own name are the number of
// pieces, their ids (all uvarints), and the rest of the value. A piece is under that name, a slash and its id.
type Snapshot struct {
	name   string
	seed   maphash.Seed
	pieces map[uint64]uint64 // ids, by the hash of their content
	next   uint64            // id
	root   []byte
}

// LoadSnapshot returns the snapshot of a name and its value, which is nil if there is none.
func (s *Store) LoadSnapshot(name string) (*Snapshot, []byte, error) {
	snap := &Snapshot{name: name, seed: maphash.MakeSeed(), pieces: map[uint64]uint64{}}
	root, err := s.Get(name)
	if err != nil || root == nil {
		return snap, nil, err
	}
	var value []byte
	count, n := binary.Uvarint(root)
	for ; n > 0 && count > 0; count-- {
		var id uint64
		root = root[n:]
		id, n = binary.Uvarint(root)
		piece, err := s.Get(snap.pieceName(id))
		if err != nil {
			return nil, nil, err
		} else if piece == nil {
			n = 0
		}
		value = append(value, piece...)
		snap.pieces[maphash.Bytes(snap.seed, piece)] = id
		snap.next = max(snap.next, id+1)
	}
	if n <= 0 {
		return nil, nil, s.damaged(errors.New("a piece of " + name + " is missing"))
	}
	return snap, append(value, root[n:]...), nil
}

func (s *Snapshot) pieceName(id uint64) string { return s.name + "/" + strconv.FormatUint(id, 10) }

// Set adds a new value to a batch. The value must stay unchanged until that commits, which it must before the next Set.
func (s *Snapshot) Set(b *Batch, value []byte) {
	var ids []uint64
	var kept map[uint64]uint64
	if len(value) > mostPiece {
		kept = make(map[uint64]uint64, len(s.pieces))
	}
	for len(value) > mostPiece {
		piece := value[:cut(value[:mostPiece])]
		sum := maphash.Bytes(s.seed, piece)
		id, known := kept[sum]
		if !known {
			id, known = s.pieces[sum]
		}
		if !known {
			id = s.next
			s.next++
			b.Set(s.pieceName(id), piece)
		}
		delete(s.pieces, sum)
		kept[sum] = id
		ids = append(ids, id)
		value = value[len(piece):]
	}
	for _, id := range s.pieces {
		b.Delete(s.pieceName(id))
	}
	s.pieces = kept
	s.root = binary.AppendUvarint(s.root[:0], uint64(len(ids)))
	for _, id := range ids {
		s.root = binary.AppendUvarint(s.root, id)
	}
	s.root = append(s.root, value...)
	b.Set(s.name, s.root)
}

// cut returns the length of the piece that starts b.
func cut(b []byte) int {
	var hash uint64
	for i, v := range b[leastPiece-64:] {
		x := (uint64(v) + 1) * 0x9E3779B97F4A7C15
		hash = hash<<1 + (x ^ x>>29) // a rolling hash: an octet has been shifted out 64 steps later
		if hash < cutBelow && i >= 64 {
			return leastPiece - 64 + i
		}
	}
	return len(b)
}
