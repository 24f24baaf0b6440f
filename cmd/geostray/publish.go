package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register("publish", newPublishCommand) }

type publishCommand struct {
	client
	cmd      *cobra.Command
	network  string
	wait     bool
	merge    bool
	handling worker.Handling
	reading  table.Options
	parts    []table.Part
	summary  []string // how the files were read
}

func newPublishCommand() *cobra.Command {
	p := &publishCommand{cmd: &cobra.Command{
		Use:   "publish FILE... --network NAME",
		Short: "Send tables to the workers, one batch per period",
		Long: `Send tables to the workers, one batch per period, oldest first.

A period whose readings have not changed keeps its revision, so a growing file can be
published again and again. FILE is in any format that detect reads; - is standard input.

A batch replaces its period's readings. With --merge it is laid over them, cell by cell:
an empty cell changes nothing, and a correction such as id,tmax needs no positions.`,
		Example: `  geostray publish july.csv --network alps --period 2024-07 --wait
  geostray publish corrections.csv --network alps --period 2024-07 --merge
  geostray publish archive/*.csv --network alps --stations stations.csv --backfill --nats nats://nats.example.org:4222`,
		Args: someFile,
	}}
	flags := p.cmd.Flags()
	flags.StringVar(&p.network, "network", "", "the network's `NAME`")
	flags.BoolVar(&p.wait, "wait", false, "return once every batch has ended as a layer or a failure")
	flags.BoolVar(&p.merge, "merge", false, "lay the batches over their periods' readings; --merge=false replaces even where the network merges")
	flags.BoolVar(&p.handling.Backfill, "backfill", false, "raise no alerts, as for an archive")
	p.reading.Bind(flags)
	config.BindVariables(flags, &p.reading.Settings)
	p.bind(p.cmd, p.split, p.send)
	return p.cmd
}

func (p *publishCommand) split(paths []string) error {
	if err := requireNetwork(p.network); err != nil {
		return err
	}
	p.reading.Piece = p.merge
	if p.merge {
		p.handling.Mode = worker.ModeMerge
	} else if p.cmd.Flags().Changed("merge") {
		p.handling.Mode = worker.ModeReplace
	}
	if err := p.reading.Validate(); err != nil {
		return usageError{err}
	}
	if err := p.reading.Load(); err != nil {
		return err
	}
	parts, report, err := table.Files{Paths: paths, Stdin: p.cmd.InOrStdin()}.Split(p.reading)
	if err != nil {
		return err
	}
	for _, part := range parts {
		if part.Period == pipeline.Undated {
			return usagef("the table names no period: give one with --period, or its column with --period-column")
		}
	}
	p.parts, p.summary = parts, report.Summary()
	return nil
}

func (p *publishCommand) send(ctx context.Context) error {
	if err := p.Provide(ctx); err != nil {
		return err
	}
	if err := p.keepDaily(ctx); err != nil {
		return err
	}
	for _, line := range p.summary {
		fmt.Fprintln(p.cmd.ErrOrStderr(), oneLine(line))
	}
	receipts := make([]receipt, len(p.parts))
	for i, part := range p.parts {
		key := worker.Key{Network: p.network, Period: part.Period}
		sequence, err := p.PublishAs(ctx, key, part.Body, p.handling)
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

// keepDaily takes a lone date for a day rather than its month, if most of the network's periods are days.
func (p *publishCommand) keepDaily(ctx context.Context) error {
	if len(p.parts) != 1 {
		return nil
	}
	day, guessed := p.parts[0].AsDay()
	if !guessed {
		return nil
	}
	keys, err := p.Periods(ctx, p.network)
	days := slices.DeleteFunc(slices.Clone(keys), func(key worker.Key) bool { return len(key.Period) != len(day.Period) })
	if err != nil || len(days) == 0 || 2*len(days) < len(keys) {
		return err
	}
	p.summary = slices.DeleteFunc(p.summary, func(line string) bool { return strings.Contains(line, "was taken for the month") })
	p.summary = append(p.summary, fmt.Sprintf("Network %s has days, so this is the day %s; --period-unit month would make it %s.", p.network, day.Period, p.parts[0].Period))
	p.parts[0] = day
	return nil
}
