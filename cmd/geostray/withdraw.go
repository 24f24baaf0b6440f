package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register("withdraw", newWithdrawCommand) }

type withdrawCommand struct {
	client
	cmd             *cobra.Command
	network, period string
	batch           uint64
	undo, wait      bool
}

func newWithdrawCommand() *cobra.Command {
	w := &withdrawCommand{cmd: &cobra.Command{
		Use:   "withdraw --network NAME --period PERIOD",
		Short: "Take a period or one of its batches out, or put it back",
		Long: `Take a period or one of its batches out. Nothing is deleted, and --undo puts it back.

Without the batch, the period has the readings that its other batches give. Without the
period, it has no layer until a new batch comes. Either way, the later layers become stale.`,
		Example: `  geostray withdraw --network alps --period 2204-07 --wait
  geostray withdraw --network alps --period 2024-07 --batch 17 --wait
  geostray withdraw --network alps --period 2024-07 --batch 17 --undo`,
		Args: cobra.NoArgs,
	}}
	flags := w.cmd.Flags()
	flags.StringVar(&w.network, "network", "", "the network's `NAME`")
	flags.StringVar(&w.period, "period", "", "the `PERIOD`")
	flags.Uint64Var(&w.batch, "batch", 0, "only the batch of this `SEQUENCE`, as publish and the layer event give it")
	flags.BoolVar(&w.undo, "undo", false, "put back what was withdrawn")
	flags.BoolVar(&w.wait, "wait", false, "return once the layer and the alerts have followed")
	w.bind(w.cmd, w.check, w.run)
	return w.cmd
}

func (w *withdrawCommand) check([]string) error {
	switch {
	case w.network != "" && w.period == "":
		return usagef("name the period with --period")
	case w.batch == 0 && w.cmd.Flags().Changed("batch"):
		return usagef("batches are numbered from 1")
	}
	return requireNetwork(w.network, w.period)
}

func (w *withdrawCommand) run(ctx context.Context) error {
	key := worker.Key{Network: w.network, Period: pipeline.Period(w.period)}
	layers, err := w.catalog.Layers(ctx)
	if err != nil {
		return err
	}
	if err := w.store(ctx, key); err != nil {
		return err
	}
	return w.followUp(ctx, w.cmd, []worker.Key{key}, w.wait, layers)
}

func (w *withdrawCommand) store(ctx context.Context, key worker.Key) error {
	if w.undo {
		return w.catalog.Restore(ctx, key, w.batch)
	}
	kept, err := w.Sequences(ctx, key)
	if err != nil {
		return err
	}
	return w.catalog.Withdraw(ctx, key, w.batch, kept)
}
