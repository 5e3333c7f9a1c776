package cli

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/store"
)

// packer makes frames of the packets given to encode.
type packer struct {
	channel record.Address
	qos     string
	vault   lazyStore
	sender  *datalink.Sender // nil when the input is frames
}

var packerFlags = []string{"vcid", "map", "pcid", "port", "qos", "data"}

func (p *packer) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Uint8Var(&p.channel.VCID, "vcid", 0, "virtual channel of the packets; the first of channels by default")
	flags.Uint8Var(&p.channel.MAP, "map", 0, "MAP of the packets")
	flags.Uint8Var(&p.channel.VCID, "pcid", 0, "Proximity-1 physical channel of the packets")
	flags.Uint8Var(&p.channel.MAP, "port", 0, "Proximity-1 port of the packets")
	flags.StringVar(&p.qos, "qos", record.Expedited.String(), "quality of service of the packets: expedited, sequence")
	p.vault.addFlag(cmd)
}

func (p *packer) configure(cmd *cobra.Command, packets bool, side *config.Side, settings config.Settings) (err error) {
	addressed := false
	for i, name := range packerFlags {
		if cmd.Flags().Changed(name) && !packets {
			return fmt.Errorf("--%s is for making frames of packets; add --input packets, or remove it", name)
		}
		addressed = addressed || i < 4 && cmd.Flags().Changed(name)
	}
	if !packets {
		return nil
	}
	if len(side.SCID) == 0 && side.Protocol != record.Raw {
		return errors.New("making frames needs a spacecraft id; give --scid, or transmit.scid in the configuration")
	}
	if !addressed && len(side.Channels) > 0 {
		first := side.Channels[0]
		p.channel.VCID, p.channel.MAP = *cmp.Or(first.VCID, new(uint8)), *cmp.Or(first.MAP, new(uint8))
	}
	qos, err := export.Choose("--qos", p.qos, []string{record.Expedited.String(), record.Sequenced.String()})
	if err != nil {
		return err
	}
	if qos == record.Sequenced.String() {
		p.channel.QoS = record.Sequenced
	}
	p.vault.fallBack(settings)
	p.sender, err = datalink.NewSender(side, &p.vault)
	return err
}

func (p *packer) add(data []byte, emit func([]byte) error) error {
	if err := p.sender.Queue(datalink.Unit{Channel: p.channel, Data: data}); err != nil {
		return err
	}
	return p.drain(false, emit)
}

// drain passes on the frames that are full or, with flush, all. Time stands still, so no release timer ends.
func (p *packer) drain(flush bool, emit func([]byte) error) error {
	for {
		out, ok := p.sender.Next(time.Unix(0, 0), flush)
		if !ok {
			return p.sender.Err()
		}
		if err := emit(out.Frame); err != nil {
			return err
		}
	}
}

// lazyStore opens the gateway's store only if a counter is needed. Sharing it is what keeps the two from using one IV.
type lazyStore struct {
	dir string
	db  *store.Store
}

func (s *lazyStore) addFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.dir, "data", "", "`folder` of the store that keeps SDLS counters, so that no IV is used twice")
}

// fallBack takes the configuration's store, unless that depends on the current folder: from another, the IVs would begin again.
func (s *lazyStore) fallBack(settings config.Settings) {
	if s.dir == "" && filepath.IsAbs(settings.Data) {
		s.dir = settings.Data
	}
}

func (s *lazyStore) Reserve(name string, n uint64) (first uint64, err error) {
	if s.dir == "" {
		return 0, config.ErrNoCounters
	}
	if s.db == nil {
		if s.db, err = store.Open(s.dir, store.Options{}); err != nil {
			return 0, err
		}
	}
	return s.db.Reserve(name, n)
}

func (s *lazyStore) close() {
	if s.db != nil {
		_ = s.db.Close() // every reservation was synced when it was made
	}
}
