package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register("failed", newFailedCommand) }

func newFailedCommand() *cobra.Command {
	return newGroup("failed", "List and retry the batches that could not become layers",
		newFailedListCommand(), newFailedRetryCommand(), newFailedDismissCommand())
}

// failedCommand acts on the failures that its arguments and flags select.
type failedCommand struct {
	client
	network, period string
	sequences       []uint64
}

func (f *failedCommand) bind(cmd *cobra.Command, action func(context.Context, []worker.Failure) error) *cobra.Command {
	cmd.Flags().StringVar(&f.network, "network", "", "only those of the network of this `NAME`")
	cmd.Flags().StringVar(&f.period, "period", "", "only those of this `PERIOD`")
	f.client.bind(cmd, f.parse, func(ctx context.Context) error {
		failures, err := f.selected(ctx)
		if err != nil {
			return err
		}
		return action(ctx, failures)
	})
	return cmd
}

func (f *failedCommand) parse(args []string) error {
	for _, arg := range args {
		sequence, err := strconv.ParseUint(arg, 10, 64)
		if err != nil {
			return usagef("%q is not a batch's number, as 'geostray failed list' shows them", arg)
		}
		f.sequences = append(f.sequences, sequence)
	}
	return checkSelection(f.network, f.period)
}

func (f *failedCommand) selected(ctx context.Context) ([]worker.Failure, error) {
	failures, err := f.catalog.Failures(ctx)
	if err != nil {
		return nil, err
	}
	failures = slices.DeleteFunc(failures, func(failure worker.Failure) bool {
		return f.network != "" && failure.Network != f.network ||
			f.period != "" && string(failure.Period) != f.period ||
			f.sequences != nil && !slices.Contains(f.sequences, failure.Batch.Sequence)
	})
	for _, sequence := range f.sequences {
		if !slices.ContainsFunc(failures, func(failure worker.Failure) bool { return failure.Batch.Sequence == sequence }) {
			return nil, fmt.Errorf("batch %d is not on the list of failures", sequence)
		}
	}
	return failures, nil
}

func (f *failedCommand) print(cmd *cobra.Command, failures []worker.Failure) error {
	return printRows(cmd.OutOrStdout(), f.json, failures, "BATCH NETWORK PERIOD FAILED CAUSE", func(failure worker.Failure) []any {
		return []any{failure.Batch.Sequence, failure.Network, failure.Period, failure.Time.Format(time.RFC3339), failure.Cause}
	})
}

func newFailedListCommand() *cobra.Command {
	var f failedCommand
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the failed batches with their causes",
		Example: "  geostray failed list --network alps",
		Args:    cobra.NoArgs,
	}
	return f.bind(cmd, func(_ context.Context, failures []worker.Failure) error { return f.print(cmd, failures) })
}

func newFailedRetryCommand() *cobra.Command {
	var (
		f    failedCommand
		wait bool
	)
	cmd := &cobra.Command{
		Use:   "retry [BATCH...]",
		Short: "Run failed batches again, under the workers' current settings",
		Long:  "Run failed batches again, under the workers' current settings: those named, or else all.",
		Example: `  geostray failed retry 17 --wait
  geostray failed retry --network alps`,
	}
	cmd.Flags().BoolVar(&wait, "wait", false, "return once each has ended as a layer or failed again")
	return f.bind(cmd, func(ctx context.Context, failures []worker.Failure) error {
		tasks := make([]worker.Task, len(failures))
		for i, failure := range failures {
			tasks[i] = failure.Retry()
		}
		receipts, err := f.runTasks(ctx, tasks, wait, func(task worker.Task) (worker.Result, error) {
			return f.catalog.Await(ctx, task.Key, task.Batch.Sequence)
		})
		if err != nil {
			return err
		}
		return f.printReceipts(cmd, receipts)
	})
}

func newFailedDismissCommand() *cobra.Command {
	var f failedCommand
	cmd := &cobra.Command{
		Use:   "dismiss [BATCH...]",
		Short: "Take batches off the list of failures; they stay kept",
		Example: `  geostray failed dismiss 17
  geostray failed dismiss --network alps --period 2024-07`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 && f.network == "" {
				return errors.New("name the batches, or their --network")
			}
			return nil
		},
	}
	return f.bind(cmd, func(ctx context.Context, failures []worker.Failure) error {
		for _, failure := range failures {
			if err := f.catalog.Dismiss(ctx, failure); err != nil {
				return err
			}
		}
		return f.print(cmd, failures)
	})
}
