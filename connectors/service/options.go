package service

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	_ "time/tzdata" // for schedules with a zone, in a container without one

	"github.com/robfig/cron/v3"
	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/connectors/web"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

// Options describe a worker process.
type Options struct {
	// Broker names the NATS server. Without a URL, one runs in the process.
	Broker        broker.Options
	BrokerSource  string // what gave the URL, for the log
	Listen, Store string // of the embedded server
	Storage       broker.Storage

	Out  string // optional
	HTTP string // optional
	Web  web.Options

	KeepRevisions int
	Drain         time.Duration

	networks worker.Config
}

// Bind defines the options as flags, and sets them to their defaults.
func (o *Options) Bind(flags *pflag.FlagSet) {
	o.Broker.Bind(flags, "")
	flags.StringVar(&o.Listen, "listen", "127.0.0.1:4222", "without --nats, the embedded server's `ADDRESS`")
	flags.StringVar(&o.Store, "store", "geostray-store", "without --nats, the embedded server's `DIR`")
	flags.IntVar(&o.Storage.Replicas, "replicas", 0, "copies that a cluster keeps of everything (default: as they are, at first 1)")
	flags.IntVar(&o.KeepRevisions, "keep-revisions", 0, "keep only a period's last `N` revisions and their batches (default: all)")
	flags.DurationVar(&o.Storage.KeepEvents, "keep-events", 0, "remove events of this age, such as 2160h (default: never)")
	flags.DurationVar(&o.Storage.AckWait, "ack-wait", broker.DefaultAckWait, "hand a silent worker's batch to another after this time")
	flags.DurationVar(&o.Drain, "drain", 25*time.Second, "on SIGTERM, give the running batch this long to finish")
	flags.StringVar(&o.Out, "out", "", "also keep the current layers in this `DIR`")
	flags.StringVar(&o.HTTP, "http", "", "serve the map, the layers, health checks and metrics at this `ADDRESS`; a port alone is on loopback")
	o.Web.Bind(flags)
}

// Configure takes the networks' settings from a file, and checks all options.
func (o *Options) Configure(file *config.File) error {
	const maxReplicas, minWait = 5, 100 * time.Millisecond
	embedded := o.Broker.URL == ""
	switch {
	case o.Storage.Replicas < 0 || o.Storage.Replicas > maxReplicas:
		return fmt.Errorf("replicas must be from 1 to %d", maxReplicas)
	case o.Storage.Replicas > 1 && embedded:
		return errors.New("replicas need a cluster: give its address with --nats")
	case o.KeepRevisions < 0 || o.Drain < 0:
		return errors.New("keep-revisions and drain cannot be negative")
	case o.Storage.AckWait < minWait || o.Storage.KeepEvents != 0 && o.Storage.KeepEvents < minWait:
		return fmt.Errorf("ack-wait and keep-events must be at least %v", minWait)
	}
	if err := o.Broker.Validate(); err != nil {
		return err
	}
	if embedded && o.Listen != "" {
		if err := broker.CheckListen(o.Listen, o.Broker); err != nil {
			return err
		}
	}
	var err error
	if o.networks.Default, err = networkOf(file.Job("")); err != nil {
		return err
	}
	o.networks.Networks = map[string]worker.Network{}
	for _, name := range file.Networks() {
		if err := worker.CheckNetwork(name); err != nil {
			return err
		}
		if o.networks.Networks[name], err = networkOf(file.Job(name)); err != nil {
			return fmt.Errorf("network %s: %w", name, err)
		}
	}
	return nil
}

func networkOf(job *config.Job) (worker.Network, error) {
	network := worker.Network{
		Settings: job.Settings,
		Read: func(body []byte, period pipeline.Period) (*pipeline.Batch, error) {
			return table.ReadBatch(body, period, job.Reading)
		},
		MaxBytes: cmp.Or(job.Reading.Limits.Bytes, math.MaxUint32), // at 0, Read applies its own limit
		Digest:   job.Settings.Digest() + "/" + job.Reading.Digest(),
	}
	if count := vertices(job.Settings.Polygons); count > maxVertices {
		return network, fmt.Errorf("polygons have %d vertices, over the limit of %d: simplify them", count, maxVertices)
	}
	if job.Schedule == "" {
		return network, nil
	}
	var err error
	network.Schedule, err = parseSchedule(job.Schedule)
	return network, err
}

// maxVertices bounds the polygons, which are copied into every layer.
const maxVertices = 5_000_000

func vertices(areas []geo.Area) (count int) {
	for _, area := range areas {
		for _, polygon := range area.Shape {
			for _, ring := range polygon {
				count += len(ring)
			}
		}
	}
	return count
}

// parseSchedule reads a cron expression. Given times in UTC, it runs in UTC
// unless it names a zone.
func parseSchedule(text string) (func(time.Time) time.Time, error) {
	parser := cron.NewParser(cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor)
	if !strings.Contains(text, " ") && !strings.HasPrefix(text, "@") { // the parser panics on a lone zone
		return nil, fmt.Errorf("schedule %q is not a cron expression such as \"30 3 * * *\"", text)
	}
	schedule, err := parser.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("schedule %q is not a cron expression such as \"30 3 * * *\": %w", text, err)
	}
	if schedule.Next(time.Now()).IsZero() {
		return nil, fmt.Errorf("schedule %q never comes due", text)
	}
	return schedule.Next, nil
}
