package table

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/geostray/geostray/connectors/table/internal/aggregate"
	"github.com/geostray/geostray/connectors/table/internal/charset"
	"github.com/geostray/geostray/connectors/table/internal/delimited"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/connectors/table/internal/header"
	"github.com/geostray/geostray/pipeline"
)

// Options settle what a file leaves open. The zero value infers everything.
type Options struct {
	// The columns by role. Lon and Lat are degrees; X and Y are projected.
	// ID may name several columns, with commas between.
	ID, Name, Lon, Lat, X, Y, Alt, GroupBy string
	// CompareWithin is the column of the stations' classes.
	CompareWithin string `json:",omitempty"`
	// PeriodColumn is one column, or several with commas between: a date and a
	// time, or year, month, day, hour and minute. "none" says that there is none.
	PeriodColumn string
	// VariableColumn and ValueColumn are those of the long format.
	VariableColumn, ValueColumn string

	Vars    []string
	Missing []string // codes and words beyond the usual ones
	Rename  []string `json:",omitempty"` // of columns and variables, each as OLD=NEW

	Units []string `json:",omitempty"` // the one to keep of a variable that comes in several, each as VARIABLE=UNIT

	// Piece accepts a part of a period's readings, or a correction. Such a
	// table needs only ids, and may lack the columns that other options name.
	Piece bool `json:"-"`
	// Settings tell the kind of each variable.
	Settings pipeline.Settings `json:"-"`

	// Period dates a table that names none, and selects from one that does.
	Period pipeline.Period
	// WithEarlier makes [Read] keep the periods before Period too.
	WithEarlier bool `json:"-"`

	// Aggregate sums finer readings up to a day, month or year.
	Aggregate string `json:",omitempty"`
	// Statistics replace those that the variables' kinds call for, each as VARIABLE=STATISTIC.
	Statistics []string `json:",omitempty"`
	// MinCoverage is the share of a station's usual readings that a value needs. nil stands for 0.8.
	MinCoverage *float64 `json:",omitempty"`

	PeriodUnit string // what a date stands for: year, month or day
	DateOrder  string // of 01/02/2024: dmy or mdy
	Decimal    string // the mark in 1,234: point or comma
	Encoding   string // of text that is not Unicode
	Sheet      string // of a workbook

	Separator     string `json:",omitempty"` // of text: one character, or a name such as tab
	ColumnPer     string `json:",omitempty"` // what a column of readings stands for: variable, station or period
	PackedDegrees string `json:",omitempty"` // how 400930 is an angle: dms or dm
	CRS           string `json:",omitempty"` // of a file that declares no coordinate system

	// Stations lists positions by id. [Options.Load] reads it from StationsFile.
	Stations     *Source
	StationsFile string
	StationsID   string // the list's column of ids
	// StationsDates names the list's columns of the first and last day of each position, as FROM,TO.
	StationsDates string `json:",omitempty"`

	Limits Limits
}

// Limits bound what reading may cost. A zero field takes its default.
type Limits struct {
	Bytes     int64 // of one file, both stored and unpacked
	Rows      int   // of one file
	Variables int   // of one batch
}

const (
	defaultBytes     = 1 << 30
	defaultRows      = 20_000_000
	defaultVariables = 500
	defaultCoverage  = 0.8
	mostMissing      = 100
	// mostBytes is the highest limit on bytes: offsets into a text have 32 bits.
	mostBytes = math.MaxUint32 - 1
)

// The choices of [Options].
const (
	unitYear  = "year"
	unitMonth = "month"
	unitDay   = "day"

	dayFirst   = "dmy"
	monthFirst = "mdy"

	decimalPoint = "point"
	decimalComma = "comma"

	packedSeconds = "dms"
	packedMinutes = "dm"

	perVariable = "variable"
	perStation  = "station"
	perPeriod   = "period"

	noPeriodColumn = "none"
)

func (l Limits) withDefaults() Limits {
	return Limits{cmp.Or(l.Bytes, defaultBytes), cmp.Or(l.Rows, defaultRows), cmp.Or(l.Variables, defaultVariables)}
}

// ifSet lifts the default limits. They guard memory, which a file that is read in pieces does not take.
func (l Limits) ifSet() Limits {
	if l.Bytes == defaultBytes {
		l.Bytes = math.MaxInt64
	}
	if l.Rows == defaultRows {
		l.Rows = math.MaxInt
	}
	return l
}

func (l Limits) ofFrame() frame.Limits { return frame.Limits{Bytes: l.Bytes, Rows: l.Rows} }

