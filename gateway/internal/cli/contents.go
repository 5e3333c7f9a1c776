package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/export"
	"github.com/uslpgw/uslpgw/gateway/internal/links/datalink"
	"github.com/uslpgw/uslpgw/gateway/internal/passes"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
)

// maxContentsOfFile bounds the rows of contents. It is every APID on 32 channels.
const maxContentsOfFile = 1 << 16

func contentsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "contents FILE",
		Short: "List the channels and APIDs in a file of symbols or frames",
		Long: "Decodes a file as decode does. It lists each channel with its frames and gaps, and each APID with its\n" +
			"packets, their sizes, and the gaps in their sequence count.",
		Example: "  uslpgw contents pass.f32 --profile trisat",
		Args:    oneFile,
	}
	asJSON := cmd.Flags().Bool("json", false, "write one JSON object")
	d := &decoder{emit: export.Packets, output: export.Hex, contents: &passes.Contents{Limit: maxContentsOfFile}}
	d.counters.addFlag(cmd)
	flags := addOfflineFlags(cmd, "pass_gap")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		in, err := openInput(cmd, args[0])
		if err != nil {
			return err
		}
		defer in.close()
		defer d.counters.close()
		if err := d.configure(flags, args[0]); err != nil {
			return err
		}
		if err := d.read(cmd, in); err != nil {
			return failed(err)
		}
		report := d.fileContents()
		switch {
		case report.Frames == 0:
			return failed(d.outcome(in))
		case *asJSON:
			return failed(json.NewEncoder(cmd.OutOrStdout()).Encode(report))
		}
		return failed(report.print(cmd.OutOrStdout()))
	}
	return cmd
}

// fileContents is what a whole file holds, whatever its passes.
type fileContents struct {
	Frames          uint64                   `json:"frames"`
	Packets         uint64                   `json:"packets"`
	FillOctets      uint64                   `json:"fill_octets"`
	Unreadable      uint64                   `json:"unreadable_units"` // malformed, or withheld under a doubt
	Channels        []datalink.ChannelStatus `json:"channels"`
	Contents        []passes.Content         `json:"contents"`
	UnlistedPackets uint64                   `json:"unlisted_packets"`
	Doubts          []datalink.Doubt         `json:"layout_doubts,omitempty"`
}

func (d *decoder) fileContents() *fileContents {
	counters := d.rx.Counters()
	units := d.rx.Link.Counters()
	f := &fileContents{
		Frames:     counters.Frames,
		Packets:    counters.Packets,
		FillOctets: units["fill_octets"],
		Unreadable: units["units_malformed"] + units["units_withheld"],
		Channels:   d.rx.Link.Channels(),
		Contents:   d.contents.List(),
		Doubts:     d.rx.Link.Doubts(),
	}
	f.UnlistedPackets = passes.Unlisted(f.Packets, f.Contents)
	slices.SortFunc(f.Channels, func(a, b datalink.ChannelStatus) int {
		return cmp.Or(cmp.Compare(a.SCID, b.SCID), cmp.Compare(a.VCID, b.VCID), cmp.Compare(a.QoS, b.QoS))
	})
	return f
}

func (f *fileContents) print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s and %s", count(f.Frames, "frame"), count(f.Packets, "packet"))
	if f.FillOctets > 0 {
		fmt.Fprintf(w, ", with %s of fill", count(f.FillOctets, "octet"))
	}
	if f.Unreadable > 0 {
		fmt.Fprintf(w, "; %s could not be read", count(f.Unreadable, "unit"))
	}
	fmt.Fprint(w, "\n\nSCID\tVCID\tQoS\tframes\tpackets\tgaps\tlost frames\n")
	for _, c := range f.Channels {
		fmt.Fprintf(w, "%d\t%d\t%s\t%d\t%d\t%d\t%d\n", c.SCID, c.VCID, c.QoS, c.Frames, c.Packets, c.Gaps, c.LostFrames)
	}
	if len(f.Contents) > 0 {
		fmt.Fprint(w, "\nSCID\tVCID\tQoS\tMAP\tAPID\tpackets\toctets\tsizes\tgaps\tlost packets\n")
	}
	for _, c := range f.Contents {
		printContent(w, c)
	}
	if f.UnlistedPackets > 0 {
		fmt.Fprintf(w, "and %s of other APIDs\n", count(f.UnlistedPackets, "packet"))
	}
	for _, doubt := range f.Doubts {
		fmt.Fprintf(w, "\nwarning: %s\n", doubt.Text)
	}
	return w.Flush()
}

func printContent(w io.Writer, c passes.Content) {
	what := string(c.Kind)
	gaps := "-\t-" // only Space Packets have a sequence count
	switch {
	case c.APID != nil:
		what = strconv.Itoa(int(*c.APID))
		gaps = fmt.Sprintf("%d\t%d", c.GapCount, c.Lost)
	case c.Kind == record.KindPacket:
		what = "encapsulation"
	}
	sizes := strconv.FormatUint(c.Shortest, 10)
	if c.Longest > c.Shortest {
		sizes = fmt.Sprintf("%d-%d", c.Shortest, c.Longest)
	}
	fmt.Fprintf(w, "%d\t%d\t%s\t%d\t%s\t%d\t%d\t%s\t%s\n",
		c.SCID, c.VCID, c.QoS, c.MAP, what, c.Packets, c.Octets, sizes, gaps)
}
