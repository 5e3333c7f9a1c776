package config

import (
	"cmp"
	"errors"
	"strings"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
	"github.com/uslpgw/uslpgw/sdr"
)

// SLESource is the keys of a link that takes its frames from another station's RAF or RCF.
type SLESource struct {
	SLEAccess
	Port    string `key:"port_name" default:"SLE" help:"the responder port identifier, if the provider checks it"`
	Version int    `key:"version" range:"2 6" default:"5" help:"the version of the service"`
	VCID    *uint8 `key:"vcid" range:"0 63" absent:"the master channel" help:"the virtual channel to ask RCF for"`

	Since tree.Time `key:"since" absent:"no start" help:"the earliest earth-receive time to ask for; offline delivery needs it"`
	Until tree.Time `key:"until" absent:"no end" help:"the latest earth-receive time to ask for; offline delivery needs it"`

	Heartbeat  uint16 `key:"heartbeat" range:"0 3600" default:"30" help:"seconds of silence after which each side sends a heartbeat; 0 for none"`
	DeadFactor uint16 `key:"dead_factor" range:"1 60" default:"3" help:"how many heartbeats may be missed"`
}

// parseProvider returns the HOST:PORT of an sle:// URL, or "" for an endpoint of another kind.
func parseProvider(text string) (string, error) {
	scheme, rest, _ := strings.Cut(strings.TrimSpace(text), "://")
	if !strings.EqualFold(scheme, "sle") {
		return "", nil
	}
	address, ok := parseServer(strings.TrimSuffix(rest, "/"))
	if !ok {
		return "", errors.New("write sle://HOST:PORT, and give the instance and the credentials under the key sle")
	}
	return address, nil
}

// UsesSLE reports whether the link's source is an SLE provider.
func (l *Link) UsesSLE() bool { return l.Source != nil && l.Source.Provider != "" }

// resolveSLE checks the keys under sle, and returns those of the link with the format that they imply.
func (l *Link) resolveSLE(spec tree.Node) (tree.Node, error) {
	switch {
	case !l.UsesSLE() && spec.Has("sle"):
		return spec, tree.Unused("sle", "unless source is sle://HOST:PORT")
	case !l.UsesSLE():
		return spec, nil
	case spec.Has("format"):
		return spec, tree.Unused("format",
			"when source is sle://, which gives decoded frames; a sink's goes under transmit")
	}
	l.SLE = tree.Default[SLESource]()
	if err := tree.Decode(spec.At("sle"), &l.SLE); err != nil {
		return spec, tree.Under("sle", err)
	}
	err := cmp.Or(l.SLE.resolve(), checkSpan(l.SLE.Since, l.SLE.Until))
	return spec.With(tree.Value("format", string(sdr.Frames))), tree.Under("sle", err)
}

// checkSLERequest makes sure that the link has all that a START needs.
func (l *Link) checkSLERequest() error {
	if !l.UsesSLE() {
		return nil
	}
	const longestPortName = 128
	s := &l.SLE
	service := s.InstanceID.Service()
	_, hasGVCID := FrameVersions[l.Receive.Protocol]
	switch {
	case service == pdu.CLTU:
		return tree.Refuse("sle.instance", "a source takes frames; name an instance of raf or rcf")
	case s.InstanceID.Mode() == pdu.Offline && (s.Since.IsZero() || s.Until.IsZero()):
		return tree.Refuse("sle.instance", "offline delivery needs both since and until; add them under sle")
	case service == pdu.RAF && s.VCID != nil:
		return tree.Unused("sle.vcid", "unless the instance is of rcf")
	case service == pdu.RCF && (!hasGVCID || len(l.Receive.SCID) != 1):
		return tree.Refuse("sle.instance", "RCF asks for one spacecraft's tm, aos or uslp frames; "+
			"give the link such a protocol and one scid, or use raf")
	case s.Port == "" || len(s.Port) > longestPortName || strings.ContainsFunc(s.Port, notGraphicASCII):
		return tree.Refuse("sle.port_name", "give 1 to %d ASCII characters with no space", longestPortName)
	}
	return nil
}

func notGraphicASCII(r rune) bool { return r <= ' ' || r > '~' }
