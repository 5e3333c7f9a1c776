package config

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/cs"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/gateway/internal/sle/pdu"
)

// SLEAccess is what both ends of an SLE association must agree on. Passwords are in files.
type SLEAccess struct {
	Instance string `key:"instance" absent:"required" help:"service instance identifier, such as sagr=1.spack=1.rsl-fg=1.raf=onlc1; it gives the service and the delivery mode"`
	ID       string `key:"id" absent:"required" help:"this gateway's name in SLE, of 3 to 16 characters"`
	Peer     string `key:"peer" absent:"required" help:"the other side's name in SLE"`

	Auth             string        `key:"auth" values:"none bind all" absent:"bind with password files, else none" help:"which messages carry credentials"`
	PasswordFile     string        `key:"password_file" absent:"none" help:"file holding this gateway's password, in hex"`
	PeerPasswordFile string        `key:"peer_password_file" absent:"none" help:"file holding the other side's password, in hex"`
	Hash             pdu.Hash      `key:"hash" values:"sha1 sha256" absent:"either is accepted; a user signs with sha256 from version 5" help:"the one hash that credentials may use"`
	ClockSkew        time.Duration `key:"clock_skew" default:"3m" help:"how far the time in credentials may be from this gateway's clock"`

	InstanceID pdu.InstanceID
}

// SLEInstance is a service instance that the gateway provides.
type SLEInstance struct {
	Name   string
	Listen string `key:"listen" absent:"required" help:"HOST:PORT that the user connects to; instances may share one"`
	Link   string `key:"link" absent:"required" help:"the link whose frames are delivered, or that radiates the CLTUs"`
	SLEAccess
	Since tree.Time `key:"since" absent:"no start" help:"start of the provision period, before which no BIND is accepted"`
	Until tree.Time `key:"until" absent:"no end" help:"end of the provision period"`
	SLEDelivery
	ReportLink string `key:"report_link" absent:"that of the link, or else the link itself" help:"the link whose CLCWs give the uplink status, for an instance of cltu"`

	Side          *Side // the link's receiving side or, for CLTUs, its sending side
	DeliversErred bool  // the link keeps the frames that fail their check, and RAF gives frames as received
}

// SLEDelivery is the keys that only RAF and RCF have.
type SLEDelivery struct {
	Emit       string        `key:"emit" values:"frames uslp" default:"frames" help:"what to deliver: frames as received, or translated to USLP"`
	SCID       []uint16      `key:"scid" range:"0 65535" absent:"all" help:"the spacecraft that a user of RCF may ask for"`
	VCID       []uint8       `key:"vcid" range:"0 63" absent:"all, and the master channel" help:"the virtual channels that a user of RCF may ask for"`
	Antenna    string        `key:"antenna" default:"uslpgw" help:"the antenna id of each frame, of 1 to 16 characters"`
	BufferSize int           `key:"buffer_size" range:"1 65535" default:"200" help:"the most frames in one transfer buffer"`
	Latency    time.Duration `key:"latency" default:"4s" help:"how late a frame may be before timely online delivery discards it; 1s to 1h"`
}

// Protocol returns that of the frames that the instance delivers.
func (i *SLEInstance) Protocol() record.Protocol {
	if i.Emit == "uslp" {
		return record.USLP
	}
	return i.Side.Protocol
}

// FrameVersions has the protocols that RCF can name, with their numbers in a GVCID.
var FrameVersions = map[record.Protocol]uint8{
	record.TM:   pdu.VersionTM,
	record.AOS:  pdu.VersionAOS,
	record.USLP: pdu.VersionUSLP,
}

func (p *Plan) addSLE(name string, spec tree.Node) error {
	i := tree.Default[SLEInstance]()
	if err := tree.Decode(spec, &i); err != nil {
		return err
	}
	i.Name = name
	if err := cmp.Or(i.resolve(), i.checkListen(), checkSpan(i.Since, i.Until)); err != nil {
		return err
	}
	l := p.Links[i.Link]
	if l == nil {
		return tree.Refuse("link", "there is no link %q; name the link that this instance serves", i.Link)
	}
	for _, other := range p.SLE {
		if other.Listen == i.Listen && other.Instance == i.Instance {
			return tree.Refuse("instance", "SLE instance %q has the same instance on this port; give it another number",
				other.Name)
		}
	}
	p.SLE[name] = &i
	if i.InstanceID.Service() == pdu.CLTU {
		i.Side = l.Transmit
		i.ReportLink = cmp.Or(i.ReportLink, l.ReportLink, l.Name)
		return p.checkForward(&i, spec)
	}
	i.Side = l.Receive
	i.DeliversErred = l.KeepErred > 0 && i.Emit == "frames" && i.InstanceID.Service() == pdu.RAF
	return i.checkDelivery(spec)
}

var sleName = regexp.MustCompile(`^[!-~]{3,16}$`)

