package mapdata

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/geostray/geostray/connectors/web/internal/respond"
	"github.com/geostray/geostray/connectors/web/internal/store"
	"github.com/geostray/geostray/pipeline"
)

// health holds the statuses of a network's stations over the periods. The page's types.js declares the same.
type health struct {
	Periods []string `json:"periods"`
	ID      []string `json:"id"`
	Name    []string `json:"name"`  // as of the station's last report
	Cells   []string `json:"cells"` // for each station, a letter per period
}

const absentLetter = '-'

var statusLetters = map[pipeline.Status]byte{
	pipeline.StatusSuspect: 's', pipeline.StatusOutlier: 'x', pipeline.StatusOK: 'o', pipeline.StatusUnchecked: 'u',
}

// Health serves the status of every station in the periods around one.
func (s Server) Health(r *http.Request) (respond.Resource, error) {
	network, index, err := s.Store.Find(r)
	if err != nil {
		return respond.Resource{}, err
	}
	window := historyWindow(network, index)
	return s.resource("health"+store.ContentKey(window...), func() ([]byte, error) {
		grid, err := s.healthOf(context.WithoutCancel(r.Context()), window)
		if err != nil {
			return nil, err
		}
		return json.Marshal(grid)
	}), nil
}

func (s Server) healthOf(ctx context.Context, window store.Network) (health, error) {
	grid := health{ID: []string{}, Name: []string{}}
	var cells [][]byte
	rows := map[string]int{}
	for column, listing := range window {
		stations, err := s.Store.Stations(ctx, listing)
		if err != nil {
			return grid, err
		}
		grid.Periods = append(grid.Periods, store.PeriodName(listing.Period))
		id, name, status := stations.Text("id"), stations.Text("name"), stations.Text("status")
		for row := range stations.Len() {
			at, known := rows[id(row)]
			if !known {
				at = len(cells)
				grid.ID, grid.Name = append(grid.ID, strings.Clone(id(row))), append(grid.Name, "")
				rows[grid.ID[at]], cells = at, append(cells, bytes.Repeat([]byte{absentLetter}, len(window)))
			}
			if name(row) != "" && name(row) != grid.Name[at] {
				grid.Name[at] = strings.Clone(name(row)) // the text lies in the table's memory
			}
			cells[at][column] = statusLetters[pipeline.Status(status(row))]
		}
	}
	grid.Cells = collect(len(cells), func(at int) string { return string(cells[at]) })
	return grid, nil
}
