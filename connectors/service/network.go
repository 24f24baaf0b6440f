package service

import (
	"cmp"
	"fmt"
	"math"

	"github.com/geostray/geostray/connectors/config"
	"github.com/geostray/geostray/connectors/table"
	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/pipeline"
	"github.com/geostray/geostray/pipeline/worker"
)

func networkOf(job *config.Job) (worker.Network, error) {
	mode := cmp.Or(worker.Mode(job.Batches), worker.ModeReplace)
	if mode != worker.ModeReplace && mode != worker.ModeMerge {
		return worker.Network{}, fmt.Errorf("batches %q is unknown: choose from replace, merge", mode)
	}
	network := worker.Network{
		Settings: job.Settings,
		Read: func(body []byte, period pipeline.Period) (*pipeline.Batch, error) {
			return table.ReadBatch(body, period, job.Reading)
		},
		ReadPiece: func(body []byte, period pipeline.Period) (*pipeline.Batch, error) {
			reading := job.Reading
			reading.Piece = true
			return table.ReadBatch(body, period, reading)
		},
		Merge:    mode == worker.ModeMerge,
		MaxBytes: cmp.Or(job.Reading.Limits.Bytes, math.MaxUint32), // at 0, Read applies its own limit
		Digest:   job.Settings.Digest() + "/" + job.Reading.Digest(),
	}
	if count := vertices(job.Settings.Polygons); count > maxVertices {
		return network, fmt.Errorf("polygons have %d vertices, over the limit of %d: simplify them", count, maxVertices)
	}
	if job.Schedule == "" {
		return network, nil
	}
	var err error
	network.Schedule, err = parseSchedule(job.Schedule)
	return network, err
}

// maxVertices bounds the polygons, which are copied into every layer.
const maxVertices = 5_000_000

func vertices(areas []geo.Area) (count int) {
	for _, area := range areas {
		for _, polygon := range area.Shape {
			for _, ring := range polygon {
				count += len(ring)
			}
		}
	}
	return count
}
