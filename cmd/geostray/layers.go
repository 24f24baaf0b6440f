package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/outdir"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

func init() { register("layers", newLayersCommand) }

func newLayersCommand() *cobra.Command {
	return newGroup("layers", "List, fetch and export the layers that the workers have stored", newLayersListCommand(), newLayersGetCommand(), newLayersExportCommand())
}

// newGroup returns a command that only holds others.
func newGroup(name, short string, members ...*cobra.Command) *cobra.Command {
	group := &cobra.Command{Use: name, Short: short, Args: cobra.NoArgs}
	var names, examples []string
	for _, member := range members {
		example, _, _ := strings.Cut(member.Example, "\n")
		names, examples = append(names, member.Name()), append(examples, example)
	}
	group.Example = strings.Join(examples, "\n")
	group.RunE = func(*cobra.Command, []string) error {
		return usagef("%s needs one of: %s", name, strings.Join(names, ", "))
	}
	group.AddCommand(members...)
	return group
}

type layersListCommand struct {
	client
	cmd             *cobra.Command
	network, period string
	revisions       bool
}

func newLayersListCommand() *cobra.Command {
	l := &layersListCommand{cmd: &cobra.Command{
		Use:   "list",
		Short: "List the current revision of each period",
		Example: `  geostray layers list
  geostray layers list --network alps --json
  geostray layers list --network alps --period 2024-07 --revisions`,
		Args: cobra.NoArgs,
	}}
	flags := l.cmd.Flags()
	flags.StringVar(&l.network, "network", "", "list only the network of this `NAME`")
	flags.StringVar(&l.period, "period", "", "list only this `PERIOD`")
	flags.BoolVar(&l.revisions, "revisions", false, "also list the older revisions that are kept")
	l.bind(l.cmd, func([]string) error { return checkSelection(l.network, l.period) }, l.list)
	return l.cmd
}

func (l *layersListCommand) list(ctx context.Context) error {
	read := l.catalog.States
	if l.revisions {
		read = l.catalog.Revisions
	}
	states, err := read(ctx)
	if err != nil {
		return err
	}
	var layers []worker.Listing
	for _, state := range states {
		layers = append(layers, state.Listing)
	}
	if unknown := knownNetwork(l.network, layers); unknown != nil {
		fmt.Fprintln(l.cmd.ErrOrStderr(), unknown)
	}
	states = slices.DeleteFunc(states, func(s worker.State) bool {
		return l.network != "" && s.Network != l.network || l.period != "" && string(s.Period) != l.period
	})
	const header = "NETWORK PERIOD REVISION STATIONS SUSPECT OUTLIER UNCHECKED CREATED STALE"
	return printRows(l.cmd.OutOrStdout(), l.json, states, header, func(s worker.State) []any {
		n := s.Counts
		return []any{s.Network, s.Period, s.Revision, n.Stations, n.Suspect, n.Outlier, n.Unchecked, s.Created.Format(time.RFC3339), s.Stale}
	})
}

type layersGetCommand struct {
	client
	cmd                        *cobra.Command
	network, period, file, out string
	revision                   int
}

func newLayersGetCommand() *cobra.Command {
	g := &layersGetCommand{cmd: &cobra.Command{
		Use:   "get --network NAME",
		Short: "Fetch a layer's files",
		Long: `Fetch a layer's files. Without -o, its stations go to standard output as GeoJSON.
OUT's extension picks the format (.geojson, .parquet, .arrow); a directory gets all files.`,
		Example: `  geostray layers get --network alps --period 2024-07 -o july.parquet
  geostray layers get --network alps --period 2024-07 --revision 1 -o first-issue/
  geostray layers get --network alps --file model.json`,
		Args: cobra.NoArgs,
	}}
	flags := g.cmd.Flags()
	flags.StringVar(&g.network, "network", "", "the network's `NAME`")
	flags.StringVar(&g.period, "period", "", "the `PERIOD` (default: the newest that has begun)")
	flags.IntVar(&g.revision, "revision", 0, "the revision (default: the current one)")
	flags.StringVar(&g.file, "file", "", "fetch the file of this `NAME`, such as neighborhoods.geojson")
	flags.StringVarP(&g.out, "out", "o", "", "write to `OUT`, a file or a directory")
	g.bind(g.cmd, g.check, g.get)
	flags.Lookup("json").Usage = "print the revision's counts and files as JSON instead"
	return g.cmd
}

func (g *layersGetCommand) check([]string) error {
	if err := requireNetwork(g.network, g.period); err != nil {
		return err
	}
	if g.json || g.file != "" || g.out == "" || g.out == "-" || g.toDirectory() {
		return nil
	}
	if extension := strings.ToLower(filepath.Ext(g.out)); !slices.Contains([]string{".geojson", ".parquet", ".arrow"}, extension) {
		return usagef("layers are kept as .geojson, .parquet and .arrow, not as %s: "+
			"for CSV or GeoPackage, use 'geostray layers export'", extension)
	}
	return nil
}

func (g *layersGetCommand) get(ctx context.Context) error {
	layer, err := g.find(ctx)
	switch {
	case err != nil:
		return err
	case g.json:
		return printIndented(g.cmd.OutOrStdout(), layer)
	case g.out == "" || g.out == "-":
		return g.copy(ctx, g.cmd.OutOrStdout(), layer, ".geojson")
	}
	if !g.toDirectory() {
		return layerfile.Save(g.out, func(w io.Writer) error { return g.copy(ctx, w, layer, filepath.Ext(g.out)) })
	}
	if g.file != "" {
		file, err := pickFile(layer, g.file)
		if err != nil {
			return err
		}
		layer.Files = []worker.File{file}
	}
	contents, err := g.catalog.Fetch(ctx, layer)
	if err != nil {
		return err
	}
	return outdir.Directory(g.out).Save(layer.Key(), contents)
}

func (g *layersGetCommand) toDirectory() bool {
	if info, err := os.Stat(g.out); err == nil {
		return info.IsDir()
	}
	return os.IsPathSeparator(g.out[len(g.out)-1]) || g.file == "" && filepath.Ext(g.out) == ""
}

func (g *layersGetCommand) find(ctx context.Context) (worker.Listing, error) {
	key := worker.Key{Network: g.network, Period: pipeline.Period(g.period)}
	if g.period == "" {
		layers, err := g.layersIn(ctx, periodRange{network: g.network})
		if err != nil {
			return worker.Listing{}, err
		}
		key = layers[len(layers)-1].Key()
		for _, layer := range layers {
			if layer.Begun() {
				key = layer.Key()
			}
		}
	}
	return g.catalog.Layer(ctx, key, g.revision)
}

// copy writes the file that --file names, or else the stations in the format of an extension.
func (g *layersGetCommand) copy(ctx context.Context, w io.Writer, layer worker.Listing, extension string) error {
	file, err := pickFile(layer, cmp.Or(g.file, "stations"+strings.ToLower(extension)))
	if err != nil {
		return err
	}
	reader, err := g.catalog.Open(ctx, file)
	if err != nil {
		return err
	}
	defer reader.Close()
	_, err = io.Copy(w, reader)
	return err
}