// Bind defines a flag for each option.
func (o *Options) Bind(flags *pflag.FlagSet) {
	text := func(value *string, name, usage string) { flags.StringVar(value, name, *value, usage) }
	text(&o.ID, "id", "`COLUMN` of station ids, or several that make the id together, such as A,B,C")
	text(&o.Name, "name", "`COLUMN` of station names")
	text(&o.Lon, "lon", "`COLUMN` of longitudes")
	text(&o.Lat, "lat", "`COLUMN` of latitudes")
	text(&o.X, "x", "`COLUMN` of projected x coordinates")
	text(&o.Y, "y", "`COLUMN` of projected y coordinates")
	text(&o.Alt, "alt", "`COLUMN` of altitudes")
	text(&o.GroupBy, "group-by", "`COLUMN` that names each station's neighborhood")
	text(&o.CompareWithin, "compare-within", "`COLUMN` of classes: only stations of one class are neighbors")
	text(&o.PeriodColumn, "period-column", "`COLUMN` of periods or dates, or YEAR,MONTH, or none")
	text(&o.VariableColumn, "variable-column", "long format: `COLUMN` that names the variable")
	text(&o.ValueColumn, "value-column", "long format: `COLUMN` that holds the value")
	text(&o.ColumnPer, "column-per", "`WHAT` each column of readings stands for: variable, station or period")
	flags.StringSliceVar(&o.Vars, "vars", o.Vars, "`COLUMNS` to check (default: the numeric ones without a role)")
	flags.StringSliceVar(&o.Missing, "missing", o.Missing, "further `CODES` for a missing value, such as -99.9,M")
	flags.StringSliceVar(&o.Rename, "rename", o.Rename, "give columns or variables other names, each as `OLD=NEW`")
	flags.StringSliceVar(&o.Units, "units", o.Units, "the unit to keep where a column of units has several, each as `VARIABLE=UNIT` (default: the commonest)")
	text((*string)(&o.Period), "period", "the `PERIOD` of a table without dates, or the one to take from a table with them")
	text(&o.PeriodUnit, "period-unit", "the `UNIT` that a date stands for: year, month or day")
	text(&o.Aggregate, "aggregate", "sum finer readings up to a `UNIT`: day, month or year")
	flags.StringSliceVar(&o.Statistics, "statistic", o.Statistics, "how to aggregate, each as `VARIABLE=STATISTIC`: mean, sum, min, max or direction (default: by the kind)")
	o.MinCoverage = flags.Float64("min-coverage", o.minCoverage(), "an aggregated value needs this `SHARE` of its station's usual number of readings")
	text(&o.DateOrder, "date-order", "the `ORDER` in 01/02/2024: dmy or mdy")
	text(&o.Decimal, "decimal", "the decimal `MARK`, where 1,234 leaves it open: point or comma")
	text(&o.Separator, "separator", "the `CHARACTER` between the cells of a text, or comma, semicolon, tab, bar or spaces")
	text(&o.PackedDegrees, "packed-degrees", "the `FORM` of positions such as 400930 or 4009.5: dms or dm")
	text(&o.CRS, "crs", "the coordinate `SYSTEM` of a file that declares none, such as EPSG:27700")
	text(&o.Encoding, "encoding", "`NAME` of the encoding of text that is not Unicode (default windows-1252)")
	text(&o.Sheet, "sheet", "`NAME` of the sheet to read from a workbook")
	text(&o.StationsFile, "stations", "`FILE` that lists positions, altitudes and names by id")
	text(&o.StationsID, "stations-id", "`COLUMN` of ids in the stations file")
	text(&o.StationsDates, "stations-dates", "`FROM,TO`: the columns of the stations file that date each position")
	o.Limits = o.Limits.withDefaults()
	flags.Int64Var(&o.Limits.Bytes, "max-bytes", o.Limits.Bytes, "refuse a file of more than `N` bytes, unpacked")
	flags.IntVar(&o.Limits.Rows, "max-rows", o.Limits.Rows, "refuse a file of more than `N` rows")
	flags.IntVar(&o.Limits.Variables, "max-variables", o.Limits.Variables, "refuse a batch of more than `N` variables")
}

// Load validates the options and reads the stations file.
func (o *Options) Load() error {
	if err := o.Validate(); err != nil || o.StationsFile == "" {
		return err
	}
	path := o.StationsFile
	if path == "-" {
		return errors.New("stations must be a file, not standard input")
	}
	source, err := open(path, nil)
	if err != nil {
		return fmt.Errorf("stations: %w", err)
	}
	o.Stations = &source
	return nil
}