func (a *SLEAccess) resolve() (err error) {
	a.InstanceID, err = pdu.ParseInstanceID(a.Instance)
	if err != nil {
		return tree.Under("instance", err)
	}
	a.Instance = a.InstanceID.String()
	hasPassword := a.PasswordFile != "" || a.PeerPasswordFile != ""
	if hasPassword {
		a.Auth = cmp.Or(a.Auth, "bind")
	}
	a.Auth = cmp.Or(a.Auth, "none")
	const nameForm = "a name in SLE is 3 to 16 ASCII characters with no space; " +
		"give the one that both sides have agreed on"
	switch {
	case !sleName.MatchString(a.ID):
		return tree.Refuse("id", nameForm)
	case !sleName.MatchString(a.Peer):
		return tree.Refuse("peer", nameForm)
	case a.Auth == "none" && hasPassword:
		return tree.Refuse("auth",
			"auth is none, so the passwords would protect nothing; use bind or all, or remove them")
	case a.Auth != "none" && (a.PasswordFile == "" || a.PeerPasswordFile == ""):
		return tree.Refuse("auth", "credentials need both password_file and peer_password_file; add what is missing")
	case a.ClockSkew < time.Second:
		return tree.Refuse("clock_skew", "clock_skew is %v; give 1s or more", a.ClockSkew)
	}
	return nil
}

func (i *SLEInstance) checkListen() error {
	host, port, err := net.SplitHostPort(i.Listen)
	if _, notNumber := strconv.ParseUint(port, 10, 16); err != nil || notNumber != nil {
		return tree.Refuse("listen", "%q is not HOST:PORT; write one such as 127.0.0.1:5100", i.Listen)
	}
	if i.Auth == "none" && !IsLoopback(host) {
		return tree.Refuse("listen", "%s is beyond loopback, where anyone could bind without credentials; "+
			"add password_file and peer_password_file, or listen on 127.0.0.1", i.Listen)
	}
	return nil
}

// IsLoopback reports whether only this machine can reach a host.
func IsLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.Unmap().IsLoopback()
}

func checkSpan(since, until tree.Time) error {
	if !until.IsZero() && !until.After(since.Time) {
		return tree.Refuse("until", "until is not after since; swap or change them")
	}
	return nil
}

func (p *Plan) checkForward(i *SLEInstance, spec tree.Node) error {
	for _, key := range tree.Names[SLEDelivery]() {
		if spec.Has(key) {
			return tree.Unused(key, "for an instance of cltu")
		}
	}
	if p.Links[i.ReportLink] == nil {
		return tree.Refuse("report_link", "there is no link %q; name the link whose frames have the OCF", i.ReportLink)
	}
	if i.Side == nil || i.Side.CS.Mode != cs.ModeCLTU {
		return tree.Refuse("link", "link %q cannot radiate CLTUs; name one with a sink of symbols, "+
			"that transmits in mode cltu, as protocol tc does", i.Link)
	}
	return nil
}

func (i *SLEInstance) checkDelivery(spec tree.Node) error {
	const longestAntenna = 16
	rcf := i.InstanceID.Service() == pdu.RCF
	_, hasGVCID := FrameVersions[i.Protocol()]
	switch {
	case i.Emit == "uslp" && i.Side.Protocol == record.Raw:
		return tree.Refuse("emit", "link %q has raw frames, which have no USLP form; remove emit", i.Link)
	case rcf && !hasGVCID:
		return tree.Refuse("instance", "RCF has no name for a channel of %s frames; add emit: uslp, or use raf",
			i.Protocol())
	case spec.Has("report_link"):
		return tree.Unused("report_link", "unless the instance is of cltu")
	case !rcf && spec.Has("scid"):
		return tree.Unused("scid", "unless the instance is of rcf")
	case !rcf && spec.Has("vcid"):
		return tree.Unused("vcid", "unless the instance is of rcf")
	case i.Antenna == "" || len(i.Antenna) > longestAntenna:
		return tree.Refuse("antenna", "antenna has %d octets; give 1 to %d", len(i.Antenna), longestAntenna)
	case i.Latency < time.Second || i.Latency > time.Hour:
		return tree.Refuse("latency", "latency is %v; give 1s to 1h", i.Latency)
	}
	return nil
}

// checkSLEPort refuses a port that something other than an instance listens on.
func (p *Plan) checkSLEPort(e Entry, listeners map[socket]string) error {
	if e.Section != SLE {
		return nil
	}
	address := p.SLE[e.Name].Listen
	if other := listeners[socket{network: "tcp", address: address}]; other != "" && !strings.HasSuffix(address, ":0") {
		return e.Blame(tree.Refuse("listen", "%s listens on %s already; choose another", other, address))
	}
	return nil
}

func (p *Plan) describeSLE(name string) []string {
	i := p.SLE[name]
	service := strings.ToUpper(i.InstanceID.Service().String())
	does := fmt.Sprintf("delivers %s frames of link %q", i.Protocol(), i.Link)
	if i.InstanceID.Service() == pdu.CLTU {
		does = fmt.Sprintf("radiates on link %q", i.Link)
	}
	return []string{fmt.Sprintf("is %s, %v, on %s, and %s", service, i.InstanceID.Mode(), i.Listen, does)}
}
