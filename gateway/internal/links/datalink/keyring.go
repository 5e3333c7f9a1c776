package datalink

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/link/sdls"
)

// keyID names a key without giving it away. It is stored, so the way it is worked out must not change.
type keyID [8]byte

func idOfKey(key []byte) keyID {
	sum := sha256.Sum256(append([]byte("uslpgw key name "), key...))
	return keyID(sum[:])
}

// vaultName is the name of the key's counter in the Vault.
func (id keyID) vaultName() string { return "sdls-" + hex.EncodeToString(id[:]) }

// associationID is what makes an association one and the same, whichever channels name it.
type associationID struct {
	key keyID
	spi uint16
}

// replayState is the anti-replay state of one key and SPI. It is stored field by field, as it stands here.
type replayState struct {
	Key   keyID
	SPI   uint16
	Heard bool   // Last is known; until then any counter is accepted
	Last  uint64 // the last counter accepted
	Given uint64 // the configuration's counter, which wins over Last when it changes
}

// keyring holds the security associations of a side.
type keyring struct {
	entries      map[*config.SDLS]*sdlsEntry
	associations map[associationID]*association
	replays      []*replayState // of those associations, and of any others that a snapshot held
	vault        Vault
}

// load reads the key files of a side, and makes its associations.
func (k *keyring) load(side *config.Side, vault Vault) error {
	k.entries = make(map[*config.SDLS]*sdlsEntry)
	k.associations = make(map[associationID]*association)
	k.vault = vault
	for i, c := range side.Channels {
		for j := range c.SDLS {
			entry, err := k.newEntry(&c.SDLS[j], side.Protocol)
			if err != nil {
				return tree.Refuse(fmt.Sprintf("channels.%d.sdls", i), "%v", err)
			}
			k.entries[&c.SDLS[j]] = entry
		}
	}
	k.shareCounters()
	return k.checkOnwardKeys()
}

// shareCounters lets no association of a key skip more than any of them may.
// They draw on one counter, so each skips what the others do.
func (k *keyring) shareCounters() {
	for _, a := range k.associations {
		for _, other := range k.associations {
			if a.keyName == other.keyName {
				a.block = min(a.block, other.block)
				a.start.followsClock = a.start.followsClock && other.start.followsClock
			}
		}
	}
}

func (k *keyring) checkOnwardKeys() error {
	for _, ours := range k.entries {
		for _, theirs := range k.entries {
			if ours.onward != nil && theirs.hasKey() && ours.onward.keyName == theirs.keyName {
				return tree.Refuse("channels", "frames cannot be protected anew under a key that they arrive under, "+
					"since two senders would use the same IVs; give uslp a key of its own")
			}
		}
	}
	return nil
}

func (k *keyring) newEntry(c *config.SDLS, p record.Protocol) (entry *sdlsEntry, err error) {
	entry = &sdlsEntry{SDLS: c}
	if c.KeyFile == "" {
		return entry, nil
	}
	entry.association, err = k.associate(c.Baseline(p), p)
	if err == nil && c.USLP != nil {
		entry.onward, err = k.associate(c.USLP.Baseline(record.USLP), record.USLP)
	}
	return entry, err
}

// associate returns the association of a key and SPI, which it makes if no other entry has.
func (k *keyring) associate(c config.Association, p record.Protocol) (*association, error) {
	key, err := readKey(c.KeyFile)
	if err != nil {
		return nil, err
	}
	defer clear(key)
	id := associationID{key: idOfKey(key), spi: c.SPI}
	settings := sdlsConfig(c, p)
	// This text is never stored, and is meant to take in any setting that is added. It is made before the key is set.
	described := fmt.Sprint(settings, c.Counter)

	if known := k.associations[id]; known != nil {
		if known.settings != described {
			return nil, fmt.Errorf("spi %d is given twice with this key, and the two differ; "+
				"make them the same, or use another spi", c.SPI)
		}
		return known, nil
	}

	settings.Key = key
	sa, err := sdls.New(settings)
	if err != nil {
		return nil, err
	}
	a := &association{
		SA:       sa,
		keyName:  id.key.vaultName(),
		settings: described,
		vault:    k.vault,
		start:    newIVStart(c),
		block:    blockFor(c.Window),
		usedUpTo: c.Counter,
		replay:   k.replayOf(id),
	}
	if c.SequenceLength > 0 { // otherwise the IV carries all 64 bits
		a.unsentBits = 64 - 8*c.SequenceLength
	}
	if c.Counter > 0 {
		a.replay.Heard = true
		a.replay.Last = c.Counter
		a.replay.Given = c.Counter
	}
	k.associations[id] = a
	return a, nil
}

// sdlsConfig returns an association's settings, without its key.
func sdlsConfig(c config.Association, p record.Protocol) sdls.Config {
	settings := sdls.Config{
		SPI:            c.SPI,
		Algorithm:      sdls.Algorithm(c.Algorithm),
		IVLength:       c.IVLength,
		SequenceLength: c.SequenceLength,
		PadLength:      c.PadLength,
		MACLength:      c.MACLength,
		IVPrefix:       c.IVPrefix,
		Mask:           c.Mask,
		Window:         c.Window,
	}
	if c.Mask == nil {
		settings.Mask = []byte(protocol.Of(p).SDLSMask)
	}
	return settings
}

// replayOf returns the anti-replay state of an association, which starts empty.
func (k *keyring) replayOf(id associationID) *replayState {
	for _, state := range k.replays {
		if state.Key == id.key && state.SPI == id.spi {
			return state
		}
	}
	state := &replayState{Key: id.key, SPI: id.spi}
	k.replays = append(k.replays, state)
	return state
}

// restoreReplay takes up a stored state, unless the configuration has since been given another counter.
// The state of a key that is not now in use is kept too, so that a change and its undoing do not forget it.
func (k *keyring) restoreReplay(saved replayState) {
	state := k.replayOf(associationID{key: saved.Key, spi: saved.SPI})
	if saved.Heard && (state.Given == 0 || state.Given == saved.Given) {
		*state = saved
	}
}
