package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/internal/retry"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// connectPatience lets a command follow a worker that was started a moment ago.
const connectPatience = 5 * time.Second

// client is what the commands that talk to workers have in common.
type client struct {
	options broker.Options
	timeout time.Duration
	json    bool

	*broker.Broker
	catalog *worker.Catalog
}

// bind gives cmd the connection's flags, and has it run check and then, connected, action.
func (c *client) bind(cmd *cobra.Command, check func(args []string) error, action func(context.Context) error) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.BoolVar(&c.json, "json", false, "print the result as JSON")
	flags.DurationVar(&c.timeout, "timeout", 0, "give up after this time, such as 10m (default: never)")
	// Only these come from the environment, where GEOSTRAY_OUT and the like are meant for a worker.
	connection := pflag.NewFlagSet("connection", pflag.ContinueOnError)
	connection.SortFlags = false
	c.options.Bind(connection, "nats://127.0.0.1:4222")
	flags.AddFlagSet(connection)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := errors.Join(config.FromEnv(connection), c.options.Validate()); err != nil {
			return usageError{err}
		}
		if err := check(args); err != nil {
			return err
		}
		ctx := cmd.Context()
		if c.timeout > 0 {
			var cancel func()
			ctx, cancel = context.WithTimeout(ctx, c.timeout)
			defer cancel()
		}
		if err := c.connect(ctx); err != nil {
			return err
		}
		defer c.Close()
		err := action(ctx)
		if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
			return fmt.Errorf("not done after %v; what has been queued stays queued", c.timeout)
		}
		return err
	}
}

func (c *client) connect(ctx context.Context) error {
	policy := retry.Policy{First: 50 * time.Millisecond, Max: 200 * time.Millisecond, Patience: connectPatience, If: broker.Passing}
	var refused error
	err := policy.Do(ctx, func() error {
		c.Broker, refused = broker.Connect(c.options, slog.New(slog.DiscardHandler))
		return refused
	})
	switch {
	case err == nil:
		c.catalog = worker.NewCatalog(c.Backend())
	case broker.Passing(refused):
		return fmt.Errorf("%w: start one with 'geostray worker', or name yours with --nats", refused)
	}
	return refused
}

func printIndented[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// printRows writes the items as a JSON array or as a table.
func printRows[T any](w io.Writer, asJSON bool, items []T, header string, row func(T) []any) error {
	if asJSON {
		return printIndented(w, append([]T{}, items...))
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.ReplaceAll(header, " ", "\t"))
	for _, item := range items {
		var cells []string
		for _, cell := range row(item) {
			cells = append(cells, oneLine(fmt.Sprint(cell)))
		}
		fmt.Fprintln(table, strings.TrimRight(strings.Join(cells, "\t"), "\t"))
	}
	return table.Flush()
}

// oneLine keeps text from a batch from steering the terminal.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// checkSelection checks a network and periods, each of which may be empty.
func checkSelection(network string, periods ...string) error {
	if network != "" {
		if err := worker.CheckNetwork(network); err != nil {
			return usageError{err}
		}
	}
	for _, period := range periods {
		if _, err := pipeline.ParsePeriod(period); period != "" && err != nil {
			return usageError{err}
		}
	}
	return nil
}

func requireNetwork(network string, periods ...string) error {
	if network == "" {
		return usagef("name the network with --network")
	}
	return checkSelection(network, periods...)
}

// receipt is one line of what publish, reprocess and failed retry print.
type receipt struct {
	worker.Key
	Sequence uint64 `json:"sequence,omitempty"`
	worker.Result
}

const outcomeQueued worker.Outcome = "queued"

// printReceipts prints the receipts, and fails if any of them tells of a failure.
func (c *client) printReceipts(cmd *cobra.Command, receipts []receipt) error {
	err := printRows(cmd.OutOrStdout(), c.json, receipts, "NETWORK PERIOD OUTCOME DETAIL", func(r receipt) []any {
		detail := r.Cause
		if layer := r.Layer; layer != nil {
			counts := layer.Counts
			detail = fmt.Sprintf("revision %d: %d stations, %d suspect, %d outlier", layer.Revision, counts.Stations, counts.Suspect, counts.Outlier)
		} else if r.Outcome == outcomeQueued && r.Sequence != 0 {
			detail = fmt.Sprint("batch ", r.Sequence)
		}
		return []any{r.Network, r.Period, r.Outcome, detail}
	})
	var failures []error
	for i, r := range receipts {
		if i == len(receipts)-1 { // an archive's would be too many; --json has them all
			for _, warning := range r.Warnings {
				fmt.Fprintf(cmd.ErrOrStderr(), "warning: %s: %s\n", r.Period, oneLine(warning))
			}
		}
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

// runTasks queues tasks and prints their receipts, if told to wait with the result of each.
func (c *client) runTasks(ctx context.Context, cmd *cobra.Command, tasks []worker.Task, wait bool, result func(worker.Task) (worker.Result, error)) (err error) {
	receipts, numbers := make([]receipt, len(tasks)), make([]uint64, len(tasks))
	for i, task := range tasks {
		numbers[i], err = c.Backend().Queue.Enqueue(ctx, rand.Text(), task)
		if err != nil {
			return fmt.Errorf("%d of %d tasks queued: %w", i, len(tasks), err)
		}
		receipts[i] = receipt{task.Key, task.Batch.Sequence, worker.Result{Outcome: outcomeQueued}}
	}
	if wait {
		err = awaitReceipts(receipts, func(i int) (worker.Result, error) {
			if err := c.AwaitTask(ctx, numbers[i]); err != nil {
				return worker.Result{}, err
			}
			return result(tasks[i])
		})
	}
	if err != nil {
		return err
	}
	return c.printReceipts(cmd, receipts)
}
