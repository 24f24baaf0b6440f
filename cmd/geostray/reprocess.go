package main

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register(newReprocessCommand) }

const settingsAtStart = "Workers read their settings when they start: if you have edited them, restart the workers first."

type reprocessCommand struct {
	client
	cmd               *cobra.Command
	network, from, to string
	stale, wait       bool
}

func newReprocessCommand() *cobra.Command {
	r := &reprocessCommand{cmd: &cobra.Command{
		Use:   "reprocess --network NAME",
		Short: "Recompute layers from the kept batches",
		Long: `Recompute layers from the kept batches, under the workers' current settings.
` + settingsAtStart + `

The workers share the periods, and new batches go first. A period gets a new revision
only if its files come out different.`,
		Example: `  geostray reprocess --network alps --stale --wait
  geostray reprocess --network alps --from 2015 --to 2024-06`,
		Args: cobra.NoArgs,
	}}
	flags := r.cmd.Flags()
	flags.StringVar(&r.network, "network", "", "the network's `NAME`")
	flags.StringVar(&r.from, "from", "", "the first `PERIOD`")
	flags.StringVar(&r.to, "to", "", "the last `PERIOD`")
	flags.BoolVar(&r.stale, "stale", false, "skip layers whose history, settings and algorithm have not changed")
	flags.BoolVar(&r.wait, "wait", false, "return once every period is done")
	r.bind(r.cmd, r.check, r.run)
	return r.cmd
}

func (r *reprocessCommand) check([]string) error {
	if err := requireNetwork(r.network, r.from, r.to); err != nil {
		return err
	}
	if start, end := r.span(); r.to != "" && !start.Before(end) {
		return usagef("--from %s is after --to %s", r.from, r.to)
	}
	return nil
}

// span returns the time that the flags cover. An open end is zero.
func (r *reprocessCommand) span() (start, end time.Time) {
	start, _ = pipeline.Period(r.from).Span()
	_, end = pipeline.Period(r.to).Span()
	return start, end
}

func (r *reprocessCommand) run(ctx context.Context) error {
	keys, err := r.Periods(ctx, r.network)
	if err != nil {
		return err
	}
	from, to := r.span()
	keys = slices.DeleteFunc(keys, func(key worker.Key) bool {
		start, end := key.Period.Span()
		return start.Before(from) || r.to != "" && end.After(to)
	})
	if len(keys) == 0 {
		return fmt.Errorf("network %s has no batches to reprocess in that time", r.network)
	}
	before, err := r.catalog.Layers(ctx)
	if err != nil {
		return err
	}
	revisions := map[worker.Key]int{}
	for _, layer := range before {
		revisions[layer.Key()] = layer.Revision
	}
	tasks := make([]worker.Task, len(keys))
	for i, key := range keys {
		tasks[i] = worker.Task{Key: key, Kind: worker.KindReprocess}
		if r.stale {
			tasks[i].Kind = worker.KindRefresh
		}
	}
	changed := false
	err = r.runTasks(ctx, r.cmd, tasks, r.wait, func(task worker.Task) (worker.Result, error) {
		result, err := r.catalog.Recomputed(ctx, task.Key, revisions[task.Key])
		changed = changed || result.Outcome != worker.OutcomeUnchanged
		return result, err
	})
	if err == nil && r.wait && !changed {
		fmt.Fprintln(r.cmd.ErrOrStderr(), "No layer changed.", settingsAtStart)
	}
	return err
}
