package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/obsgen/obsgen/internal/base/budget"
	"github.com/obsgen/obsgen/internal/compile"
)

// arguments checks for the named arguments. A last name that ends in "..." may repeat.
func arguments(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < len(names) {
			return fmt.Errorf("%s is missing", strings.TrimSuffix(names[len(args)], "..."))
		}
		if len(args) > len(names) && !strings.HasSuffix(names[len(names)-1], "...") {
			return fmt.Errorf("%q is one argument too many", args[len(names)])
		}
		return nil
	}
}

// addNumbersFlag adds a flag that takes NAME=VALUE and may repeat, and returns what it gathers.
func addNumbersFlag(cmd *cobra.Command, flag, usage string) map[string]float64 {
	numbers := map[string]float64{}
	cmd.Flags().Func(flag, usage, func(text string) error {
		name, value, _ := strings.Cut(text, "=")
		x, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
		if name == "" || err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return errors.New("write NAME=VALUE with a number, as in soc=0.8")
		}
		numbers[strings.TrimSpace(name)] = x
		return nil
	})
	return numbers
}

// addChoiceFlag adds a flag that takes one of some words.
func addChoiceFlag(cmd *cobra.Command, to *string, flag, usage string, words ...string) {
	cmd.Flags().Func(flag, usage, func(word string) error {
		if *to = word; !slices.Contains(words, word) {
			return errors.New("choose from " + strings.Join(words, ", "))
		}
		return nil
	})
	cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

// addCompileFlags adds the flags of every command that designs an estimator.
func addCompileFlags(cmd *cobra.Command, o *compile.Options) {
	names := compile.MethodNames()
	addChoiceFlag(cmd, &o.Method, "method", "try another `METHOD`, with its defaults: "+strings.Join(names, ", "), names...)
	cmd.Flags().BoolVar(&o.Single, "float32", false, "compute in single precision")
	addBudgetFlags(cmd, &o.Limits)
}

// addBudgetFlags adds the flags that bound an elimination.
func addBudgetFlags(cmd *cobra.Command, o *budget.Limits) {
	cmd.Flags().DurationVar(&o.Budget, "budget", 0, "the `TIME` that an elimination may take (default 10s)")
	cmd.Flags().Func("memory", "the `MEGABYTES` that an elimination may take (default 1024)", func(text string) error {
		megabytes, err := strconv.ParseInt(text, 10, 32)
		if o.Memory = megabytes << 20; err != nil || megabytes <= 0 {
			return errors.New("write a whole number of megabytes, as in 512")
		}
		return nil
	})
}
