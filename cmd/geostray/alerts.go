package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register("alerts", newAlertsCommand) }

func newAlertsCommand() *cobra.Command {
	return newGroup("alerts", "List the open alerts", newAlertsListCommand())
}

func newAlertsListCommand() *cobra.Command {
	var (
		c       client
		network string
	)
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the open alerts, each with its reason and since when",
		Example: `  geostray alerts list
  geostray alerts list --network alps --json`,
		Args: cobra.NoArgs,
	}
	cmd.Flags().StringVar(&network, "network", "", "list only the network of this `NAME`")
	c.bind(cmd, func([]string) error { return checkSelection(network) }, func(ctx context.Context) error {
		alerts, err := c.catalog.Alerts(ctx)
		if err != nil {
			return err
		}
		alerts = slices.DeleteFunc(alerts, func(a worker.Alert) bool { return network != "" && a.Network != network })
		if len(alerts) == 0 { // a mistyped name must not look like a network without faults
			layers, err := c.catalog.Layers(ctx)
			if err != nil {
				return err
			}
			if unknown := knownNetwork(network, layers); unknown != nil {
				fmt.Fprintln(cmd.ErrOrStderr(), unknown)
			}
		}
		return printRows(cmd.OutOrStdout(), c.json, alerts, "NETWORK STATION NAME VARIABLE REASON SINCE PERIOD NOTE", func(a worker.Alert) []any {
			s := a.Station
			return []any{a.Network, s.ID, s.Name, s.Variable, s.Reason, cmp.Or(s.Since, a.Since), a.Period, s.Note}
		})
	})
	return cmd
}
