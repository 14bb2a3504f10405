package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/logs"
)

// addLogFlags adds the flags of every command that reads logs.
func addLogFlags(cmd *cobra.Command, o *logs.Options) {
	cmd.Flags().Var(&o.Discharge, "discharge", "the sign of discharge current in the log; by default it is inferred")
	cmd.RegisterFlagCompletionFunc("discharge", cobra.FixedCompletions([]string{"positive", "negative"}, cobra.ShellCompDirectiveNoFileComp))
	o.Columns = map[string]string{}
	cmd.Flags().Func("column", "read a quantity from a column, as `NAME=HEADER` or NAME=HEADER[UNIT]; may repeat", func(text string) error {
		name, header, _ := strings.Cut(text, "=")
		if name == "" || header == "" {
			return errors.New("write NAME=HEADER, as in current=Amps")
		}
		o.Columns[name] = header
		return nil
	})
}
