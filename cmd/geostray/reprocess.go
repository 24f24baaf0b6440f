package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register("reprocess", newReprocessCommand) }

const settingsAtStart = "Workers read their settings when they start: if you have edited them, restart the workers first."

type reprocessCommand struct {
	client
	cmd         *cobra.Command
	periods     periodRange
	stale, wait bool
}

func newReprocessCommand() *cobra.Command {
	r := &reprocessCommand{cmd: &cobra.Command{
		Use:   "reprocess --network NAME",
		Short: "Recompute layers from the kept batches",
		Long: `Recompute layers from the kept batches, under the workers' current settings.
` + settingsAtStart + `

The periods are recomputed oldest first, and new batches go before them. A period gets
a new revision only if its files come out different.`,
		Example: `  geostray reprocess --network alps --stale --wait
  geostray reprocess --network alps --from 2015 --to 2024-06`,
		Args: cobra.NoArgs,
	}}
	flags := r.cmd.Flags()
	r.periods.bind(flags)
	flags.BoolVar(&r.stale, "stale", false, "skip layers whose history, reviews, settings and algorithm have not changed")
	flags.BoolVar(&r.wait, "wait", false, "return once every period is done")
	r.bind(r.cmd, func([]string) error { return r.periods.check() }, r.run)
	return r.cmd
}

func (r *reprocessCommand) run(ctx context.Context) error {
	keys, err := r.Periods(ctx, r.periods.network)
	if err != nil {
		return err
	}
	keys = slices.DeleteFunc(keys, func(key worker.Key) bool { return !r.periods.holds(key) })
	if len(keys) == 0 {
		return fmt.Errorf("network %s has no batches to reprocess in that time", r.periods.network)
	}
	layers, err := r.catalog.Layers(ctx)
	if err != nil {
		return err
	}
	kind := worker.KindReprocess
	if r.stale {
		kind = worker.KindRefresh
	}
	receipts, err := r.recompute(ctx, keys, kind, r.wait, layers)
	if err != nil {
		return err
	}
	if err := r.printReceipts(r.cmd, receipts); err != nil {
		return err
	}
	if r.wait && !slices.ContainsFunc(receipts, func(r receipt) bool { return r.Outcome == worker.OutcomeLayer }) {
		fmt.Fprintln(r.cmd.ErrOrStderr(), "No layer changed.", settingsAtStart)
	}
	return nil
}
