package main

import (
	"fmt"
	"io"
	"log/slog"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/service"
)

func init() { register("worker", newWorkerCommand) }

func newWorkerCommand() *cobra.Command {
	var (
		opt                             service.Options
		configPath, logFormat, logLevel string
	)
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Turn batches from NATS into layers and events",
		Long: `Turn each batch on geostray.batches.NETWORK.PERIOD into a layer, and announce it.

Without --nats the worker runs its own NATS server. With it, any number of workers
share the load. A setting comes from the first of: its flag, its variable
(GEOSTRAY_KEEP_REVISIONS for --keep-revisions), the settings file.
Settings are read once, at the start: restart the worker to change them.`,
		Example: `  geostray worker --out layers --http 127.0.0.1:8080
  geostray worker --config geostray.yaml --nats nats://nats.example.org:4222 --replicas 3`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := configureWorker(cmd.Flags(), &configPath, &opt); err != nil {
				return err
			}
			log, err := newLog(cmd.ErrOrStderr(), logFormat, logLevel)
			if err != nil {
				return usageError{err}
			}
			slog.SetDefault(log) // for the HTTP handlers
			garbagePercent.Store(workerGarbagePercent)
			running, err := service.Start(cmd.Context(), opt, log)
			if err != nil {
				if cmd.Context().Err() != nil {
					return nil // told to stop before there was work
				}
				return err
			}
			defer running.Close()
			running.Run(cmd.Context())
			return nil
		},
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&configPath, "config", "", "settings `FILE`, in YAML")
	opt.Bind(flags)
	flags.StringVar(&logFormat, "log-format", "text", "text or json")
	flags.StringVar(&logLevel, "log-level", "info", "info, warn or error")
	flags.String("schedule", "", "recompute stale layers at the times of this `CRON` expression, in UTC")
	flags.String("batches", "", "the `MODE` of a batch that names none: replace (default) its period's readings, or merge with them")
	config.NewJob().Bind(flags)
	_ = flags.MarkHidden("period") // the subject gives it
	return cmd
}

// configureWorker completes the flags from the environment, which may name the file, and then from the file.
func configureWorker(flags *pflag.FlagSet, path *string, opt *service.Options) error {
	noteSource := func(source string) {
		if opt.BrokerSource == "" && opt.Broker.URL != "" {
			opt.BrokerSource = source
		}
	}
	noteSource("--nats")
	if err := config.FromEnv(flags); err != nil {
		return err
	}
	noteSource("GEOSTRAY_NATS")
	file, err := config.Read(*path, flags)
	if err != nil {
		return err
	}
	noteSource("nats in " + *path)
	for _, name := range []string{"listen", "store"} {
		if opt.Broker.URL != "" && flags.Changed(name) {
			return usagef("%s is for the embedded server, but %s names another server: unset one of the two", name, opt.BrokerSource)
		}
	}
	if err := opt.Configure(file); err != nil {
		return usageError{err}
	}
	return nil
}

func newLog(w io.Writer, format, level string) (*slog.Logger, error) {
	var threshold slog.Level
	if threshold.UnmarshalText([]byte(level)) != nil {
		return nil, fmt.Errorf("log-level %q is unknown: choose from info, warn, error", level)
	}
	options := &slog.HandlerOptions{Level: threshold}
	switch format {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, fmt.Errorf("log-format %q is unknown: choose from text, json", format)
}
