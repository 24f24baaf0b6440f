package main

import (
	"encoding/json"
	"errors"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/table"
)

func init() { register("inspect", newInspectCommand) }

func newInspectCommand() *cobra.Command {
	var (
		reading table.Options
		asJSON  bool
	)
	cmd := &cobra.Command{
		Use:   "inspect FILE...",
		Short: "Show how files are read",
		Long: `Show how detect and publish read the files: the format, encoding and separator,
each column's role, the missing values, each variable's kind and limits, and the
periods. "-" is standard input.`,
		Example: `  geostray inspect readings.csv
  geostray inspect readings.csv --stations stations.txt --vars tmax,tmin
  geostray inspect readings.xlsx --json`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := reading.Validate(); err != nil {
				return usageError{err}
			}
			if err := reading.Load(); err != nil {
				return err
			}
			// What was decided before an error helps to mend it.
			report, err := table.Files{Paths: paths, Stdin: cmd.InOrStdin()}.Inspect(reading)
			switch {
			case len(report.Files) == 0:
				return err
			case !asJSON:
				return errors.Join(err, report.WriteText(cmd.OutOrStdout()))
			}
			encoder := json.NewEncoder(cmd.OutOrStdout())
			encoder.SetIndent("", "  ")
			return errors.Join(err, encoder.Encode(report))
		},
	}
	cmd.Flags().SortFlags = false
	reading.Bind(cmd.Flags())
	config.BindVariables(cmd.Flags(), &reading.Settings)
	cmd.Flags().BoolVar(&asJSON, "json", false, "write the report as JSON")
	return cmd
}
