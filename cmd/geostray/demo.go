package main

import (
	"bytes"
	"compress/gzip"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/service"
	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register("demo", newDemoCommand) }

const demoNetwork = "colorado"

var (
	//go:embed demodata/colorado.csv.gz
	demoReadings []byte
	//go:embed demodata/counties.geojson.gz
	demoCounties []byte
)

func newDemoCommand() *cobra.Command {
	var opt service.Options
	opt.Bind(pflag.NewFlagSet("defaults", pflag.ContinueOnError))
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run the whole path on built-in Colorado data",
		Long: `Start NATS and a worker in this process, publish the built-in Colorado months, receive
their layers and show what was found.

The readings are US station records compiled at NCAR, from the R package fields.
The counties are the US Census Bureau's, from the npm package us-atlas.`,
		Example: `  geostray demo
  geostray demo --http 127.0.0.1:8080`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return runDemo(cmd, opt) },
	}
	cmd.Flags().StringVar(&opt.Out, "out", "geostray-demo", "write the layers to this `DIR`")
	cmd.Flags().StringVar(&opt.HTTP, "http", "", "then serve the map at this `ADDRESS`, until interrupted")
	opt.Web.Bind(cmd.Flags())
	return cmd
}

func runDemo(cmd *cobra.Command, opt service.Options) (err error) {
	if err := configureDemo(&opt); err != nil {
		return err
	}
	if opt.Store, err = os.MkdirTemp("", "geostray-demo-"); err != nil {
		return err
	}
	defer os.RemoveAll(opt.Store)
	log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: slog.LevelError}))
	running, err := service.Start(cmd.Context(), opt, log)
	if err != nil {
		return err
	}
	defer running.Close()

	ctx, stop := context.WithCancel(cmd.Context())
	var working sync.WaitGroup
	working.Go(func() { running.Run(ctx) })
	defer working.Wait()
	defer stop()

	findings, err := publishDemo(ctx, running)
	if err != nil {
		return err
	}
	if err := findings.print(cmd.OutOrStdout(), opt.Out); err != nil || opt.HTTP == "" {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "\nMap: %s   NATS: %s   Ctrl-C ends the demo.\n", running.HTTP, running.NATS)
	<-ctx.Done()
	return nil
}

func configureDemo(opt *service.Options) error {
	// A worker would wait for the directory to be mended.
	if err := os.MkdirAll(opt.Out, 0o755); err != nil {
		return err
	}
	probe, err := os.MkdirTemp(opt.Out, ".probe-")
	if err != nil {
		return fmt.Errorf("cannot write to %s: %w", opt.Out, errors.Unwrap(err))
	}
	defer os.Remove(probe)

	// No fixed port, so that the demo runs beside any other NATS server.
	if opt.Listen = ""; opt.HTTP != "" {
		opt.Listen = "127.0.0.1:0"
	}
	file, err := config.Read("", pflag.NewFlagSet("none", pflag.ContinueOnError))
	if err != nil {
		return err
	}
	if file.Job(demoNetwork).Settings.Polygons, err = demoAreas(); err != nil {
		return err
	}
	return opt.Configure(file)
}

func demoAreas() ([]geo.Area, error) {
	reader, err := gzip.NewReader(bytes.NewReader(demoCounties))
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(reader)
	if err != nil {
		return nil, err
	}
	return geo.ParseAreas(text)
}

// publishDemo sends the months, and listens for their flagged stations as any NATS client could.
func publishDemo(ctx context.Context, running *service.Service) (*demoFindings, error) {
	parts, _, err := table.Split([]table.Source{{Name: "colorado.csv.gz", Data: demoReadings}}, config.NewJob().Reading)
	if err != nil {
		return nil, err
	}
	received, failed := make(chan []byte, len(parts)), make(chan []byte, len(parts))
	err = errors.Join(running.Broker.Subscribe("outliers", received), running.Broker.Subscribe("failed", failed))
	if err != nil {
		return nil, err
	}
	for _, part := range parts {
		if _, err := running.Broker.Publish(ctx, worker.Key{Network: demoNetwork, Period: part.Period}, part.Body); err != nil {
			return nil, err
		}
	}

	bar := newProgress("checking the months")
	defer bar.clear()
	findings := &demoFindings{first: parts[0].Period, newest: parts[len(parts)-1]}
	for range parts {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case event := <-failed:
			return nil, fmt.Errorf("a month failed: %s", event)
		case body := <-received:
			var month flaggedStations
			if err := json.Unmarshal(body, &month); err != nil {
				return nil, err
			}
			findings.months = append(findings.months, month)
		}
		bar.set(float64(len(findings.months)) / float64(len(parts)))
	}
	return findings, nil
}
