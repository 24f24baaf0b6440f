package check

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/paulmach/orb"

	"github.com/geostray/geostray/geo"
	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/internal/parallel"
	"github.com/geostray/geostray/pipeline/internal/format"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// A station that lay farther than this from where it is now was somewhere else.
const (
	movedKilometres = 2
	movedAltitude   = 25
)

// longHistory periods are enough to learn what is usual for a station.
const longHistory = 6

// history lines the earlier records up with the period's rows and variables.
type history struct {
	periods []alignedRecord // newest first
	// moves holds a note for each row whose latest report came from elsewhere.
	moves map[int]string
}

type alignedRecord struct {
	*Record
	age     int     // 1 for the period before
	rows    []int32 // by row of this period; absent if the station is not there
	moved   []bool  // by row of this period: the station lay elsewhere. It is nil if none did
	columns []int   // by variable of this period; absent likewise
}

func alignHistory(in Input, neighbors *neighborSearch) *history {
	h, now := &history{moves: map[int]string{}}, in.Readings
	for _, record := range in.History {
		if earlier := record.Readings; earlier.Projected == now.Projected {
			h.periods = append(h.periods, alignedRecord{Record: record, age: now.Ordinal - earlier.Ordinal})
		}
	}
	if len(h.periods) == 0 {
		return h
	}
	rowOf := sync.OnceValue(func() map[string]int {
		rows := make(map[string]int, len(now.ID))
		for row, id := range now.ID {
			rows[id] = row
		}
		return rows
	})
	// A period with the same stations as the newer one before it in the list takes over that one's alignment.
	sameAsNewer := func(t int) bool { return t > 0 && h.periods[t].Readings.SharesStations(h.periods[t-1].Readings) }
	parallel.Each(len(h.periods), parallel.Grain(20*len(now.ID)), func(t int) {
		p := &h.periods[t]
		for _, name := range now.Variables {
			p.columns = append(p.columns, prepare.IndexFold(p.Readings.Variables, name))
		}
		if !sameAsNewer(t) {
			p.rows = matchRows(now.ID, rowOf, p.Readings)
			p.moved = findMoved(neighbors, p.Readings, p.rows)
		}
	})
	for t := range h.periods {
		p := &h.periods[t]
		if sameAsNewer(t) {
			p.rows, p.moved = h.periods[t-1].rows, h.periods[t-1].moved
		}
		for row, moved := range p.moved {
			if moved && !slices.ContainsFunc(h.periods[:t], func(later alignedRecord) bool { return later.rows[row] != absent }) {
				h.moves[row] = fmt.Sprintf("%s since %s, so its earlier readings are not used",
					describeMove(neighbors, row, p.Readings, int(p.rows[row])), p.Readings.Period)
			}
		}
	}
	return h
}

// matchRows finds each id's row in an earlier period. It is quickest if both have the same stations, which are then in one order.
func matchRows(ids []string, rowOf func() map[string]int, earlier *prepare.Readings) []int32 {
	rows, next := slices.Repeat([]int32{absent}, len(ids)), 0
	for earlierRow, id := range earlier.ID {
		row, known := next, next < len(ids) && ids[next] == id
		if !known {
			row, known = rowOf()[id]
		}
		if _, excluded := earlier.Excluded[earlierRow]; known && !excluded {
			rows[row], next = int32(earlierRow), row+1
		}
	}
	return rows
}

// findMoved marks the stations that lay elsewhere in an earlier period. It returns nil if none did.
func findMoved(n *neighborSearch, earlier *prepare.Readings, earlierRows []int32) (moved []bool) {
	for row, at := range earlierRows {
		if at != absent && describeMove(n, row, earlier, int(at)) != "" {
			if moved == nil {
				moved = make([]bool, len(earlierRows))
			}
			moved[row] = true
		}
	}
	return moved
}

// describeMove says how a station's place differs from that of an earlier row, or is empty if it does not.
func describeMove(n *neighborSearch, row int, earlier *prepare.Readings, earlierRow int) string {
	now := n.Readings
	here, there := n.Point(row), orb.Point{earlier.X[earlierRow], earlier.Y[earlierRow]}
	if here != there && now.Located(row) && earlier.Located(earlierRow) {
		distance, near := n.Space.Distance(here, there), n.of(row)
		leftNeighbors := len(near) > 0 && distance > n.Distance(row, int(near[len(near)-1]))/4
		if leftNeighbors || !now.Projected && geo.Sphere.Distance(here, there) > movedKilometres {
			return "moved by " + n.FormatDistance(distance)
		}
	}
	if now.Alt != nil && earlier.Alt != nil {
		if is, was := now.Alt[row], earlier.Alt[earlierRow]; math.Abs(is-was) > movedAltitude {
			return fmt.Sprintf("altitude went from %s to %s", format.Number(was), format.Number(is))
		}
	}
	return ""
}

