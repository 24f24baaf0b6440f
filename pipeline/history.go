package pipeline

import (
	"fmt"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/geo"
)

// A station that lay farther than this from where it is now was somewhere else.
const (
	movedKilometres = 2
	movedAltitude   = 25
)

const absent = -1

// past lines the earlier batches up with a scene's sites.
type past struct {
	scene   *Scene
	batches []*Batch      // by age − 1; nil for a period without a batch
	rows    [][]int32     // rows[age−1][site] in that batch; absent too if the station lay elsewhere
	columns [][][]float64 // columns[age−1][variable] of that batch; nil if it lacks the variable
	// moves holds a note for each site whose latest report came from elsewhere.
	moves map[int]string
}

// recall takes history newest first, and each site's neighbors for the size of its surroundings.
func recall(scene *Scene, history []*Batch, neighbors [][]int32) *past {
	p := &past{scene: scene, moves: map[int]string{}}
	if len(history) == 0 {
		return p
	}
	batch := scene.batch
	now := batch.Period.ordinal()
	depth := now - history[len(history)-1].Period.ordinal()
	p.batches, p.rows, p.columns = make([]*Batch, depth), make([][]int32, depth), make([][][]float64, depth)

	finder := newSiteFinder(scene)
	seen := make([]bool, len(scene.Rows))
	for _, earlier := range history {
		if earlier.Projected != batch.Projected {
			continue
		}
		rows := slices.Repeat([]int32{absent}, len(scene.Rows))
		for row, id := range earlier.ID {
			site := finder.find(id)
			if _, excluded := earlier.Excluded[row]; site == absent || excluded {
				continue
			}
			if move := p.move(site, earlier, row, neighbors[site]); move == "" {
				rows[site] = int32(row)
			} else if !seen[site] {
				p.moves[site] = fmt.Sprintf("%s since %s, so its earlier readings are not used", move, earlier.Period)
			}
			seen[site] = true
		}
		age := now - earlier.Period.ordinal()
		p.batches[age-1], p.rows[age-1], p.columns[age-1] = earlier, rows, earlier.columns(scene.Variables)
	}
	for v, column := range history[0].columns(scene.Variables) {
		if column == nil {
			scene.warnf("%s is not among the variables of %s: if it was renamed, it has lost its past", scene.Variables[v], history[0].Period)
		}
	}
	return p
}

// move describes how a site's place differs from that of an earlier row, or is empty if it does not.
func (p *past) move(site int, earlier *Batch, row int, neighbors []int32) string {
	scene, batch := p.scene, p.scene.batch
	if here, there := scene.Points[site], (orb.Point{earlier.X[row], earlier.Y[row]}); here != there && earlier.located(row) {
		distance := scene.Space.Distance(here, there)
		leftSurroundings := len(neighbors) > 0 && distance > scene.distance(site, neighbors[len(neighbors)-1])/4
		if leftSurroundings || !batch.Projected && geo.Sphere.Distance(here, there) > movedKilometres {
			return "moved by " + scene.describeDistance(distance)
		}
	}
	if batch.Alt != nil && earlier.Alt != nil {
		if is, was := batch.Alt[scene.Rows[site]], earlier.Alt[row]; math.Abs(is-was) > movedAltitude {
			return fmt.Sprintf("altitude went from %s to %s", reading(was), reading(is))
		}
	}
	return ""
}

// value returns what a site reported t+1 periods ago, or NaN.
func (p *past) value(t, site, variable int) float64 {
	if p.rows[t] == nil || p.rows[t][site] == absent || p.columns[t][variable] == nil {
		return math.NaN()
	}
	if value := p.columns[t][variable][p.rows[t][site]]; finite(value) {
		return value
	}
	return math.NaN()
}

// row sets dst to all that a site reported t+1 periods ago.
func (p *past) row(dst []float64, t, site int) []float64 {
	for v := range dst {
		dst[v] = p.value(t, site, v)
	}
	return dst
}

// series returns a variable's past by site, and within a site by age.
func (p *past) series(variable int) []float64 {
	depth := len(p.batches)
	values := slices.Repeat([]float64{math.NaN()}, len(p.scene.Rows)*depth)
	for t, rows := range p.rows {
		if rows == nil || p.columns[t][variable] == nil {
			continue
		}
		column := p.columns[t][variable]
		for site, row := range rows {
			if row != absent && finite(column[row]) {
				values[site*depth+t] = column[row]
			}
		}
	}
	return values
}

// siteFinder finds sites by id. It is quickest when asked in the order of the
// scene's batch, which is how feeds tend to list their stations.
type siteFinder struct {
	ids    []string
	rowOf  map[string]int32
	siteOf []int32 // by row; absent for a row that is no site
	next   int32
}

func newSiteFinder(scene *Scene) *siteFinder {
	ids := scene.batch.ID
	finder := &siteFinder{ids: ids, rowOf: make(map[string]int32, len(ids)), siteOf: slices.Repeat([]int32{absent}, len(ids))}
	for row, id := range ids {
		finder.rowOf[id] = int32(row)
	}
	for site, row := range scene.Rows {
		finder.siteOf[row] = int32(site)
	}
	return finder
}

// find returns absent for an id that is no site.
func (f *siteFinder) find(id string) int {
	row := f.next
	if int(row) >= len(f.ids) || f.ids[row] != id {
		var known bool
		if row, known = f.rowOf[id]; !known {
			return absent
		}
	}
	f.next = row + 1
	return int(f.siteOf[row])
}
