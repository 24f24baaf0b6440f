package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/table/internal/cell"
	"github.com/geostray/geostray/connectors/table/internal/frame"
	"github.com/geostray/geostray/pipeline"
)

// purpose says what the caller wants from a reading.
type purpose int

const (
	forBatches    purpose = iota
	forOneBatch           // rows of another period are an error
	forParts              // positions may come from the worker's settings
	forInspection         // positions and variables may be absent
)

// reader carries one reading from the sources to the batches.
type reader struct {
	opt      Options
	purpose  purpose
	stations *stationList
	sheets   []*sheet
	// variables holds the first column of each variable.
	variables []*column
	report    *Report
	// unloaded holds the paths of the sources that stay on disk, by name.
	unloaded map[string]string
	// assumedMonths is set if dates were taken for their months for want of a sign of days.
	assumedMonths bool
}

func newReader(opt Options, purpose purpose) *reader {
	opt = opt.withNewNames()
	opt.Limits = opt.Limits.withDefaults()
	return &reader{opt: opt, purpose: purpose, report: &Report{Variables: []string{}, Periods: []PeriodReport{}, Warnings: []string{}}}
}

func (r *reader) read(sources []Source) ([]*pipeline.Batch, error) {
	selections, err := r.selections(sources)
	if err != nil {
		return nil, err
	}
	return r.assemble(selections)
}

// selections reads the sources and groups their rows by period.
func (r *reader) selections(sources []Source) ([]*selection, error) {
	if err := r.opt.Validate(); err != nil {
		return nil, err
	}
	if len(sources) == 0 {
		return nil, errors.New("no file to read")
	}
	sources, warnings, err := expand(sources, r.opt)
	if err != nil {
		return nil, err
	}
	r.report.Warnings = append(r.report.Warnings, warnings...)
	if err := r.addSheets(sources); err != nil {
		return nil, err
	}
	if err := r.checkSheets(); err != nil {
		return nil, err
	}
	return r.byPeriod()
}

func inFile(name string, err error) error {
	if name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", name, err)
}

func (r *reader) addSheets(sources []Source) error {
	if r.opt.Aggregate != "" {
		if done, err := r.aggregate(sources); done || err != nil {
			return err
		}
	}
	for _, source := range sources {
		if err := r.addSheet(source); err != nil {
			return inFile(source.Name, err)
		}
	}
	return nil
}

func (r *reader) addSheet(source Source) error {
	s, err := r.open(source)
	if err != nil {
		return err
	}
	defer func() { r.report.Files = append(r.report.Files, s.describe()) }()
	if err := r.interpret(s); err != nil {
		return err
	}
	return r.place(s)
}

// interpret reads the station list if it is needed, and then the sheet.
func (r *reader) interpret(s *sheet) error {
	if r.opt.Stations != nil && r.stations == nil && !s.part.isJoined() {
		list, err := readStations(*r.opt.Stations, r.opt)
		if err != nil {
			return fmt.Errorf("stations file %w", inFile(r.opt.Stations.Name, err))
		}
		r.stations = list
	}
	return s.interpret(r.stations)
}

// place adds a sheet, with the positions of the station list.
func (r *reader) place(s *sheet) error {
	r.sheets = append(r.sheets, s)
	if r.stations != nil {
		err := r.stations.join(s)
		description := r.stations.describe()
		r.report.Stations = &description
		if err != nil {
			return err
		}
	}
	switch {
	case r.opt.Piece && s.id == nil && s.name == nil && s.x == nil:
		return r.lacks(s, false, "no ids found, and a piece is merged by them: name their column with --id")
	case r.opt.Piece || s.x != nil:
		return nil
	}
	return r.lacks(s, r.purpose == forParts, "no positions found: name their columns with --lon and --lat (or --x and --y), or give a list with --stations")
}

// open decodes a source.
func (r *reader) open(source Source) (*sheet, error) {
	data, packed, err := unpack(source.Data, r.opt.Limits.ofFrame())
	if err != nil {
		return nil, err
	}
	if isPart(data) {
		return openPart(source.Name, data, r.opt)
	}
	table, err := decode(data, r.opt)
	if err != nil {
		return nil, err
	}
	if packed {
		table.Format += " in gzip"
	}
	s := &sheet{source: source.Name, table: table, opt: r.opt}
	s.rename(r.opt.Rename)
	return s, nil
}

// lacks returns the error for a sheet that is of no use on its own, or only
// warns where that is acceptable.
func (r *reader) lacks(s *sheet, acceptable bool, problem string) error {
	if acceptable || r.purpose == forInspection {
		s.warnf("%s", problem)
		return nil
	}
	return fmt.Errorf("%s. %s", problem, s.listColumns())
}

