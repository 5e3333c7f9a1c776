package store

import "github.com/uslpgw/uslpgw/gateway/internal/record"

// summary describes a page, so that searches and retention can pass over it unread. The link's name follows it.
type summary struct {
	count, size      uint32
	stored           int64 // Unix milliseconds
	earliest, latest int64 // Unix seconds
	vcids            uint64
}

const (
	summarySize = 40
	keysCost    = 64 // about what Pebble spends on a page's two keys
)

func (s summary) pack(b []byte) []byte {
	b = be.AppendUint32(be.AppendUint32(b, s.count), s.size)
	for _, v := range [...]uint64{uint64(s.stored), uint64(s.earliest), uint64(s.latest), s.vcids} {
		b = be.AppendUint64(b, v)
	}
	return b
}

func unpackSummary(b []byte) (s summary, link []byte, err error) {
	if len(b) < summarySize {
		return s, nil, record.ErrDamaged
	}
	return summary{count: be.Uint32(b), size: be.Uint32(b[4:]), stored: int64(be.Uint64(b[8:])),
		earliest: int64(be.Uint64(b[16:])), latest: int64(be.Uint64(b[24:])), vcids: be.Uint64(b[32:])}, b[summarySize:], nil
}
