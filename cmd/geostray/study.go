package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/geostray/geostray/connectors/figure"
	"github.com/geostray/geostray/connectors/layerfile"
	"github.com/geostray/geostray/pipeline/study"
)

func init() { register("study", newStudyCommand) }

type studyFlags struct {
	options study.Options
	dir     string
	format  string
}

func newStudyCommand() *cobra.Command {
	var f studyFlags
	cmd := &cobra.Command{
		Use:   "study [EXPERIMENT...]",
		Short: "Rerun the paper's simulation study",
		Long: `Rerun the paper's experiments, all of them unless some are named. Each writes a CSV
table and a figure. The whole study takes some minutes.

  methods      error rates and F1 of five methods, on both setups with both swaps
  variants     the same with 1% and 10% swapped, and with 10 variables
  sensitivity  ssMRCD over λ, the number of neighborhoods and the number of variables
  convergence  the objective along the paper's search and the default one
  runtime      seconds over the numbers of stations, variables and neighborhoods, and λ`,
		Example: `  geostray study
  geostray study methods sensitivity --repetitions 10 -o quick --format svg`,
		RunE: f.run,
	}
	for _, experiment := range study.Experiments() {
		cmd.ValidArgs = append(cmd.ValidArgs, string(experiment))
	}
	flags := cmd.Flags()
	flags.IntVarP(&f.options.Repetitions, "repetitions", "r", 100, "data sets behind each mean; variants takes a quarter, runtime a tenth")
	flags.Uint64Var(&f.options.Seed, "seed", 1, "seed of the first repetition")
	flags.StringVarP(&f.dir, "out", "o", "study", "`directory` for the tables and figures")
	flags.StringVar(&f.format, "format", string(figure.PNG), "format of the figures: png, svg")
	return cmd
}

func (f *studyFlags) run(cmd *cobra.Command, names []string) error {
	if len(names) == 0 {
		names = cmd.ValidArgs
	}
	var experiments []study.Experiment
	for _, name := range names {
		experiments = append(experiments, study.Experiment(name))
	}
	if err := f.options.Validate(experiments...); err != nil {
		return usageError{err}
	}
	format, ok := figure.FormatOf("." + f.format)
	if !ok {
		return usagef("format %q is unknown: choose from png, svg", f.format)
	}
	if err := os.MkdirAll(f.dir, 0o755); err != nil {
		return err
	}

	for i, experiment := range experiments {
		started, bar := time.Now(), newProgress(fmt.Sprintf("%d/%d %s", i+1, len(experiments), experiment))
		f.options.Progress = bar.set
		result, err := study.Run(cmd.Context(), experiment, f.options)
		bar.clear()
		if err != nil {
			return err
		}
		stem := filepath.Join(f.dir, string(experiment))
		table, image := stem+".csv", stem+"."+string(format)
		if err := errors.Join(saveRecords(table, result.Table()), saveFigure(image, figure.Study(result))); err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "%s took %.1f s\n", experiment, time.Since(started).Seconds())
		fmt.Fprintf(cmd.OutOrStdout(), "%s\n%s\n", table, image)
	}
	return nil
}

func saveRecords(path string, records [][]string) error {
	return layerfile.Save(path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(records) })
}

func saveFigure(path string, drawing figure.Figure) error {
	format, _ := figure.FormatOf(path)
	return layerfile.Save(path, func(w io.Writer) error { return drawing.Write(w, format) })
}
