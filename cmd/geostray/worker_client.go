package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/internal/retry"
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

// printIndented also escapes the control characters that JSON allows but a terminal obeys.
func printIndented[T any](w io.Writer, value T) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	escaped := make([]byte, 0, len(text)+1)
	for _, r := range string(text) {
		if r != '\n' && unicode.IsControl(r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		} else {
			escaped = utf8.AppendRune(escaped, r)
		}
	}
	_, err = w.Write(append(escaped, '\n'))
	return err
}

// printRows writes the items as a JSON array or as a table.
func printRows[T any](w io.Writer, asJSON bool, items []T, header string, row func(T) []any) error {
	if asJSON {
		return printIndented(w, append([]T{}, items...))
	}
	var aligned strings.Builder
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.ReplaceAll(header, " ", "\t"))
	for _, item := range items {
		var cells []string
		for _, cell := range row(item) {
			cells = append(cells, oneLine(fmt.Sprint(cell)))
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	err := table.Flush()
	for line := range strings.Lines(aligned.String()) {
		if err == nil {
			_, err = fmt.Fprintln(w, strings.TrimRight(line, " \n"))
		}
	}
	return err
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
