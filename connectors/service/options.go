package service

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/broker"
	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/web"
	"github.com/geostray/geostray/connectors/webhook"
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

	Webhook webhook.Options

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
	o.Storage.Bind(flags)
	flags.IntVar(&o.KeepRevisions, "keep-revisions", 0, "keep only a period's last `N` revisions and their batches (default: all)")
	flags.DurationVar(&o.Storage.KeepEvents, "keep-events", 0, "remove events of this age, such as 2160h (default: never)")
	flags.DurationVar(&o.Storage.AckWait, "ack-wait", broker.DefaultAckWait, "hand a silent worker's batch to another after this time")
	flags.DurationVar(&o.Drain, "drain", 25*time.Second, "on SIGTERM, give the running batch this long to finish")
	flags.StringVar(&o.Out, "out", "", "also keep the current layers in this `DIR`")
	flags.StringVar(&o.HTTP, "http", "", "serve the map, the layers, health checks and metrics at this `ADDRESS`; a port alone is on loopback")
	o.Web.Bind(flags)
	o.Webhook.Bind(flags)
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
	if err := errors.Join(o.Broker.Validate(), o.Webhook.Validate()); err != nil {
		return err
	}
	if embedded && o.Listen != "" {
		if err := broker.CheckListen(o.Listen, o.Broker); err != nil {
			return err
		}
	}
	var err error
	o.networks.Default, err = networkOf(file.Job(""))
	if err != nil {
		return err
	}
	o.networks.Networks = map[string]worker.Network{}
	for _, name := range file.Networks() {
		if err := worker.CheckNetwork(name); err != nil {
			return err
		}
		o.networks.Networks[name], err = networkOf(file.Job(name))
		if err != nil {
			return fmt.Errorf("network %s: %w", name, err)
		}
	}
	return nil
}
