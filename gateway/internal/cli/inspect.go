package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/analysis/explain"
	"github.com/uslpgw/uslpgw/gateway/internal/config"
	"github.com/uslpgw/uslpgw/gateway/internal/config/tree"
	"github.com/uslpgw/uslpgw/gateway/internal/record"
	"github.com/uslpgw/uslpgw/sdr"
)

const maxInspected = 16 << 20 // octets of text

// maxValueColumn is the most characters of a value that stays in its column.
const maxValueColumn = 16

// hintKeys are the keys of a link that say what a frame does not signal.
var hintKeys = []string{
	"profile", "protocol", "fecf", "insert_zone", "ocf", "header_check", "segment_header", "channels",
	"aos_issue", "fecf_variant", "fecf_covers", "trailer", "data_trailer", "secondary_header_length", "no_pointer",
}

func inspectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "inspect [HEX... | FILE]",
		Short: "Explain a frame field by field",
		Long: "Explains frames given in hex as arguments, in a file or on standard input. The protocol and the FECF are\n" +
			"worked out; flags give what a frame does not signal. Exits with 1 if a frame breaks its standard.",
		Example: "  uslpgw inspect c002a7c2000b02000fe56434\n" +
			"  uslpgw decode pass.f32 --profile trisat | uslpgw inspect --profile trisat",
	}
	asJSON := cmd.Flags().Bool("json", false, "write one JSON object a frame")
	flags := addOneLinkFlags(cmd, hintKeys)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		hints, err := hintsOf(flags)
		if err != nil {
			return err
		}
		frames, err := pasted(cmd, args)
		if err != nil {
			return err
		}
		return failed(inspect(cmd.OutOrStdout(), frames, hints, *asJSON))
	}
	return cmd
}

// hintsOf returns what is known of the frames. A profile or a file's link settles every parameter, by its defaults
// if need be. With flags alone, the parameters that they do not give are worked out from each frame.
func hintsOf(flags *linkFlags) (explain.Hints, error) {
	e, _, err := flags.entry()
	if err != nil {
		return explain.Hints{}, err
	}
	keys := config.SideKeys(e.Spec)
	if flags.file != "" || keys.Has("profile") {
		side, err := config.ResolveSide(keys, "")
		if err != nil {
			return explain.Hints{}, e.Blame(err)
		}
		return explain.Pasted(side), nil
	}
	f := config.Framing{SegmentHeader: true}
	if err := tree.Decode(keys, &f); err != nil {
		return explain.Hints{}, e.Blame(err)
	}
	for i, c := range f.Channels {
		if c.PCID != nil || c.Port != nil {
			f.Protocol = record.Prox1
			f.Channels[i].VCID = c.PCID
			f.Channels[i].MAP = c.Port
		}
	}
	return explain.Hints{
		Protocol:        f.Protocol,
		FECF:            f.FECF,
		InsertZone:      f.InsertZone,
		OCF:             f.OCF,
		HeaderCheck:     f.HeaderCheck,
		NoSegmentHeader: !f.SegmentHeader,
		Channels:        f.Channels,
		AOSIssue:        f.AOSIssue,
		Departures:      f.Departures,
	}, nil
}

// pasted returns the frames in the arguments, in the file that they name, or on standard input.
func pasted(cmd *cobra.Command, args []string) ([][]byte, error) {
	path := "-"
	if len(args) > 0 {
		path = args[0]
	}
	_, statErr := os.Stat(path)
	isFile := path == "-" || statErr == nil
	if len(args) > 1 || !isFile {
		frames, err := sdr.ParseHex(strings.Join(args, " "))
		if err != nil && len(args) == 1 {
			return nil, fmt.Errorf("%.40q is neither a file nor hex: %w", path, err)
		}
		return frames, err
	}
	if f, ok := cmd.InOrStdin().(*os.File); ok && path == "-" && isTerminal(f) {
		fmt.Fprintln(cmd.ErrOrStderr(), "Paste frames in hex, then press Ctrl-D.")
	}
	in, err := openInput(cmd, path)
	if err != nil {
		return nil, err
	}
	defer in.close()
	text, err := io.ReadAll(io.LimitReader(in, maxInspected+1))
	switch {
	case err != nil:
		return nil, failed(fmt.Errorf("reading %s: %w", in.name, err))
	case len(text) > maxInspected:
		return nil, fmt.Errorf("%s has over %d MiB; pick out the frames that matter, as with head", in.name, maxInspected>>20)
	}
	frames, err := sdr.ParseHex(string(text))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", in.name, err)
	}
	return frames, nil
}

// inspect explains each frame, and returns an error if any breaks its standard.
func inspect(stdout io.Writer, frames [][]byte, hints explain.Hints, asJSON bool) error {
	out := bufio.NewWriter(stdout)
	violations := 0
	for i, frame := range frames {
		explanation := explain.Frame(frame, hints)
		violations += explanation.Violations
		var err error
		switch {
		case asJSON:
			err = json.NewEncoder(out).Encode(explanation)
		case i == 0:
			_, err = out.WriteString(tabulate(explanation))
		default:
			_, err = out.WriteString("\n" + tabulate(explanation))
		}
		if err != nil {
			return err
		}
	}
	if err := out.Flush(); err != nil {
		return err
	}
	if violations > 0 {
		return fmt.Errorf("%s found", count(violations, "violation"))
	}
	return nil
}

// tabulate lays out a frame's fields in columns. The headings of its parts go in afterwards, so as not to widen them.
func tabulate(e explain.Explanation) string {
	var rows, text strings.Builder
	table := tabwriter.NewWriter(&rows, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "  bits\tfield\tbinary\tvalue\tmeaning")
	for _, f := range e.Fields {
		place := fmt.Sprint(f.Offset)
		notes := f.Meaning
		if f.Width > 1 {
			place += fmt.Sprint("-", f.Offset+f.Width-1)
		}
		if f.Violation != "" {
			notes = strings.TrimPrefix(notes+"; VIOLATION: "+f.Violation, "; ")
		}
		if f.Bits == "" && len(f.Value) > maxValueColumn { // the last cell of a row does not widen its column
			notes = fmt.Sprintf("%s (%s) %s", f.Value, count(f.Width/8, "octet"), notes)
			f.Value = ""
		}
		fmt.Fprintf(table, "  %s\t%s\t%s\t%s\t%s\n", place, f.Name, f.Bits, f.Value, notes)
	}
	_ = table.Flush() // a strings.Builder takes everything
	lines := strings.Split(rows.String(), "\n")
	fmt.Fprintf(&text, "%s\n\n%s\n", e.Summary, lines[0])
	for i, f := range e.Fields {
		if i == 0 || f.Part != e.Fields[i-1].Part {
			fmt.Fprintln(&text, f.Part)
		}
		fmt.Fprintln(&text, strings.TrimRight(lines[i+1], " "))
	}
	for _, guess := range e.Guesses {
		fmt.Fprintln(&text, "note:", guess)
	}
	return text.String()
}
