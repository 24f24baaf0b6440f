// Package config gathers settings from flags, GEOSTRAY_* variables and a YAML
// file. Each setting is defined once, as a flag; the other sources set flags.
package config

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/pipeline"
)

// Job holds all that decides how one network's batches become layers.
type Job struct {
	Reading  table.Options
	Settings pipeline.Settings
	Schedule string // a cron expression for reprocessing, or empty
	Batches  string // what a batch without a Geostray-Merge header does: replace (or empty) or merge

	polygonsPath  string
	polygonsLayer string
	grid          string
}

// NewJob returns a job with the default settings.
func NewJob() *Job { return &Job{Settings: pipeline.DefaultSettings()} }

// Bind defines the flags for reading, neighborhoods and the method.
func (j *Job) Bind(flags *pflag.FlagSet) {
	j.Reading.Bind(flags)
	s := &j.Settings
	flags.StringVar(&j.polygonsPath, "polygons", "", "take the neighborhoods from the polygons of a `FILE`: GeoJSON, GeoPackage or Shapefile")
	flags.StringVar(&j.polygonsLayer, "polygons-layer", "", "`NAME` of the layer of polygons, if the GeoPackage has several")
	flags.StringVar(&j.grid, "grid", "", "take the neighborhoods from a regular grid of `COLSxROWS` cells")
	flags.Var((*cuts)(&s.GridLon), "grid-lon", "cut a grid at these longitudes, such as 9,10,11")
	flags.Var((*cuts)(&s.GridLat), "grid-lat", "cut a grid at these latitudes, such as 46.5,47,47.5")
	flags.IntVar(&s.CellSize, "cell-size", 0, "stations per cell of the default, adaptive grid (default 32, or 4 per variable)")
	flags.IntVar(&s.MinSize, "min-size", s.MinSize, "a neighborhood with fewer complete stations joins its nearest")
	flags.StringVar(&s.Weights, "weights", s.Weights, "how neighborhoods borrow from each other: distance, borders or a CSV `FILE`")
	flags.Float64Var(&s.Lambda, "lambda", s.Lambda, "how much neighborhoods borrow, from 0 to 1")
	flags.Float64Var(&s.Alpha, "alpha", s.Alpha, "share of a neighborhood's stations that shape its covariance, from 0.5 to 1")
	flags.IntVarP(&s.K, "k", "k", s.K, "compare each station with this many nearest neighbors")
	flags.Float64Var(&s.Radius, "radius", 0, "compare each station with all neighbors within `KM` instead")
	flags.Float64Var(&s.MaxDistance, "max-distance", 0, "ignore neighbors beyond `KM`; a station with none left is unchecked")
	flags.BoolVar(&s.Planar, "planar", false, "measure longitude and latitude as a plane, in degrees, as the paper does")
	flags.StringVar(&s.Search, "search", s.Search, "how the fit looks for its subsets: descent or paper")
	flags.Uint64Var(&s.Seed, "seed", s.Seed, "seed for what is drawn at random, such as the paper's search")
	flags.StringSliceVar(&s.Methods, "method", s.Methods, "detectors to report: ssmrcd, ernst, filzmoser, lof")
	flags.StringVar(&s.Sensitivity, "sensitivity", "", "how readily a value is called a suspect: low, normal or high (default normal)")
	BindVariables(flags, s)
}

// InvalidError reports a setting that is wrong in itself, rather than a file that cannot be read.
type InvalidError struct{ Err error }

func (e InvalidError) Error() string { return e.Err.Error() }
func (e InvalidError) Unwrap() error { return e.Err }

// Load reads the files that the settings name, and checks the settings.
func (j *Job) Load() error {
	j.Reading.Settings = j.Settings // the kinds of the variables decide how traces are read and readings summed
	if err := errors.Join(j.loadPolygons(), j.loadWeights()); err != nil {
		return err
	}
	if err := errors.Join(j.parseGrid(), j.checkGroups(), j.Reading.Validate(), j.Settings.Validate()); err != nil {
		return InvalidError{err}
	}
	return j.Reading.Load()
}

// PolygonsFile returns the path that --polygons names, if any.
func (j *Job) PolygonsFile() string { return j.polygonsPath }

func (j *Job) loadPolygons() error {
	if j.polygonsPath == "" {
		return nil
	}
	var err error
	j.Settings.Polygons, j.Settings.PolygonsCRS, err = table.ReadPolygons(j.polygonsPath, j.polygonsLayer, j.Reading)
	if err != nil {
		return fmt.Errorf("polygons %s: %w", j.polygonsPath, err)
	}
	return nil
}

func (j *Job) loadWeights() error {
	path := j.Settings.Weights
	if !namesWeightsFile(path) {
		return nil
	}
	text, err := readText(path)
	if err == nil {
		j.Settings.Links, err = parseLinks(text)
	}
	if err != nil {
		return fmt.Errorf("weights %s: %w", path, err)
	}
	j.Settings.Weights = "file" // the layer depends on the file's content, not on its place
	return nil
}

// namesWeightsFile tells a path from the name of a rule.
func namesWeightsFile(value string) bool { return strings.ContainsAny(value, `./\`) }

func (j *Job) parseGrid() error {
	if j.grid == "" {
		return nil
	}
	columns, rows, _ := strings.Cut(strings.ToLower(j.grid), "x")
	for axis, text := range []string{columns, rows} {
		count, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || count < 1 {
			return fmt.Errorf("grid %q is not COLSxROWS, such as 5x4", j.grid)
		}
		j.Settings.Grid[axis] = count
	}
	return nil
}

func (j *Job) checkGroups() error {
	others := j.polygonsPath != "" || j.grid != "" || len(j.Settings.GridLon)+len(j.Settings.GridLat) > 0
	if j.Reading.GroupBy != "" && others {
		return errors.New("group-by defines the neighborhoods: give no polygons or grid beside it")
	}
	return nil
}

// cuts is a flag that holds numbers at their full precision.
type cuts []float64

func (c *cuts) Type() string { return "LIST" }

func (c *cuts) String() string {
	texts := make([]string, len(*c))
	for i, cut := range *c {
		texts[i] = strconv.FormatFloat(cut, 'g', -1, 64)
	}
	return strings.Join(texts, ",")
}

func (c *cuts) Set(list string) error {
	for text := range strings.SplitSeq(list, ",") {
		cut, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil {
			return fmt.Errorf("%q is not a number", text)
		}
		*c = append(*c, cut)
	}
	return nil
}

func readText(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return table.DecodeText(data)
}
