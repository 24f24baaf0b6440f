package pipeline

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/check"
	"github.com/geostray/geostray/pipeline/internal/notice"
	"github.com/geostray/geostray/pipeline/internal/outlier"
	"github.com/geostray/geostray/pipeline/internal/prepare"
	"github.com/geostray/geostray/pipeline/internal/variable"
)

// Input is all that a layer depends on, besides the settings.
type Input struct {
	Batch *Batch
	// History holds the records of earlier periods, in any order. Those that the period remembers count.
	History []*Record
	Reviews []Review
}

// Step returns a period's layer, whose Record is history for the later ones. It changes nothing
// in its input. Unless ctx ends, an error names why the batch cannot be fitted, and trying again will not help.
func Step(ctx context.Context, in Input, s Settings) (*Layer, error) {
	return step(ctx, in, s, func(float64) {})
}

func step(ctx context.Context, in Input, s Settings, progress func(float64)) (*Layer, error) {
	stations, err := orderStations(in.Batch, s)
	if err != nil {
		return nil, err
	}
	in.History = remembered(in.Batch.Period, in.History)

	var (
		common             *prepare.Common
		fit                fit
		values             *check.Result
		inputs             Inputs
		accidents          notice.Report
		fitErr, checkedErr error
	)
	parallel.All(
		func() { common, err = prepare.FindCommon(ctx, stations, check.Predictors) },
		func() { inputs = describeInputs(in, s) },
		func() { accidents = findAccidents(stations, in) },
	)
	if err != nil {
		return nil, err
	}
	stages := []func(){
		func() { fit, fitErr = findOutliers(ctx, common, s, progress) },
		func() { values, checkedErr = checkValues(ctx, common, in, s) },
	}
	if stations.Located < check.ManyRows {
		parallel.All(stages...)
	} else { // running both at once would be no faster, and would need the memory of both
		for _, stage := range stages {
			stage()
		}
	}
	if err := cmp.Or(fitErr, checkedErr); err != nil {
		return nil, err
	}

	layer := newLayer(in.Batch, fit, values)
	layer.Model = describeModel(layer, fit, accidents, inputs, s)
	layer.Model.Warnings = append([]string{}, slices.Concat(in.Batch.Warnings, s.unknownVariables(in.Batch.Variables), fit.warnings, values.Warnings)...)
	progress(1)
	return layer, nil
}

// Run returns the batch's layer. Of history it uses the batches that the period remembers,
// in any order, and checks each of them first. For many periods, [Fold] and [Step] cost less and remember more.
func Run(ctx context.Context, batch *Batch, history []*Batch, s Settings) (*Layer, error) {
	history = slices.DeleteFunc(sortedByPeriod(history), func(earlier *Batch) bool { return !batch.Period.Remembers(earlier.Period) })
	var records []*Record
	for _, earlier := range history {
		record, err := recordOf(ctx, Input{Batch: earlier, History: records}, s)
		if err != nil {
			return nil, err
		}
		records = append(records, record)
	}
	return Step(ctx, Input{Batch: batch, History: records}, s)
}

// recordOf is [Step] for a period of which only the record is wanted.
func recordOf(ctx context.Context, in Input, s Settings) (*Record, error) {
	stations, err := orderStations(in.Batch, s)
	if err != nil {
		return nil, err
	}
	in.History = remembered(in.Batch.Period, in.History)
	common, err := prepare.FindCommon(ctx, stations, check.Predictors)
	if err != nil {
		return nil, err
	}
	values, err := checkValues(ctx, common, in, s)
	if err != nil {
		return nil, err
	}
	return newRecord(values.Record, in.Batch.Digest), nil
}

func orderStations(batch *Batch, s Settings) (*prepare.Stations, error) {
	if err := errors.Join(s.Validate(), batch.validate()); err != nil {
		return nil, err
	}
	return prepare.Order(batch.readings(), s.prepareOptions()), nil
}

// remembered returns the records that count for a period, newest first.
func remembered(period Period, history []*Record) []*Record {
	history = slices.DeleteFunc(slices.Clone(history), func(earlier *Record) bool { return !period.Remembers(earlier.Period()) })
	slices.SortFunc(history, func(a, b *Record) int { return cmp.Compare(b.Period(), a.Period()) })
	return history
}

// fit holds the results of the paper's methods.
type fit struct {
	network     *prepare.Network
	outliers    outlier.Result
	comparisons []Comparison
	warnings    []string
}

func findOutliers(ctx context.Context, common *prepare.Common, s Settings, progress func(float64)) (fit, error) {
	network, err := prepare.New(ctx, common.Stations, common)
	if err != nil {
		return fit{}, err
	}
	options := s.FitOptions()
	options.Progress = func(share float64) { progress(0.9 * share) }
	outliers, err := outlier.Find(ctx, network, options)
	if err != nil {
		return fit{}, err
	}
	comparisons, warnings, err := compareMethods(ctx, network, s)
	// The layer needs none of this, and the neighbors only to explain a station that was not compared.
	network.Index, network.Weights, network.Points = nil, nil, nil
	if outliers.ComparedAll() {
		network.Neighbors = nil
	}
	return fit{network, outliers, comparisons, slices.Concat(network.Warnings, outliers.Warnings, warnings)}, err
}

func findAccidents(stations *prepare.Stations, in Input) notice.Report {
	var earlier []*prepare.Readings
	for _, record := range in.History {
		earlier = append(earlier, record.record.Readings)
	}
	return notice.Find(stations.Readings, earlier)
}

func checkValues(ctx context.Context, common *prepare.Common, in Input, s Settings) (*check.Result, error) {
	batch := in.Batch
	input := check.Input{Common: common, Reviews: reviewsFor(batch.Period, in.Reviews), CutoffFactor: s.cutoffFactor()}
	input.Variables = make([]variable.Description, len(batch.Variables))
	parallel.Each(len(batch.Variables), parallel.Grain(batch.Len()), func(v int) {
		input.Variables[v] = s.describe(batch.Variables[v], batch.Values[v], batch.Variables)
	})
	for _, earlier := range in.History {
		input.History = append(input.History, earlier.record)
	}
	return check.Run(ctx, input)
}
