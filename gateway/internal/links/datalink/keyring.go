package datalink

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/sdls"
)

// replay is the anti-replay state of one key and SPI, as it is stored.
type replay struct {
	Key   [8]byte // names the key without giving it away
	SPI   uint16
	Heard bool
	Last  uint64
	Given uint64 // the configuration's counter, which wins over Last when it changes
}

// keyring holds the security associations of a side.
type keyring struct {
	guards  map[*config.SDLS]*guard
	shared  map[string]*association
	replays []*replay
	vault   Vault
}

var masks = map[record.Protocol]string{record.TM: sdls.MaskTM, record.TC: sdls.MaskTC, record.AOS: sdls.MaskAOS, record.USLP: sdls.MaskUSLP}

func (k *keyring) load(side *config.Side, vault Vault) error {
	k.guards, k.shared, k.vault = make(map[*config.SDLS]*guard), make(map[string]*association), vault
	for i, c := range side.Channels {
		for j := range c.SDLS {
			g := &guard{SDLS: &c.SDLS[j]}
			if err := k.arm(g, side.Protocol); err != nil {
				return config.Refuse(fmt.Sprintf("channels.%d.sdls", i), "%v", err)
			}
			k.guards[g.SDLS] = g
		}
	}
	for _, ours := range k.guards {
		for _, theirs := range k.guards {
			if ours.anew != nil && theirs.association != nil && ours.anew.keyName == theirs.keyName {
				return config.Refuse("channels", "frames cannot be protected anew under a key that they arrive under, "+
					"since two senders would use the same IVs; give uslp a key of its own")
			}
		}
	}
	return nil
}

func (k *keyring) arm(g *guard, p record.Protocol) (err error) {
	if g.KeyFile == "" {
		return nil
	}
	if g.association, err = k.associate(&g.Association, p); err != nil || g.USLP == nil {
		return err
	}
	g.anew = &guard{}
	g.anew.association, err = k.associate(g.USLP, record.USLP)
	return err
}

func (k *keyring) associate(c *config.Association, p record.Protocol) (*association, error) {
	c = new(c.Baseline(p))
	key, err := readKey(c.KeyFile)
	if err != nil {
		return nil, err
	}
	defer clear(key)
	settings := sdls.Config{SPI: c.SPI, Algorithm: sdls.Algorithm(c.Algorithm), IVLength: c.IVLength,
		SequenceLength: c.SequenceLength, PadLength: c.PadLength, MACLength: c.MACLength, IVPrefix: c.IVPrefix, Mask: c.Mask, Window: c.Window}
	if c.Mask == nil {
		settings.Mask = []byte(masks[p])
	}
	sum := sha256.Sum256(append([]byte("uslpgw key name "), key...))
	name := [8]byte(sum[:])
	id := fmt.Sprint(name, settings, c.Counter)
	if k.shared[id] != nil {
		return k.shared[id], nil
	}
	if slices.ContainsFunc(k.replays, func(r *replay) bool { return r.Key == name && r.SPI == c.SPI }) {
		return nil, fmt.Errorf("spi %d is given twice with this key, and the two differ; make them the same, or use another spi", c.SPI)
	}
	settings.Key = key
	sa, err := sdls.New(settings)
	if err != nil {
		return nil, err
	}
	state := k.replay(name, c.SPI)
	if c.Counter > 0 {
		state.Heard, state.Last, state.Given = true, c.Counter, c.Counter
	}
	k.shared[id] = &association{SA: sa, keyName: "sdls-" + hex.EncodeToString(name[:]), vault: k.vault, floor: c.Counter,
		block: reservation, unsent: (64 - 8*c.SequenceLength) % 64, last: &state.Last, heard: &state.Heard}
	if c.Window > 0 { // what a restart skips must stay well inside the peer's window
		k.shared[id].block = min(max(c.Window/4, 1), reservation)
	}
	return k.shared[id], nil
}

func (k *keyring) replay(key [8]byte, spi uint16) *replay {
	if i := slices.IndexFunc(k.replays, func(r *replay) bool { return r.Key == key && r.SPI == spi }); i >= 0 {
		return k.replays[i]
	}
	k.replays = append(k.replays, &replay{Key: key, SPI: spi})
	return k.replays[len(k.replays)-1]
}

// readKey never quotes what it read.
func readKey(path string) ([]byte, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil, fmt.Errorf("key_file cannot be read: %w; check the path", cmp.Or(err, errors.New(path+" is not a plain file")))
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("key_file cannot be read: %w; check its permissions", err)
	}
	content, err := io.ReadAll(io.LimitReader(f, 1024))
	if err = errors.Join(err, f.Close()); err != nil {
		return nil, fmt.Errorf("key_file cannot be read: %w", err)
	}
	content = keyIn(content)
	if n := len(content); n != 16 && n != 24 && n != 32 {
		return nil, fmt.Errorf("key_file %s holds no AES key; write one as 32, 48 or 64 hex digits", path)
	}
	return content, nil
}

// keyIn returns the key that a file holds as hex digits or as its octets. Text that is not hex is a slip, never a key.
func keyIn(content []byte) []byte {
	text, _ := config.Text(content) // what is not text gives no digits
	digits := strings.FieldsFunc(strings.ReplaceAll(strings.ToLower(text), "0x", ""), func(r rune) bool { return r <= ' ' || r == ',' || r == ':' })
	if key, err := hex.DecodeString(strings.Join(digits, "")); err == nil && len(key) > 0 {
		return key
	}
	if slices.ContainsFunc(content, func(b byte) bool { return b > '~' || b < '\t' || b > '\r' && b < ' ' }) {
		return content
	}
	return nil
}
