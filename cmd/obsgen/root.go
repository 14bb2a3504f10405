package main

import (
	"flag"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// commands lists the subcommands, in the order of the help.
var commands = []func(*console) *cobra.Command{
	newInit,
	newAnalyze,
	newSim,
	newRun,
	newFit,
	newCompare,
	newRead,
}

func newRoot(c *console) *cobra.Command {
	cobra.EnableCommandSorting = false
	root := newGenerate(c)
	root.Version, root.SilenceErrors, root.SilenceUsage = version(), true, true
	root.SetOut(c.out)
	root.SetErr(c.err)
	for _, command := range commands {
		root.AddCommand(command(c))
	}

	flag.Set("logtostderr", "true") // or glog writes files into the temporary folder
	root.PersistentFlags().BoolFuncP("verbose", "v", "trace each stage on standard error", func(on string) error {
		return flag.Set("v", map[bool]string{false: "0", true: "1"}[on == "true"])
	})
	return root
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