// checkSheets makes sure that the sheets fit together and hold the variables.
func (r *reader) checkSheets() error {
	if err := sameSystem(r.sheets...); err != nil {
		return err
	}
	if err := r.keepOneUnit(); err != nil {
		return err
	}
	leaveOutNonMeasurements(r.sheets)
	first := r.sheets[0]
	headers := map[string]*column{}
	for _, s := range r.sheets {
		for _, c := range s.variables {
			if other := headers[c.key]; other == nil {
				headers[c.key] = c
				r.variables = append(r.variables, c)
			} else {
				r.compareUnits(other, c)
			}
		}
	}
	if len(r.opt.Vars) > 0 {
		r.variables = nil
	}
	for _, name := range r.opt.Vars {
		if r.opt.Piece && headers["="+name] == nil {
			continue
		}
		r.variables = append(r.variables, headers["="+name])
		without := slices.DeleteFunc(slices.Clone(r.sheets), func(s *sheet) bool { return s.field(name) != nil })
		if len(without) == len(r.sheets) {
			return inFile(first.source, first.noColumn("vars", name))
		}
		if len(without) > 0 {
			r.warnf("%s has no column %s", without[0].source, cell.Quote(name))
		}
	}
	return r.checkVariables()
}

func (r *reader) checkVariables() error {
	for _, c := range r.variables {
		r.report.Variables = append(r.report.Variables, c.variable)
	}
	if len(r.variables) > r.opt.Limits.Variables {
		return tooManyVariables(len(r.variables), r.opt.Limits)
	}
	const manyVariables = 20
	if len(r.opt.Vars) == 0 && len(r.variables) > manyVariables {
		r.warnf("%d columns were taken as variables; counts and dates may be among them, so choose the readings with --vars", len(r.variables))
	}
	if len(r.variables) > 0 || r.opt.Piece {
		return nil
	}
	first := r.sheets[0]
	const problem = "no numeric column is left to be a variable: name some with --vars"
	if r.purpose == forInspection {
		r.warnf(problem)
		return nil
	}
	return inFile(first.source, fmt.Errorf("%s. %s", problem, first.listColumns()))
}

func tooManyVariables(count int, limits Limits) error {
	return fmt.Errorf("%w: %d variables, more than %d (--max-variables); choose some with --vars", frame.ErrTooLarge, count, limits.Variables)
}

func (r *reader) warnf(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(r.report.Warnings, warning) {
		r.report.Warnings = append(r.report.Warnings, warning)
	}
}

// assemble makes the batches, which uses up the sheets' numbers.
func (r *reader) assemble(selections []*selection) ([]*pipeline.Batch, error) {
	arrange(selections)
	a := assembler{variables: r.variables}
	batches, repeats := make([]*pipeline.Batch, len(selections)), make([]repeats, len(selections))
	for i, sel := range selections {
		batches[i], repeats[i] = a.batch(sel)
		r.report.Periods = append(r.report.Periods, describePeriod(batches[i]))
	}
	if len(batches) > 1 && r.sheets[0].id != nil && !shareAnID(batches[0], batches[1]) {
		r.warnf("%s and %s have no station in common: if column %q only numbers the rows, name another with --id", batches[0].Period, batches[1].Period, r.sheets[0].id.Name)
	}
	if r.purpose == forInspection {
		r.report.Kinds = describeVariables(batches, r.opt.Settings)
	}
	return batches, r.reportRepeats(selections, batches, repeats)
}

func shareAnID(a, b *pipeline.Batch) bool {
	known := map[string]bool{}
	for _, id := range a.ID {
		known[id] = true
	}
	return slices.ContainsFunc(b.ID, func(id string) bool { return known[id] })
}

// reportRepeats reports repeated ids. If most of them conflict, the table has a
// dimension that was not understood.
func (r *reader) reportRepeats(selections []*selection, batches []*pipeline.Batch, found []repeats) error {
	var stations, same, conflicts, mostRows int
	var firstSame, firstConflict string
	for i, in := range found {
		stations, same, conflicts = stations+batches[i].Len(), same+len(in.same), conflicts+len(in.conflicts)
		for _, conflict := range in.conflicts {
			mostRows = max(mostRows, len(conflict.rows))
		}
		if firstSame == "" && len(in.same) > 0 {
			firstSame = selections[i].locate(in.same[0])
		}
		if firstConflict == "" && len(in.conflicts) > 0 {
			firstConflict = selections[i].locate(in.conflicts[0])
		}
	}
	// The hours of a dry day agree, so many rows for one station count even if few stations have conflicts.
	if (2*conflicts > stations || 2*(conflicts+same) > stations && mostRows > 3) && r.sheets[0].part == nil {
		return fmt.Errorf("most stations have several rows that differ, first %s. If they are readings within the period, set --aggregate day, month or year; "+
			"if they are periods, --period-column or --period-unit; if they are variables, --variable-column and --value-column; "+
			"if they are different stations, --id", firstConflict)
	}
	if same > 0 {
		r.warnf("%s had a row repeated, which was kept once: first %s", plural(same, "station"), firstSame)
	}
	if conflicts > 0 {
		r.warnf("%s had conflicting rows and will stay unchecked: first %s", plural(conflicts, "station"), firstConflict)
	}
	return nil
}

func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

// abridge joins names, leaving out those beyond the most.
func abridge(names []string, most int) string {
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}