// earlierValue is a value of an earlier period, with its verdict.
type earlierValue struct {
	*alignedRecord
	at    cell // in that period
	value float64
}

func (r earlierValue) reason() Reason    { return r.reasons[r.at.variable][r.at.row] }
func (r earlierValue) residual() float64 { return float64(r.residuals[r.at.variable][r.at.row]) }

// baseline returns what counts as history in the value's place, and whether that is a substitute.
func (r earlierValue) baseline() (value float64, substituted bool) {
	if r.substituted[r.at.variable][r.at.row] {
		return r.substitutes[r.at], true
	}
	return r.value, false
}

func (p *alignedRecord) hasMoved(row int) bool { return p.moved != nil && p.moved[row] }

// lookUp returns what a station reported in that period, unless it lay elsewhere.
func (p *alignedRecord) lookUp(v, row int) (earlierValue, bool) {
	at := cell{p.columns[v], int(p.rows[row])}
	if at.variable == absent || at.row == absent || p.hasMoved(row) {
		return earlierValue{}, false
	}
	value := p.Readings.Values[at.variable][at.row]
	return earlierValue{p, at, value}, finite.Is(value)
}

// values yields a station's earlier values, newest first.
func (h *history) values(v, row int) iter.Seq[earlierValue] {
	return func(yield func(earlierValue) bool) {
		for t := range h.periods {
			if earlier, found := h.periods[t].lookUp(v, row); found && !yield(earlier) {
				return
			}
		}
	}
}

// latest returns a station's newest earlier value.
func (h *history) latest(v, row int) (earlierValue, bool) {
	for earlier := range h.values(v, row) {
		return earlier, true
	}
	return earlierValue{}, false
}

func (h *history) isLong() bool { return len(h.periods) >= longHistory }

// count returns the number of a station's earlier values.
func (h *history) count(v, row int) (count int) {
	for range h.values(v, row) {
		count++
	}
	return count
}

// established reports whether a station has long been checked where it is now, and found sound.
func (h *history) established(row int) bool {
	periods := 0
	for _, p := range h.periods {
		if at := int(p.rows[row]); at != absent && !p.hasMoved(row) && p.checked(at) && p.since[at] == "" {
			periods++
		}
	}
	return periods >= longHistory
}

// since returns the first period of the station's run as a suspect, or "" if it was sound when it was last checked.
func (h *history) since(row int) string {
	for _, p := range h.periods {
		if at := int(p.rows[row]); at != absent && (p.since[at] != "" || p.checked(at)) {
			return p.since[at]
		}
	}
	return ""
}

// baselines lays out what counts as the rows' history, as [residual.Series] takes it.
// An accepted change is added to all that came before it.
func (h *history) baselines(v int, rows []int) (past []float64, substituted []uint64, depth int) {
	if len(h.periods) == 0 {
		return nil, nil, 0
	}
	depth = h.periods[len(h.periods)-1].age
	past, substituted = make([]float64, len(rows)*depth), make([]uint64, len(rows))
	const rowsAtOnce = 512 // their pasts fit into the processor's cache
	parallel.Do(len(rows), rowsAtOnce, func(from, to int) {
		for i := from * depth; i < to*depth; i++ {
			past[i] = math.NaN()
		}
		var changes [rowsAtOnce]float64
		for t := range h.periods {
			if p := &h.periods[t]; p.columns[v] != absent {
				p.fillBaselines(past[from*depth+p.age-1:], depth, substituted[from:], changes[:], p.columns[v], rows[from:to])
			}
		}
	})
	return past, substituted, depth
}

// fillBaselines sets every stride-th entry of past to a row's baseline plus its later changes, and adds this period's to those.
// It runs for every value of every period, so the usual case takes no lookup.
func (p *alignedRecord) fillBaselines(past []float64, stride int, substituted []uint64, changes []float64, column int, rows []int) {
	earlierRows, values, replaced := p.rows, p.Readings.Values[column], p.substituted[column]
	plain := p.moved == nil && len(p.changes) == 0
	for i, row := range rows {
		at := int(earlierRows[row])
		if at == absent || !finite.Is(values[at]) {
			continue
		}
		if plain && !replaced[at] {
			past[i*stride] = values[at] + changes[i]
		} else if !p.hasMoved(row) {
			value, isSubstitute := earlierValue{p, cell{column, at}, values[at]}.baseline()
			if isSubstitute {
				substituted[i] |= 1 << (p.age - 1)
			}
			past[i*stride] = value + changes[i]
			changes[i] += p.changes[cell{column, at}]
		}
	}
}
