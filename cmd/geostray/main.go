// Command geostray finds the stations that stray from their neighbors.
package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/config"
)

// version is stamped in by the linker.
var version string

// commands holds the constructors that the command files register, by name.
var commands = map[string]func() *cobra.Command{}

func register(name string, command func() *cobra.Command) { commands[name] = command }

// usageError marks a mistake in the command line, which exits with 2.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	paceCollector()
	os.Exit(run())
}

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal ends the process at once, unless it is the echo of one sent to the whole process group.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, stop) })

	// Whatever cobra refuses before a command starts is wrong usage.
	started := false
	root := newRoot(os.Args[1:]...)
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	lines := strings.Split(err.Error(), "\n")
	for i, line := range lines {
		lines[i] = oneLine(line) // an error may quote a file
	}
	fmt.Fprintln(os.Stderr, "geostray:", strings.Join(lines, "\n"))
	if !started || errors.As(err, new(usageError)) || errors.As(err, new(config.InvalidError)) {
		fmt.Fprintf(os.Stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return 2
	}
	return 1
}

// commandsFor returns the commands that the arguments may need, since building all of them takes a twentieth of the start-up.
func commandsFor(args []string) []func() *cobra.Command {
	switch {
	case slices.Equal(args, []string{"--version"}):
		return nil
	case len(args) > 0 && commands[args[0]] != nil:
		return []func() *cobra.Command{commands[args[0]]}
	}
	return slices.Collect(maps.Values(commands)) // cobra sorts them by name
}

func newRoot(args ...string) *cobra.Command {
	root := &cobra.Command{
		Use:   "geostray",
		Short: "Find the stations that stray from their neighbors",
		Example: `  geostray demo
  geostray detect readings.csv -o stations.geojson
  geostray worker --out layers --http 127.0.0.1:8080`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, command := range commandsFor(args) {
		root.AddCommand(completeChoices(command()))
	}
	explainMistakes(root)
	return root
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
