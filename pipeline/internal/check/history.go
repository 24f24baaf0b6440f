package check

import (
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline/internal/format"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// A station that lay farther than this from where it is now was somewhere else.
const (
	movedKilometres = 2
	movedAltitude   = 25
)

const absent = -1

// past lines the earlier batches up with a network's stations.
type past struct {
	network *prepare.Network
	batches []*prepare.Readings // by age − 1; nil for a period without a batch
	rows    [][]int32           // rows[age−1][station] in that batch; absent too if the station lay elsewhere
	columns [][][]float64       // columns[age−1][variable] of that batch; nil if it lacks the variable
	// moves holds a note for each station whose latest report came from elsewhere.
	moves    map[int]string
	warnings []string
}

// alignHistory takes history newest first, and each station's neighbors for the size of its surroundings.
func alignHistory(network *prepare.Network, history []*prepare.Readings, neighbors [][]int32) *past {
	p := &past{network: network, moves: map[int]string{}}
	if len(history) == 0 {
		return p
	}
	batch := network.Readings
	now := batch.Ordinal
	depth := now - history[len(history)-1].Ordinal
	p.batches, p.rows, p.columns = make([]*prepare.Readings, depth), make([][]int32, depth), make([][][]float64, depth)

	finder := newStationFinder(network)
	seen := make([]bool, len(network.Rows))
	for _, earlier := range history {
		if earlier.Projected != batch.Projected {
			continue
		}
		rows := slices.Repeat([]int32{absent}, len(network.Rows))
		for row, id := range earlier.ID {
			station := finder.find(id)
			if _, excluded := earlier.Excluded[row]; station == absent || excluded {
				continue
			}
			if move := p.move(station, earlier, row, neighbors[station]); move == "" {
				rows[station] = int32(row)
			} else if !seen[station] {
				p.moves[station] = fmt.Sprintf("%s since %s, so its earlier readings are not used", move, earlier.Period)
			}
			seen[station] = true
		}
		age := now - earlier.Ordinal
		p.batches[age-1], p.rows[age-1], p.columns[age-1] = earlier, rows, columnsOf(earlier, network.Variables)
	}
	for v, column := range columnsOf(history[0], network.Variables) {
		if column == nil {
			p.warnings = append(p.warnings, fmt.Sprintf("%s is not among the variables of %s: if it was renamed, it has lost its past", network.Variables[v], history[0].Period))
		}
	}
	return p
}

// columnsOf returns the values of the named variables, with nil for those that the readings lack.
func columnsOf(readings *prepare.Readings, names []string) [][]float64 {
	columns := make([][]float64, len(names))
	for i, name := range names {
		if v := slices.Index(readings.Variables, name); v >= 0 {
			columns[i] = readings.Values[v]
		}
	}
	return columns
}

// move describes how a station's place differs from that of an earlier row, or is empty if it does not.
func (p *past) move(station int, earlier *prepare.Readings, row int, neighbors []int32) string {
	network, batch := p.network, p.network.Readings
	if here, there := network.Points[station], (orb.Point{earlier.X[row], earlier.Y[row]}); here != there && earlier.Located(row) {
		distance := network.Space.Distance(here, there)
		leftSurroundings := len(neighbors) > 0 && distance > network.Distance(station, neighbors[len(neighbors)-1])/4
		if leftSurroundings || !batch.Projected && geo.Sphere.Distance(here, there) > movedKilometres {
			return "moved by " + network.FormatDistance(distance)
		}
	}
	if batch.Alt != nil && earlier.Alt != nil {
		if is, was := batch.Alt[network.Rows[station]], earlier.Alt[row]; math.Abs(is-was) > movedAltitude {
			return fmt.Sprintf("altitude went from %s to %s", format.Number(was), format.Number(is))
		}
	}
	return ""
}

// value returns what a station reported t+1 periods ago, or NaN.
func (p *past) value(t, station, variable int) float64 {
	if p.rows[t] == nil || p.rows[t][station] == absent || p.columns[t][variable] == nil {
		return math.NaN()
	}
	if value := p.columns[t][variable][p.rows[t][station]]; finite.Is(value) {
		return value
	}
	return math.NaN()
}

// row sets dst to all that a station reported t+1 periods ago.
func (p *past) row(dst []float64, t, station int) []float64 {
	for v := range dst {
		dst[v] = p.value(t, station, v)
	}
	return dst
}

// series returns a variable's past by station, and within a station by age.
func (p *past) series(variable int) []float64 {
	depth := len(p.batches)
	values := slices.Repeat([]float64{math.NaN()}, len(p.network.Rows)*depth)
	for t, rows := range p.rows {
		if rows == nil || p.columns[t][variable] == nil {
			continue
		}
		column := p.columns[t][variable]
		for station, row := range rows {
			if row != absent && finite.Is(column[row]) {
				values[station*depth+t] = column[row]
			}
		}
	}
	return values
}

// stationFinder finds stations by id. It is quickest when asked in the order of the
// network's batch, which is how feeds tend to list their stations.
type stationFinder struct {
	ids       []string
	rowOf     map[string]int32
	stationOf []int32 // by row; absent for a row that is no station
	next      int32
}

func newStationFinder(network *prepare.Network) *stationFinder {
	ids := network.Readings.ID
	finder := &stationFinder{ids: ids, rowOf: make(map[string]int32, len(ids)), stationOf: slices.Repeat([]int32{absent}, len(ids))}
	for row, id := range ids {
		finder.rowOf[id] = int32(row)
	}
	for station, row := range network.Rows {
		finder.stationOf[row] = int32(station)
	}
	return finder
}

// find returns absent for an id that is no station.
func (f *stationFinder) find(id string) int {
	row := f.next
	if int(row) >= len(f.ids) || f.ids[row] != id {
		var known bool
		row, known = f.rowOf[id]
		if !known {
			return absent
		}
	}
	f.next = row + 1
	return int(f.stationOf[row])
}
