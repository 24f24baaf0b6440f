package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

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

// periodRange is a network's periods from one to another. Either end may be open.
type periodRange struct{ network, from, to string }

func (p *periodRange) bind(flags *pflag.FlagSet) {
	flags.StringVar(&p.network, "network", "", "the network's `NAME`")
	flags.StringVar(&p.from, "from", "", "the first `PERIOD`")
	flags.StringVar(&p.to, "to", "", "the last `PERIOD`")
}

func (p periodRange) check() error {
	if err := requireNetwork(p.network, p.from, p.to); err != nil {
		return err
	}
	start, _ := pipeline.Period(p.from).Span()
	if _, end := pipeline.Period(p.to).Span(); p.to != "" && !start.Before(end) {
		return usagef("--from %s is after --to %s", p.from, p.to)
	}
	return nil
}

func (p periodRange) holds(key worker.Key) bool {
	from, _ := pipeline.Period(p.from).Span()
	_, to := pipeline.Period(p.to).Span()
	start, end := key.Period.Span()
	return key.Network == p.network && !start.Before(from) && (p.to == "" || !end.After(to))
}

// layersIn lists the current layers of a range, oldest first. It fails if there are none.
func (c *client) layersIn(ctx context.Context, periods periodRange) ([]worker.Listing, error) {
	layers, err := c.catalog.Layers(ctx)
	if err != nil {
		return nil, err
	}
	if err := knownNetwork(periods.network, layers); err != nil {
		return nil, err
	}
	layers = slices.DeleteFunc(layers, func(l worker.Listing) bool { return !periods.holds(l.Key()) })
	if len(layers) == 0 {
		return nil, fmt.Errorf("network %s has no layers in that time", periods.network)
	}
	return layers, nil
}

// knownNetwork fails if a network is named and has none of the sorted layers.
func knownNetwork(network string, layers []worker.Listing) error {
	var networks []string
	for _, layer := range layers {
		networks = append(networks, layer.Network)
	}
	switch {
	case network == "" || slices.Contains(networks, network):
		return nil
	case len(networks) == 0:
		return fmt.Errorf("network %s has no layers, nor has any other", network)
	}
	return fmt.Errorf("network %s has no layers; these have: %s", network, strings.Join(slices.Compact(networks), ", "))
}

func pickFile(layer worker.Listing, name string) (worker.File, error) {
	var names []string
	for _, file := range layer.Files {
		if file.Name == name {
			return file, nil
		}
		names = append(names, file.Name)
	}
	return worker.File{}, usagef("a layer has no %s, but %s", name, strings.Join(names, ", "))
}

func (c *client) fetchFile(ctx context.Context, layer worker.Listing, name string) ([]byte, error) {
	file, err := pickFile(layer, name)
	if err != nil {
		return nil, err
	}
	layer.Files = []worker.File{file}
	contents, err := c.catalog.Fetch(ctx, layer)
	if err != nil {
		return nil, err
	}
	return contents[0].Data, nil
}

func (c *client) fetchStations(ctx context.Context, layer worker.Listing) (*layerfile.Table, error) {
	stations, err := c.fetchFile(ctx, layer, "stations.arrow")
	if err != nil {
		return nil, err
	}
	return layerfile.ReadStations(stations)
}
