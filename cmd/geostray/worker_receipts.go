package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/pipeline/worker"
)

// receipt is one line of what the commands print that give the workers something to do.
type receipt struct {
	worker.Key
	Sequence uint64 `json:"sequence,omitempty"`
	worker.Result
}

const outcomeQueued worker.Outcome = "queued"

func (r receipt) detail() string {
	var parts []string
	if layer := r.Layer; layer != nil {
		n := layer.Counts
		parts = append(parts, fmt.Sprintf("revision %d: %d stations, %d suspect, %d outlier", layer.Revision, n.Stations, n.Suspect, n.Outlier))
	}
	if r.Cause != "" {
		parts = append(parts, r.Cause)
	}
	switch {
	case r.Sequence == 0:
	case len(parts) == 0:
		parts = append(parts, fmt.Sprint("batch ", r.Sequence))
	default:
		parts = append(parts, fmt.Sprintf("(batch %d)", r.Sequence))
	}
	return strings.Join(parts, " ")
}

// printRemarks prints the notices, and for the last receipt the lesser remarks too: an archive's would be too many.
func (r receipt) printRemarks(w io.Writer, last bool) {
	for _, notice := range r.Notices {
		fmt.Fprintf(w, "notice: %s: %s: %s\n", r.Period, notice.Code, oneLine(notice.Message))
	}
	if !last {
		return
	}
	for _, warning := range r.Warnings {
		fmt.Fprintf(w, "warning: %s: %s\n", r.Period, oneLine(warning))
	}
	if r.SilentCount > 0 {
		silent := oneLine(strings.Join(r.Silent, ", "))
		if more := r.SilentCount - len(r.Silent); more > 0 {
			silent += fmt.Sprintf(" and %d more", more)
		}
		fmt.Fprintf(w, "silent: %s: these stations usually report and did not: %s\n", r.Period, silent)
	}
}

// printReceipts prints the receipts, and fails if any of them tells of a failure.
func (c *client) printReceipts(cmd *cobra.Command, receipts []receipt) error {
	err := printRows(cmd.OutOrStdout(), c.json, receipts, "NETWORK PERIOD OUTCOME DETAIL", func(r receipt) []any {
		return []any{r.Network, r.Period, r.Outcome, r.detail()}
	})
	var failures []error
	for i, r := range receipts {
		r.printRemarks(cmd.ErrOrStderr(), i == len(receipts)-1)
		if r.Outcome == worker.OutcomeFailed {
			failures = append(failures, fmt.Errorf("%s %s failed: %s", r.Network, r.Period, oneLine(r.Cause)))
		}
	}
	if len(failures) > 1 {
		return fmt.Errorf("%w (and %d more)", failures[0], len(failures)-1)
	}
	return errors.Join(append(failures, err)...)
}

// awaitReceipts fills in each receipt's result as the workers get to it.
func awaitReceipts(receipts []receipt, result func(i int) (worker.Result, error)) (err error) {
	bar := newProgress("waiting for the workers")
	defer bar.clear()
	for i := range receipts {
		receipts[i].Result, err = result(i)
		if err != nil {
			return err
		}
		bar.set(float64(i+1) / float64(len(receipts)))
	}
	return nil
}

// runTasks queues tasks and returns their receipts, if told to wait with the result of each.
func (c *client) runTasks(ctx context.Context, tasks []worker.Task, wait bool, result func(worker.Task) (worker.Result, error)) (receipts []receipt, err error) {
	numbers := make([]uint64, len(tasks))
	for i, task := range tasks {
		numbers[i], err = c.Backend().Queue.Enqueue(ctx, rand.Text(), task)
		if err != nil {
			return nil, fmt.Errorf("%d of %d tasks queued: %w", i, len(tasks), err)
		}
		receipts = append(receipts, receipt{task.Key, task.Batch.Sequence, worker.Result{Outcome: outcomeQueued}})
	}
	if !wait {
		return receipts, nil
	}
	return receipts, awaitReceipts(receipts, func(i int) (worker.Result, error) {
		if err := c.AwaitTask(ctx, numbers[i]); err != nil {
			return worker.Result{}, err
		}
		return result(tasks[i])
	})
}

// recompute has the workers recompute periods, in the order given. layers is the catalog from before whatever gave cause to.
func (c *client) recompute(ctx context.Context, keys []worker.Key, kind worker.Kind, wait bool, layers []worker.Listing) ([]receipt, error) {
	revisions := map[worker.Key]int{}
	for _, layer := range layers {
		revisions[layer.Key()] = layer.Revision
	}
	tasks := make([]worker.Task, len(keys))
	for i, key := range keys {
		tasks[i] = worker.Task{Key: key, Kind: kind}
	}
	return c.runTasks(ctx, tasks, wait, func(task worker.Task) (worker.Result, error) {
		return c.catalog.Recomputed(ctx, task.Key, revisions[task.Key])
	})
}

// followUp refreshes the periods that an operator's stored decision concerns, and prints the receipts.
func (c *client) followUp(ctx context.Context, cmd *cobra.Command, keys []worker.Key, wait bool, layers []worker.Listing) error {
	receipts, err := c.recompute(ctx, keys, worker.KindRefresh, wait, layers)
	if err != nil {
		return fmt.Errorf("it is stored, and 'geostray reprocess --stale' makes sure that the layers follow: %w", err)
	}
	return c.printReceipts(cmd, receipts)
}
