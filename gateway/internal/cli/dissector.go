package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/uslpgw/uslpgw/gateway/internal/export"
)

func dissectorCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "dissector",
		Short:   "Print the Wireshark plugin that reads the frames in our pcapng files",
		Example: "  uslpgw dissector > uslpgw.lua\n  tshark -X lua_script:uslpgw.lua -r pass.pcapng",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), export.Dissector)
			return failed(err)
		},
	}
}
