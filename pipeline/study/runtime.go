package study

import (
	"context"
	"runtime"
	"time"

	"github.com/geostray/geostray/estimator/compare"
	"github.com/geostray/geostray/pipeline"
)

// methodPaperSearch names the ssMRCD with the paper's 6N random starts.
const methodPaperSearch = "ssmrcd, paper's search"

// timedMethods returns the methods that a parameter bears on.
func timedMethods(varied Parameter) []string {
	if varied == Lambda || varied == Neighborhoods {
		return []string{pipeline.MethodSSMRCD, methodPaperSearch}
	}
	return []string{pipeline.MethodSSMRCD, pipeline.MethodErnst, pipeline.MethodFilzmoser, pipeline.MethodLOF, methodPaperSearch}
}

// time returns a row per case and method with the seconds from a batch in memory
// to its verdicts, neighbor search included. Runs take turns, so each has all cores.
func (o Options) time(ctx context.Context, cases []Case, repetitions int) ([]Row, error) {
	samplers, err := o.samplers(cases)
	if err != nil {
		return nil, err
	}
	var rows []Row
	for i := range cases {
		methods, seconds, cpuSeconds := timedMethods(cases[i].Varied), map[string][]float64{}, map[string][]float64{}
		for repetition := range repetitions {
			sample, err := samplers[i](ctx, repetition)
			if err != nil {
				return nil, err
			}
			for _, method := range methods {
				runtime.GC() // so that no method pays for the garbage of another
				started, used := time.Now(), cpuTime()
				if err := runMethod(ctx, method, sample, cases[i].settings()); err != nil {
					return nil, err
				}
				seconds[method] = append(seconds[method], time.Since(started).Seconds())
				cpuSeconds[method] = append(cpuSeconds[method], (cpuTime() - used).Seconds())
			}
		}
		for _, method := range methods {
			rows = append(rows, Row{
				Case: cases[i], Method: method, Repetitions: repetitions,
				Seconds: summarize(seconds[method]), CPUSeconds: summarize(cpuSeconds[method]),
			})
		}
		o.report(i+1, len(cases))
	}
	return rows, nil
}

func runMethod(ctx context.Context, method string, sample Sample, settings pipeline.Settings) error {
	if method == methodPaperSearch {
		method, settings.Search = pipeline.MethodSSMRCD, pipeline.SearchPaper
	}
	if method == pipeline.MethodSSMRCD {
		_, err := ssmrcdAlone(ctx, sample, settings)
		return err
	}
	scene, err := pipeline.NewScene(ctx, sample.Batch, settings)
	if err != nil {
		return err
	}
	switch method {
	case pipeline.MethodErnst:
		_, err = compare.Ernst(ctx, scene.X, scene.Neighbors)
	case pipeline.MethodFilzmoser:
		_, err = compare.Filzmoser(ctx, scene.X, scene.Neighbors, settings.K)
	case pipeline.MethodLOF:
		_, err = compare.LOF(ctx, scene.X, scene.Neighbors)
	}
	return err
}
