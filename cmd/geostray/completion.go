package main

import (
	"github.com/spf13/cobra"

	"github.com/geostray/geostray/pipeline"
)

// choices lists the values that the shell offers for a flag.
var choices = map[string][]string{
	"search":      {pipeline.SearchDescent, pipeline.SearchPaper},
	"method":      {pipeline.MethodSSMRCD, pipeline.MethodErnst, pipeline.MethodFilzmoser, pipeline.MethodLOF},
	"period-unit": {"year", "month", "day"},
	"date-order":  {"dmy", "mdy"},
	"decimal":     {"point", "comma"},
	"log-format":  {"text", "json"},
	"log-level":   {"info", "warn", "error"},
}

func completeChoices(cmd *cobra.Command) *cobra.Command {
	for name, values := range choices {
		// This fails only for a flag that cmd does not have.
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
	}
	return cmd
}