// Validate reports every option that is out of range, by its flag's name.
func (o Options) Validate() error {
	var problems []error
	require := func(holds bool, problem string) {
		if !holds {
			problems = append(problems, errors.New(problem))
		}
	}
	choose := func(setting, value string, choices ...string) {
		if value != "" && !slices.Contains(choices, value) {
			problems = append(problems, fmt.Errorf("%s %q is unknown: choose from %s", setting, value, strings.Join(choices, ", ")))
		}
	}
	choose("period-unit", o.PeriodUnit, unitYear, unitMonth, unitDay)
	choose("aggregate", o.Aggregate, unitYear, unitMonth, unitDay)
	problems = append(problems, checkPairs("statistic", "VARIABLE=STATISTIC", o.Statistics))
	for _, pair := range o.Statistics {
		_, statistic := cutPair(pair)
		choose("statistic", statistic, string(aggregate.Mean), string(aggregate.Sum), string(aggregate.Min), string(aggregate.Max), string(aggregate.Direction))
	}
	require(o.minCoverage() >= 0 && o.minCoverage() <= 1, "min-coverage must lie between 0 and 1")
	choose("date-order", o.DateOrder, dayFirst, monthFirst)
	choose("decimal", o.Decimal, decimalPoint, decimalComma)
	choose("column-per", o.ColumnPer, perVariable, perStation, perPeriod)
	choose("packed-degrees", o.PackedDegrees, packedSeconds, packedMinutes)
	problems = append(problems, checkPairs("rename", "OLD=NEW", o.Rename), checkPairs("units", "VARIABLE=UNIT", o.Units), checkCRS(o.CRS), delimited.CheckSeparator(o.Separator))
	require(o.Lon+o.Lat == "" || o.X+o.Y == "", "give lon and lat, or x and y, but not both kinds")
	require(o.Limits.Bytes >= 0 && o.Limits.Bytes <= mostBytes, "max-bytes must be positive and under 4 GiB")
	require(o.Limits.Rows >= 0 && o.Limits.Rows <= math.MaxInt32, "max-rows must be positive and under 2147483648")
	require(o.Limits.Variables >= 0, "max-variables must be positive")
	require(len(o.Missing) <= mostMissing, fmt.Sprintf("missing holds more than %d codes", mostMissing))
	for i, name := range o.Vars {
		require(strings.TrimSpace(name) != "", "vars holds an empty name")
		if slices.Contains(o.Vars[:i], name) {
			problems = append(problems, fmt.Errorf("vars holds %q twice", name))
		}
	}
	if o.Period != pipeline.Undated {
		_, err := pipeline.ParsePeriod(string(o.Period))
		problems = append(problems, err)
	}
	if o.Encoding != "" {
		problems = append(problems, charset.Check(o.Encoding))
	}
	return errors.Join(problems...)
}

// Digest returns the SHA-256 of all that can change a batch: the options and
// the content of the stations file, but neither its path nor the limits.
func (o Options) Digest() string {
	sum := sha256.New()
	stations := o.Stations
	o.Stations, o.StationsFile, o.Limits = nil, "", Limits{}
	if o.minCoverage() == defaultCoverage {
		o.MinCoverage = nil
	}
	o.Vars, o.Missing = append([]string{}, o.Vars...), append([]string{}, o.Missing...) // nil is as empty
	_ = json.NewEncoder(sum).Encode(o)                                                  // texts always encode
	if stations != nil {
		sum.Write(stations.Data)
	}
	return hex.EncodeToString(sum.Sum(nil))
}

func (o Options) minCoverage() float64 {
	if o.MinCoverage == nil {
		return defaultCoverage
	}
	return *o.MinCoverage
}

func (o Options) finder() header.Finder { return header.Finder{Named: o.columnNames()} }

// columnNames lists the columns that the options mention.
func (o Options) columnNames() []string {
	names := []string{o.ID, o.Name, o.Lon, o.Lat, o.X, o.Y, o.Alt, o.GroupBy, o.CompareWithin, o.VariableColumn, o.ValueColumn, o.StationsID}
	names = slices.Concat(names, o.Vars)
	for _, several := range []string{o.PeriodColumn, o.ID, o.StationsID} {
		names = append(names, strings.Split(several, ",")...)
	}
	for _, pair := range o.Rename {
		from, _ := cutPair(pair)
		names = append(names, from)
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" || name == noPeriodColumn })
}
