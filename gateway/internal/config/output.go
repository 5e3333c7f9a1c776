package config

import (
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Output sends what links have stored to a consumer.
type Output struct {
	Name   string
	Link   []string  `key:"link" help:"the links whose data is sent; all by default"`
	To     *Endpoint `key:"to" help:"endpoint to send to, such as udp://127.0.0.1:10017"`
	Emit   string    `key:"emit" values:"frames uslp prox1 tc packets" help:"what is sent; frames, as received, by default"`
	Format string    `key:"format" values:"frames hex kiss pdu bin jsonl pcapng" help:"how it is wrapped; by the endpoint by default"`
	Preset string    `key:"preset" values:"yamcs" help:"repack for a consumer that takes only part of USLP"`

	SCID    []uint16 `key:"scid" help:"spacecraft ids to send"`
	VCID    []uint8  `key:"vcid" range:"0 63" help:"virtual channels to send"`
	MAP     []uint8  `key:"map" range:"0 63" help:"MAPs to send"`
	APID    []uint16 `key:"apid" range:"0 2047" help:"APIDs of the packets to send"`
	Idle    bool     `key:"idle" help:"send idle frames too (default true)"`
	Repeats bool     `key:"repeats" help:"send retransmitted frames too (default true)"`

	Since  tree.Time `key:"since" help:"replay what is stored from this time on"`
	Until  tree.Time `key:"until" help:"send nothing from this time on"`
	Pace   float64   `key:"pace" range:"0.001 1e6" help:"keep the recorded intervals, at this multiple of their speed"`
	Rate   float64   `key:"rate" range:"100 1e11" help:"most bits per second"`
	Rotate *Rotate   `key:"rotate" help:"when to start another file"`

	Cluster Publishing `key:"cluster" help:"station name and credentials, where to is nats://HOST:PORT/STREAM"`

	Sides map[string]*Side // how each link of the plan receives
}

// Rotate says when an output closes one file and starts the next.
type Rotate struct {
	Size tree.Size     `key:"size" help:"octets after which a file is closed"`
	Age  time.Duration `key:"age" help:"time after which a file is closed"`
}

// unansweredRate is the default for transports that cannot tell us to wait, so that catching up does not swamp the consumer.
const unansweredRate = 50e6

// defaultFormats goes by a URL's scheme or a file's ending.
var defaultFormats = map[string]string{"tcp": "kiss", "zmq+pub": "pdu", "zmq+push": "pdu", "zmq+rep": "pdu", "-": "hex",
	".hex": "hex", ".txt": "hex", ".kiss": "kiss", ".kss": "kiss", ".jsonl": "jsonl", ".pcapng": "pcapng"}

func (p *Plan) resolveOutput(name string, spec tree.Node) (*Output, error) {
	o := &Output{Name: name, Emit: "frames", Idle: true, Repeats: true, Sides: map[string]*Side{}}
	if err := tree.Decode(spec, o); err != nil {
		return nil, err
	}
	if o.To == nil {
		return nil, tree.Refuse("to", "to is missing; give an endpoint, such as udp://127.0.0.1:10017 or file:pass.pcapng")
	}
	if err := o.resolvePublishing(spec); err != nil {
		return nil, err
	}
	for name, l := range p.Links {
		if len(o.Link) == 0 || slices.Contains(o.Link, name) {
			o.Sides[name] = l.Receive
		}
	}
	if i := slices.IndexFunc(o.Link, func(name string) bool { return p.Links[name] == nil }); i >= 0 {
		return nil, tree.Refuse("link", "there is no link %q; add it, or name another", o.Link[i])
	}
	o.fillDefaults(spec)
	return o, o.check(spec)
}

func (o *Output) fillDefaults(spec tree.Node) {
	scheme, _, _ := strings.Cut(o.To.String(), ":")
	if o.Rate == 0 && slices.Contains([]string{"udp", "rtp", "zmq+pub"}, scheme) {
		o.Rate = unansweredRate
	}
	if scheme == "file" {
		scheme = strings.ToLower(filepath.Ext(o.To.Path()))
	}
	if o.Format == "" {
		o.Format = defaultFormats[scheme]
	}
	if o.Format == "" || o.Format == "bin" {
		o.Format = string(sdr.Frames)
	}
	if o.Preset != "" && !spec.Has("emit") {
		o.Emit = "uslp"
	}
}

func (o *Output) check(spec tree.Node) error {
	file, packets := o.To.Finite(), o.Emit == "packets"
	switch {
	case !file && (o.Format == "jsonl" || o.Format == "pcapng"):
		return tree.Refuse("format", "format %s is for files; use frames, hex, kiss or pdu here, or send to file:PATH", o.Format)
	case file && o.Format == "pdu":
		return tree.Refuse("format", "format pdu is for ZeroMQ; a file takes bin, hex, jsonl, kiss or pcapng")
	case o.Rotate != nil && (!file || o.To.Path() == ""):
		return tree.Unused("rotate", "unless to is a file")
	case o.Rotate != nil && o.Rotate.Size < 1000 && o.Rotate.Age < time.Second:
		return tree.Refuse("rotate", "needs a size of 1kB or more, or an age of 1s or more")
	case len(o.APID) > 0 && !packets && o.Preset == "":
		return tree.Unused("apid", "unless emit is packets")
	case packets && spec.Has("idle"):
		return tree.Unused("idle", "for packets, since idle ones are never stored")
	case packets && spec.Has("repeats"):
		return tree.Unused("repeats", "for packets, since no packet is stored twice")
	case !o.Until.IsZero() && !o.Until.After(o.Since.Time):
		return tree.Refuse("until", "until is not after since, so nothing would be sent; swap or change them")
	case o.Preset != "" && o.Emit != "uslp":
		return tree.Refuse("emit", "preset %s makes USLP frames; remove emit", o.Preset)
	case o.Preset != "" && (!strings.HasPrefix(o.To.String(), "udp:") || o.Format != string(sdr.Frames)):
		return tree.Refuse("to", "Yamcs takes one bare frame in each UDP datagram; send to udp://HOST:PORT, and remove format")
	case o.Preset != "" && len(o.Link) != 1:
		return tree.Refuse("link", "preset %s feeds one spacecraft's link; name exactly one", o.Preset)
	}
	return nil
}
