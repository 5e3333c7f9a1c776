package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/protocol"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// packer makes frames of the packets given to encode.
type packer struct {
	channel  record.Address
	qos      string
	counters counterStore
	sender   *datalink.Sender // nil when the input is frames
}

// The flags that mean something only with --input packets.
var (
	addressFlags = []string{"vcid", "map", "pcid", "port"}
	packerFlags  = slices.Concat(addressFlags, []string{"qos", "data"})
)

func (p *packer) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Uint8Var(&p.channel.VCID, "vcid", 0, "virtual channel of the packets; the first of channels by default")
	flags.Uint8Var(&p.channel.MAP, "map", 0, "MAP of the packets")
	flags.Uint8Var(&p.channel.VCID, "pcid", 0, "Proximity-1 physical channel of the packets")
	flags.Uint8Var(&p.channel.MAP, "port", 0, "Proximity-1 port of the packets")
	flags.StringVar(&p.qos, "qos", record.Expedited.String(),
		"quality of service of the packets: expedited, sequence")
	p.counters.addFlag(cmd)
}

func (p *packer) configure(cmd *cobra.Command, packets bool, side *config.Side, settings config.Settings) (err error) {
	for _, name := range packerFlags {
		if cmd.Flags().Changed(name) && !packets {
			return fmt.Errorf("--%s is for making frames of packets; add --input packets, or remove it", name)
		}
	}
	if !packets {
		return nil
	}
	if len(side.SCID) == 0 && protocol.Of(side.Protocol).HasHeader() {
		return errors.New("making frames needs a spacecraft id; give --scid, or transmit.scid in the configuration")
	}
	addressed := slices.ContainsFunc(addressFlags, cmd.Flags().Changed)
	if !addressed && len(side.Channels) > 0 {
		first := side.Channels[0]
		if first.VCID != nil {
			p.channel.VCID = *first.VCID
		}
		if first.MAP != nil {
			p.channel.MAP = *first.MAP
		}
	}
	qos, err := export.Choose("--qos", p.qos, []string{record.Expedited.String(), record.Sequenced.String()})
	if err != nil {
		return err
	}
	if qos == record.Sequenced.String() {
		p.channel.QoS = record.Sequenced
	}
	p.counters.defaultTo(settings)
	p.sender, err = datalink.NewSender(side, &p.counters)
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
