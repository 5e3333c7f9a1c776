package config

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/sdr"
)

// Output sends what links have stored to a consumer.
type Output struct {
	Name string
	Link []string  `key:"link" absent:"all" help:"the links whose data is sent"`
	To   *Endpoint `key:"to" absent:"required" help:"endpoint to send to, such as udp://127.0.0.1:10017"`

	Emit   string `key:"emit" values:"frames uslp prox1 tc packets" absent:"uslp with a preset, else frames" help:"what to send: frames as received, frames translated to a protocol, or packets"`
	Format string `key:"format" values:"frames hex kiss pdu bin jsonl pcapng" absent:"kiss over TCP, pdu over ZeroMQ, hex on standard output, by a file's ending, else frames" help:"how each frame or packet is wrapped"`
	Preset string `key:"preset" values:"yamcs" absent:"none" help:"repack the data for a consumer that supports only part of USLP"`

	SCID    []uint16 `key:"scid" range:"0 65535" absent:"all" help:"the spacecraft whose data is sent"`
	VCID    []uint8  `key:"vcid" range:"0 63" absent:"all" help:"the virtual channels whose data is sent"`
	MAP     []uint8  `key:"map" range:"0 63" absent:"all" help:"the MAPs whose data is sent"`
	APID    []uint16 `key:"apid" range:"0 2047" absent:"all" help:"the APIDs of the packets to send"`
	Idle    bool     `key:"idle" default:"true" help:"whether idle frames are sent too"`
	Repeats bool     `key:"repeats" default:"true" help:"whether retransmitted frames are sent too"`

	Since  tree.Time `key:"since" absent:"only new data" help:"replay what is stored from this time on"`
	Until  tree.Time `key:"until" absent:"no end" help:"send nothing that was received from this time on"`
	Pace   float64   `key:"pace" range:"0.001 1e6" absent:"as fast as possible" help:"replay at this multiple of the speed at which the data was received"`
	Rate   float64   `key:"rate" range:"100 1e11" absent:"50000000 over udp, rtp and zmq+pub, else no limit" help:"most bits per second to send"`
	Rotate *Rotate   `key:"rotate" help:"when to close a file and start another"`

	Cluster Publishing `key:"cluster" help:"station name and credentials, when to is nats://HOST:PORT/STREAM"`

	Sides map[string]*Side // the receiving side of each link whose data is sent
}

// Rotate says when an output closes one file and starts the next.
type Rotate struct {
	Size tree.Size     `key:"size" absent:"no limit" help:"octets after which a file is closed"`
	Age  time.Duration `key:"age" absent:"no limit" help:"time after which a file is closed"`
}

const (
	minRotateSize = 1000
	minRotateAge  = time.Second
)

// These transports cannot ask a sender to wait. Their default rate keeps a backlog from swamping the consumer.
var withoutFlowControl = []string{"udp", "rtp", "zmq+pub"}

const rateWithoutFlowControl = 50e6 // bits per second

// defaultFormats is keyed by a URL's scheme or a file's ending.
var defaultFormats = map[string]string{
	"tcp":      "kiss",
	"zmq+pub":  "pdu",
	"zmq+push": "pdu",
	"zmq+rep":  "pdu",
	"-":        "hex",
	".hex":     "hex",
	".txt":     "hex",
	".kiss":    "kiss",
	".kss":     "kiss",
	".jsonl":   "jsonl",
	".pcapng":  "pcapng",
}

func (p *Plan) addOutput(name string, spec tree.Node) error {
	o := tree.Default[Output]()
	if err := tree.Decode(spec, &o); err != nil {
		return err
	}
	o.Name = name
	if o.To == nil {
		return tree.Refuse("to", "to is missing; give an endpoint, such as udp://127.0.0.1:10017 or file:pass.pcapng")
	}
	if err := cmp.Or(o.resolvePublishing(spec), o.findSides(p.Links)); err != nil {
		return err
	}
	o.fillDefaults()
	p.Outputs[name] = &o
	return cmp.Or(o.checkDestination(), o.checkFilters(spec), o.checkPreset())
}

func (o *Output) findSides(links map[string]*Link) error {
	for _, name := range o.Link {
		if links[name] == nil {
			return tree.Refuse("link", "there is no link %q; add it, or name another", name)
		}
	}
	o.Sides = map[string]*Side{}
	for name, l := range links {
		if len(o.Link) == 0 || slices.Contains(o.Link, name) {
			o.Sides[name] = l.Receive
		}
	}
	return nil
}

func (o *Output) fillDefaults() {
	if o.Preset != "" {
		o.Emit = cmp.Or(o.Emit, "uslp")
	}
	o.Emit = cmp.Or(o.Emit, "frames")

	scheme := o.To.scheme()
	if slices.Contains(withoutFlowControl, scheme) {
		o.Rate = cmp.Or(o.Rate, rateWithoutFlowControl)
	}
	usualFormat := defaultFormats[scheme]
	if scheme == "file" {
		usualFormat = defaultFormats[strings.ToLower(filepath.Ext(o.To.Path()))]
	}
	o.Format = cmp.Or(o.Format, usualFormat, "bin")
	if o.Format == "bin" { // two names of one format
		o.Format = string(sdr.Frames)
	}
}

func (o *Output) checkDestination() error {
	toFile := o.To.Finite() // or to standard output, which has no path
	switch {
	case !toFile && (o.Format == "jsonl" || o.Format == "pcapng"):
		return tree.Refuse("format", "format %s is for files; use frames, hex, kiss or pdu here, or send to file:PATH",
			o.Format)
	case toFile && o.Format == "pdu":
		return tree.Refuse("format", "format pdu is for ZeroMQ; a file takes bin, hex, jsonl, kiss or pcapng")
	case o.Rotate == nil:
		return nil
	case !toFile || o.To.Path() == "":
		return tree.Unused("rotate", "unless to is a file")
	case o.Rotate.Size < minRotateSize && o.Rotate.Age < minRotateAge:
		return tree.Refuse("rotate", "needs a size of 1kB or more, or an age of 1s or more")
	}
	return nil
}

func (o *Output) checkFilters(spec tree.Node) error {
	packets := o.Emit == "packets"
	switch {
	case len(o.APID) > 0 && !packets && o.Preset == "":
		return tree.Unused("apid", "unless emit is packets")
	case packets && spec.Has("idle"):
		return tree.Unused("idle", "for packets, since idle ones are never stored")
	case packets && spec.Has("repeats"):
		return tree.Unused("repeats", "for packets, since no packet is stored twice")
	case !o.Until.IsZero() && !o.Until.After(o.Since.Time):
		return tree.Refuse("until", "until is not after since, so nothing would be sent; swap or change them")
	}
	return nil
}

func (o *Output) checkPreset() error {
	switch {
	case o.Preset == "":
		return nil
	case o.Emit != "uslp":
		return tree.Refuse("emit", "preset %s makes USLP frames; remove emit", o.Preset)
	case o.To.scheme() != "udp" || o.Format != string(sdr.Frames):
		return tree.Refuse("to", "Yamcs takes one bare frame in each UDP datagram; "+
			"send to udp://HOST:PORT, and remove format")
	case len(o.Link) != 1:
		return tree.Refuse("link", "preset %s feeds one spacecraft's link; name exactly one", o.Preset)
	}
	return nil
}
