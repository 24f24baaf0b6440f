package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/estimator/simulate"
	"github.com/geostray/geostray/pipeline/study"
)

func init() { register("simulate", newSimulateCommand) }

type simulateFlags struct {
	setup               string
	stations, variables int
	areas               int
	nu                  float64
	contamination       simulate.Contamination
	seed                uint64
	outputs             []string
}

func newSimulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Draw a data set from the paper's simulations",
		Long: `Draw stations on a square lattice and swap the values of some. The table has the
columns id, x, y, v1, v2, … and truth (clean or swapped), and detect reads it as it is.

Setup 1, moving: independent stations, whose mean and covariance change from area to area.
Setup 2, field:  a Matérn random field, whose smoothness is --nu.`,
		Example: `  geostray simulate --setup field --nu 1.5 -o field.csv
  geostray simulate --swap extreme --share 0.01 | geostray detect -
  geostray simulate -n 1000000 -o million.parquet`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.setup, "setup", "moving", "moving (or 1), field (or 2)")
	flags.IntVarP(&f.stations, "stations", "n", simulate.PaperStations, "number of stations")
	flags.IntVarP(&f.variables, "variables", "p", 5, "number of variables")
	flags.IntVar(&f.areas, "areas", 25, "number of areas of the moving setup, a square")
	flags.Float64Var(&f.nu, "nu", 1.5, "smoothness of the field")
	flags.StringVar((*string)(&f.contamination.Swap), "swap", string(simulate.Random), "which stations swap: random, extreme")
	flags.Float64Var(&f.contamination.Share, "share", 0.05, "share of the stations that swap")
	flags.Uint64Var(&f.seed, "seed", 1, "seed of the random numbers")
	flags.StringArrayVarP(&f.outputs, "out", "o", nil, "`file` to write: .csv .parquet .arrow .geojson (repeatable; default CSV on standard output)")
	return cmd
}

func (f simulateFlags) run(cmd *cobra.Command) error {
	if err := f.contamination.Validate(); err != nil {
		return usageError{err}
	}
	for _, path := range f.outputs {
		if _, ok := layerfile.FormatOf(path); !ok {
			return usagef("%s: the output must end in .csv, .parquet, .arrow or .geojson", path)
		}
	}
	setup, err := f.newSetup(cmd.Flags().Changed)
	if err != nil {
		return usageError{err}
	}
	sample, err := study.Draw(cmd.Context(), setup, f.contamination, f.seed)
	if err != nil {
		return err
	}
	if got, want := sample.CountSwapped(), 2*f.contamination.Pairs(f.stations); got < want {
		fmt.Fprintf(cmd.ErrOrStderr(), "warning: swapped %d stations, not %d: all others are neighbors of a swapped one\n", got, want)
	}

	write := func(w io.Writer, format layerfile.Format) error {
		return layerfile.WriteTable(w, format, sample.Batch.X, sample.Batch.Y, true, sample.Columns())
	}
	if len(f.outputs) == 0 {
		return write(cmd.OutOrStdout(), layerfile.CSV)
	}
	for _, path := range f.outputs {
		format, _ := layerfile.FormatOf(path)
		if err := layerfile.Save(path, func(w io.Writer) error { return write(w, format) }); err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "wrote %s: %d stations, %d swapped\n", path, f.stations, sample.CountSwapped())
	}
	return nil
}

func (f simulateFlags) newSetup(given func(flag string) bool) (simulate.Setup, error) {
	switch f.setup {
	case "moving", "1":
		if given("nu") {
			return nil, errors.New("--nu needs --setup field")
		}
		return simulate.NewMoving(f.stations, f.variables, f.areas)
	case "field", "2":
		if given("areas") {
			return nil, errors.New("--areas needs --setup moving")
		}
		return simulate.NewField(f.stations, f.variables, f.nu)
	}
	return nil, fmt.Errorf("setup %q is unknown: choose from moving, field", f.setup)
}
