package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/figure"
	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/connectors/output"
	"github.com/geostray/geostray/pipeline/tune"
)

func init() { register("tune", newTuneCommand) }

type tuneCommand struct {
	job     *config.Job
	options tune.Options
	outputs []string
	json    bool
}

func newTuneCommand() *cobra.Command {
	t := tuneCommand{job: config.NewJob(), options: tune.DefaultOptions()}
	cmd := &cobra.Command{
		Use:   "tune FILE...",
		Short: "Choose λ, k and the neighborhood size for your stations",
		Long: `Swap the values of random stations, and report for each λ, k and neighborhood size
the share of swaps that the outlier check misses and the number of stations it flags.
The table ends with a recommendation as YAML.

The flags of detect give the current settings, which are always among those tried.
Of many periods, the trials rotate through the latest twelve.`,
		Example: `  geostray tune readings.csv -o tuning.png -o settings.yaml
  geostray tune readings.csv --polygons counties.geojson --lambdas 0.3,0.5,0.7 --ks 10 --trials 100`,
		Args: cobra.MinimumNArgs(1),
		RunE: t.run,
	}
	flags, o := cmd.Flags(), &t.options
	flags.SortFlags = false
	flags.StringArrayVarP(&t.outputs, "out", "o", nil, "write to `OUT`: the plot as .png or .svg, the table as .csv, the recommendation as .yaml; may be repeated")
	flags.BoolVar(&t.json, "json", false, "print JSON instead of a table")
	flags.Float64SliceVar(&o.Lambdas, "lambdas", o.Lambdas, "`values` of λ to try")
	flags.Lookup("lambdas").DefValue = strings.ReplaceAll(fmt.Sprint(o.Lambdas), " ", ",")
	flags.IntSliceVar(&o.Ks, "ks", o.Ks, "`values` of k to try")
	flags.IntSliceVar(&o.Sizes, "sizes", o.Sizes, "`values` of cell-size to try, or of min-size if the neighborhoods are given")
	flags.IntVar(&o.Trials, "trials", o.Trials, "number of times that stations are swapped")
	flags.Float64Var(&o.Share, "share", o.Share, "share of the stations that swap in a trial")
	t.job.Bind(flags)
	return cmd
}

func (t *tuneCommand) run(cmd *cobra.Command, paths []string) error {
	if err := errors.Join(t.options.Validate(), t.checkOutputs(paths)); err != nil {
		return usageError{err}
	}
	if err := t.job.Load(); err != nil {
		return err
	}
	batches, err := readBatches(paths, t.job.Reading, cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	bar := newProgress("swapping")
	t.options.Progress = bar.set
	result, err := tune.Run(cmd.Context(), batches, t.job.Settings, t.options)
	bar.clear()
	if err != nil {
		return err
	}
	for _, warning := range result.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}

	if t.json {
		err = json.NewEncoder(cmd.OutOrStdout()).Encode(result)
	} else {
		_, err = fmt.Fprint(cmd.OutOrStdout(), result)
	}
	for _, path := range t.outputs {
		err = errors.Join(err, saveTuning(path, result))
	}
	return err
}

// checkOutputs refuses, before any work is done, an unknown format and the name of an input.
func (t *tuneCommand) checkOutputs(inputs []string) error {
	for _, path := range t.outputs {
		if !slices.Contains([]string{".png", ".svg", ".csv", ".yaml", ".yml"}, strings.ToLower(filepath.Ext(path))) {
			return fmt.Errorf("%s: the output must end in .png, .svg, .csv or .yaml", path)
		}
	}
	return output.SpareInputs(t.outputs, inputs)
}

func saveTuning(path string, result *tune.Result) error {
	if _, ok := figure.FormatOf(path); ok {
		return saveFigure(path, figure.Tuning(result))
	}
	if strings.EqualFold(filepath.Ext(path), ".csv") {
		return saveRecords(path, result.Table())
	}
	return layerfile.Save(path, func(w io.Writer) error {
		_, err := io.WriteString(w, result.YAML())
		return err
	})
}
