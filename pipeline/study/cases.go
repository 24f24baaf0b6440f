package study

import (
	"context"
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/simulate"
	"github.com/geostray/geostray/pipeline"
)

// Scenario is setup 1 with a number of areas, or else setup 2 with a smoothness.
type Scenario struct {
	Areas      int
	Smoothness float64
}

// Parameter names a number that an experiment varies.
type Parameter string

// The parameters.
const (
	Lambda        Parameter = "lambda"
	Neighborhoods Parameter = "neighborhoods"
	Variables     Parameter = "variables"
	Stations      Parameter = "stations"
)

// Case is a distribution of data sets, with the settings to check them by.
type Case struct {
	Scenario
	simulate.Contamination
	Stations, Variables int
	Neighborhoods       int // a square
	Lambda              float64
	Varied              Parameter // how the case differs from those beside it, if by one number
}

// standard holds the paper's defaults.
var standard = Case{
	Scenario:      Scenario{Areas: 25},
	Contamination: simulate.Contamination{Swap: simulate.Random, Share: 0.05},
	Stations:      simulate.PaperStations,
	Variables:     5,
	Neighborhoods: 25,
	Lambda:        0.5,
}

var scenarios = []Scenario{{Areas: 25}, {Areas: 100}, {Smoothness: 0.5}, {Smoothness: 1.5}, {Smoothness: 3}}

func acrossScenarios(c Case) []Case {
	var cases []Case
	for _, c.Swap = range []simulate.Swap{simulate.Random, simulate.Extreme} {
		for _, c.Scenario = range scenarios {
			cases = append(cases, c)
		}
	}
	return cases
}

func variantCases() []Case {
	few, many, wide := standard, standard, standard
	few.Share, many.Share, wide.Variables = 0.01, 0.1, 10
	return slices.Concat(acrossScenarios(few), acrossScenarios(many), acrossScenarios(wide))
}

func sensitivityCases() []Case {
	c := standard
	c.Scenario = Scenario{Smoothness: 3}
	return slices.Concat(
		c.varying(Lambda, 0, 0.1, 0.25, 0.5, 0.75, 0.9, 1),
		c.varying(Neighborhoods, 4, 9, 25, 64, 169),
		c.varying(Variables, 2, 3, 5, 10, 20))
}

func runtimeCases() []Case {
	return slices.Concat(
		standard.varying(Stations, 21*21, 41*41, 81*81, 161*161),
		standard.varying(Variables, 2, 5, 10, 20),
		standard.varying(Neighborhoods, 4, 9, 25, 64, 169),
		standard.varying(Lambda, 0, 0.25, 0.5, 0.75, 1))
}

// varying returns a copy of the case for each value of one parameter.
func (c Case) varying(parameter Parameter, values ...float64) []Case {
	cases := make([]Case, len(values))
	c.Varied = parameter
	for i, value := range values {
		switch parameter {
		case Lambda:
			c.Lambda = value
		case Neighborhoods:
			c.Neighborhoods = int(value)
		case Variables:
			c.Variables = int(value)
		case Stations:
			c.Stations = int(value)
		}
		cases[i] = c
	}
	return cases
}

// Value returns the parameter that is varied.
func (c Case) Value() float64 {
	return map[Parameter]float64{
		Lambda: c.Lambda, Neighborhoods: float64(c.Neighborhoods), Variables: float64(c.Variables), Stations: float64(c.Stations),
	}[c.Varied]
}

func (c Case) settings() pipeline.Settings {
	settings := pipeline.DefaultSettings()
	side := int(math.Sqrt(float64(c.Neighborhoods)))
	settings.Grid, settings.Lambda = [2]int{side, side}, c.Lambda
	return settings
}

func (s Scenario) setup(stations, variables int) (simulate.Setup, error) {
	if s.Smoothness == 0 {
		return simulate.NewMoving(stations, variables, s.Areas)
	}
	return simulate.NewField(stations, variables, s.Smoothness)
}

// sampler draws a case's data sets.
type sampler func(ctx context.Context, repetition int) (Sample, error)

// samplers returns a sampler per case. Repetition r takes the seed plus r in
// every case, so cases that differ in their settings alone share their data.
func (o Options) samplers(cases []Case) ([]sampler, error) {
	samplers := make([]sampler, len(cases))
	for i, c := range cases {
		setup, err := c.setup(c.Stations, c.Variables)
		if err != nil {
			return nil, err
		}
		samplers[i] = func(ctx context.Context, repetition int) (Sample, error) {
			return Draw(ctx, setup, c.Contamination, o.Seed+uint64(repetition))
		}
	}
	return samplers, nil
}
