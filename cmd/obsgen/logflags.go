package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/logs"
)

// addLogFlags adds the flags of every command that reads logs.
func addLogFlags(cmd *cobra.Command, o *logs.Options) {
	cmd.Flags().Var(&o.Discharge, "discharge", "the sign of discharge current in the log, or unsigned if it has none; by default it is inferred")
	cmd.RegisterFlagCompletionFunc("discharge", cobra.FixedCompletions([]string{"positive", "negative", "unsigned"}, cobra.ShellCompDirectiveNoFileComp))
	o.Columns = map[string]string{}
	cmd.Flags().Func("column", "read a quantity from a column, as `NAME=HEADER` or NAME=HEADER[UNIT]; may repeat", func(text string) error {
		name, header, _ := strings.Cut(text, "=")
		if name == "" || header == "" {
			return errors.New("write NAME=HEADER, as in current=Amps")
		}
		o.Columns[name] = header
		return nil
	})
	cmd.Flags().StringVar(&o.Table, "table", "", "read the sheet, the member of a .zip or the table of a .mat that has this `NAME`")
	o.Where = map[string]string{}
	cmd.Flags().Func("where", "read only the rows with `HEADER=VALUE`, such as those of one battery; may repeat", func(text string) error {
		header, value, ok := strings.Cut(text, "=")
		if header == "" || !ok {
			return errors.New("write HEADER=VALUE, as in Instance=0")
		}
		o.Where[header] = value
		return nil
	})
}
