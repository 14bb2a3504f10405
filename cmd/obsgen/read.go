package main

import (
	"bufio"
	"context"
	"encoding/csv"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/lab/replay"
	"github.com/obsgen/obsgen/internal/logs"
)

func newRead(c *console) *cobra.Command {
	options := logs.Options{OrTaps: true}
	var path string
	cmd := &cobra.Command{
		Use:   "read LOG",
		Short: "Turn a cycler's export into plain CSV",
		Long: `Read writes a log as run, fit and compare see it: time in seconds from the first row,
current in A with discharge positive, voltage in V, then whatever else it
recognised. It says in one line what it took for each column, unit and sign.`,
		Example: `  obsgen read export.txt -o cell.csv
  obsgen read logger.csv --column 'current=Shunt[mA]' --discharge negative`,
		Args: arguments("LOG"),
		RunE: func(cmd *cobra.Command, args []string) error {
			log, err := logs.Open(args[0], options)
			if err != nil {
				return err
			}
			defer log.Close()
			c.notef("%s", log.Summary())
			defer func() { c.warn(log.Warnings()...) }()
			return c.stream(path, args, func(w io.Writer) error { return writeLog(cmd.Context(), w, log) })
		},
	}
	cmd.Flags().StringVarP(&path, "output", "o", "", "write the `CSV` here instead of to standard output")
	addLogFlags(cmd, &options)
	return cmd
}

// writeLog leaves a cell empty where the log has no reading.
func writeLog(ctx context.Context, w io.Writer, log *logs.Reader) error {
	names := []string{"time"}
	for _, channel := range log.Channels() {
		names = append(names, channel.Name)
	}
	if err := csv.NewWriter(w).WriteAll([][]string{names}); err != nil {
		return err
	}
	table := bufio.NewWriterSize(w, 1<<16)
	for ctx.Err() == nil {
		row, err := log.Next()
		if err == io.EOF {
			return table.Flush()
		} else if err != nil {
			return err
		}
		line := replay.AppendFloat(table.AvailableBuffer(), row.Time)
		for _, x := range row.Values {
			if line = append(line, ','); !math.IsNaN(x) {
				line = replay.AppendFloat(line, x)
			}
		}
		if _, err := table.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return ctx.Err()
}
