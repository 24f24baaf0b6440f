package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register(newPublishCommand) }

type publishCommand struct {
	client
	cmd     *cobra.Command
	network string
	wait    bool
	reading table.Options
	parts   []table.Part
}

func newPublishCommand() *cobra.Command {
	p := &publishCommand{cmd: &cobra.Command{
		Use:   "publish FILE... --network NAME",
		Short: "Send tables to the workers, one batch per period",
		Long: `Send tables to the workers, one batch per period, oldest first.

A period whose readings have not changed keeps its revision, so a growing file can be
published again and again. FILE is in any format that detect reads; - is standard input.`,
		Example: `  geostray publish july.csv --network alps --period 2024-07 --wait
  geostray publish archive/*.csv --network alps --stations stations.csv --nats nats://nats.example.org:4222`,
		Args: someFile,
	}}
	flags := p.cmd.Flags()
	flags.StringVar(&p.network, "network", "", "the network's `NAME`")
	flags.BoolVar(&p.wait, "wait", false, "return once every batch has ended as a layer or a failure")
	p.reading.Bind(flags)
	p.bind(p.cmd, p.split, p.send)
	return p.cmd
}

func (p *publishCommand) split(paths []string) error {
	if err := requireNetwork(p.network); err != nil {
		return err
	}
	if err := p.reading.Validate(); err != nil {
		return usageError{err}
	}
	if err := p.reading.Load(); err != nil {
		return err
	}
	sources, err := table.Open(paths, p.cmd.InOrStdin())
	if err != nil {
		return err
	}
	parts, report, err := table.Split(sources, p.reading)
	if err != nil {
		return err
	}
	for _, part := range parts {
		if part.Period == pipeline.Undated {
			return usagef("the table names no period: give one with --period, or its column with --period-column")
		}
	}
	for _, line := range report.Summary() {
		fmt.Fprintln(p.cmd.ErrOrStderr(), line)
	}
	p.parts = parts
	return nil
}

func (p *publishCommand) send(ctx context.Context) error {
	if err := p.Provide(ctx); err != nil {
		return err
	}
	receipts := make([]receipt, len(p.parts))
	for i, part := range p.parts {
		key := worker.Key{Network: p.network, Period: part.Period}
		sequence, err := p.Publish(ctx, key, part.Body)
		if err != nil {
			return fmt.Errorf("%d of %d batches sent, but not %s: %w", i, len(p.parts), part.Period, err)
		}
		receipts[i] = receipt{key, sequence, worker.Result{Outcome: outcomeQueued}}
	}
	if p.wait {
		err := awaitReceipts(receipts, func(i int) (worker.Result, error) {
			return p.catalog.Await(ctx, receipts[i].Key, receipts[i].Sequence)
		})
		if err != nil {
			return err
		}
	}
	return p.printReceipts(p.cmd, receipts)
}
