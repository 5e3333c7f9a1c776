package provider

import (
	"cmp"
	"fmt"
	"net"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/isp1"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/service"
)

// CentreSettings returns what a control centre must set on its side to use an instance. It holds no password.
func CentreSettings(c *config.SLEInstance) string {
	var b strings.Builder
	row := func(name, format string, args ...any) {
		fmt.Fprintf(&b, "  %-20s%s\n", name, fmt.Sprintf(format, args...))
	}
	host, port, _ := net.SplitHostPort(c.Listen) // the configuration has checked it
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "any address of this machine"
	}
	row("host", "%s", host)
	row("port", "%s", port)
	row("service", "%s, %v", strings.ToUpper(c.InstanceID.Service().String()), c.InstanceID.Mode())
	row("service instance", "%s", c.Instance)
	row("version", "%d to %d", pdu.OldestVersion, pdu.NewestVersion)
	row("initiator id", "%s", c.Peer)
	row("responder id", "%s", c.ID)
	row("responder port id", "any")
	row("authentication", "%s", c.Auth)
	if service.Level(c.Auth) != service.NoAuth {
		row("hash", "%s", cmp.Or(string(c.Hash), "sha256 or sha1"))
		row("initiator password", "the hex digits in %s", c.PeerPasswordFile)
		row("responder password", "the hex digits in %s", c.PasswordFile)
	}
	row("heartbeat", "up to %d s, dead factor 1 to %d", isp1.MaxInterval, isp1.MaxDeadFactor)
	if c.InstanceID.Service() == pdu.CLTU {
		row("CLTUs", "up to %d octets, with start sequence, %s codewords and tail", service.LongestCLTU, c.Side.CS.Code)
		return b.String()
	}
	row("frames", "%s", describeFrames(c))
	if c.InstanceID.Service() == pdu.RCF {
		channels := PermittedChannels(c)
		row("GVCID", "frame version %d, spacecraft %s, virtual channel %s",
			channels.Version, listOr(channels.SCIDs, "any"), listOr(channels.VCIDs, "any or the master channel"))
	}
	return b.String()
}

func describeFrames(c *config.SLEInstance) string {
	side := c.Side
	switch {
	case c.Protocol() == record.USLP && side.Protocol != record.USLP:
		return fmt.Sprintf("uslp, translated from %s, of variable length", side.Protocol)
	case side.FrameLength > 0:
		return fmt.Sprintf("%s, of %d octets, fecf %s", side.Protocol, side.FrameLength, side.FECF)
	}
	return fmt.Sprintf("%s, of up to %d octets, fecf %s", side.Protocol, side.MaxFrameLength, side.FECF)
}

func listOr[T uint8 | uint16](list []T, none string) string {
	return cmp.Or(strings.Trim(fmt.Sprint(list), "[]"), none)
}
