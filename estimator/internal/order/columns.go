package order

import (
	"math"
	"math/bits"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

// Sorter computes order statistics of the columns of a panel, four at a time.
// The zero value is ready for use.
type Sorter struct {
	sorted, gaps []kernel.Lanes
	counts       []kernel.Counts
	column, work []float64
}

// load fills the lanes with four columns from first on, or repeats the last. It
// returns the lanes and how many of them are distinct columns.
func (s *Sorter) load(x *kernel.Panel, first int) (lanes []kernel.Lanes, width int) {
	s.sorted = kernel.Grow(s.sorted, x.Rows+kernel.GapPadding)
	last := x.Cols - 1
	lanes = s.sorted[:x.Rows]
	a, b, c, d := x.Col(first), x.Col(min(first+1, last)), x.Col(min(first+2, last)), x.Col(min(first+3, last))
	for i := range lanes {
		row := &lanes[i]
		row[0], row[1], row[2], row[3] = a[i], b[i], c[i], d[i]
	}
	return lanes, min(4, x.Cols-first)
}

// Summarize sets the median and the Qn of each column of x, which has at least
// two rows. Either destination may be nil.
func (s *Sorter) Summarize(medians, qns []float64, x *kernel.Panel) {
	n := x.Rows
	for first := 0; first < x.Cols; first += 4 {
		lanes, width := s.load(x, first)
		kernel.SortLanes(lanes)
		if medians != nil {
			for lane := range width {
				medians[first+lane] = midpoint(lanes[(n-1)/2][lane], lanes[n/2][lane])
			}
		}
		if qns != nil {
			gaps, factor := s.qnGaps(n, width), qnFactor(n)
			for lane, gap := range gaps[:width] {
				qns[first+lane] = factor * gap
			}
		}
	}
}

// laneSearch is a bracket with the counts by row at its two ends, which say which
// gaps are in it.
type laneSearch struct {
	bracket
	lows, highs []kernel.Counts
}

// listable reports whether the bracket holds no more gaps than there are rows.
func (l *laneSearch) listable() bool {
	return l.lows != nil && l.highs != nil && l.size() <= int64(len(l.lows))
}

// qnGaps is qnGap for the first width of the sorted lanes.
func (s *Sorter) qnGaps(n, width int) (gaps kernel.Lanes) {
	const fewRows = 13
	if n <= fewRows {
		return s.sortGaps(n)
	}
	var all [4]laneSearch
	searches := all[:width]
	s.closeIn(searches, n)

	longest := 0
	for lane := range searches {
		if l := &searches[lane]; l.listable() {
			longest = max(longest, int(l.size()))
		} else { // many gaps tie
			gaps[lane], l.lows = s.finishAlone(&l.bracket, n, lane), nil
		}
	}
	s.gaps = kernel.Grow(s.gaps, longest+2)
	for lane := range searches {
		s.listGaps(searches[lane].lows, searches[lane].highs, lane)
	}
	kernel.SortLanes(s.gaps[:longest])
	for lane := range searches {
		if l := &searches[lane]; l.lows != nil {
			gaps[lane] = s.gaps[l.rank()][lane]
		}
	}
	return gaps
}

// closeIn narrows all brackets together until they are listable or interpolation has had its chance.
func (s *Sorter) closeIn(searches []laneSearch, n int) {
	for i, inf := n, math.Inf(1); i < len(s.sorted); i++ {
		s.sorted[i] = kernel.Lanes{inf, inf, inf, inf}
	}
	for lane := range searches {
		searches[lane].bracket = newBracket(n, s.sorted[n/4+n/2][lane]-s.sorted[n/4][lane])
	}
	s.counts = kernel.Grow(s.counts, interpolations*n)
	for round, more := 0, true; more && round < interpolations; round++ {
		var limits kernel.Lanes
		for lane := range searches {
			limits[lane] = searches[lane].guess()
		}
		counts := s.counts[round*n:][:n]
		totals := kernel.CountGaps(counts, s.sorted, &limits)
		more = false
		for lane := range searches {
			l := &searches[lane]
			l.narrow(limits[lane], totals[lane])
			if totals[lane] < l.wanted {
				l.lows = counts
			} else {
				l.highs = counts
			}
			more = more || !l.listable() && !l.tight()
		}
	}
}

// sortGaps finds Qn's gap among few rows by sorting all gaps that could be it.
// One that spans more than n/2 rows has too many smaller ones inside.
func (s *Sorter) sortGaps(n int) kernel.Lanes {
	s.gaps = kernel.Grow(s.gaps, n*n/2)
	sorted, count := s.sorted[:n], 0
	for lag := 1; lag <= n/2; lag++ {
		gaps := s.gaps[count:][:n-lag]
		for i := range gaps {
			gap, a, b := &gaps[i], &sorted[i], &sorted[i+lag]
			gap[0], gap[1], gap[2], gap[3] = b[0]-a[0], b[1]-a[1], b[2]-a[2], b[3]-a[3]
		}
		count += n - lag
	}
	kernel.SortLanes(s.gaps[:count])
	return s.gaps[qnRank(n)-1]
}

// listGaps fills a lane of s.gaps with the gaps that high counts and low does
// not, and then with +Inf.
func (s *Sorter) listGaps(low, high []kernel.Counts, lane int) {
	gaps, sorted, count := s.gaps, s.sorted, 0
	high, lane = high[:len(low)], lane&3
	for first := 0; first < len(low); first += 64 {
		var rows uint64 // a bit for each row that has any
		for i := min(first+64, len(low)) - 1; i >= first; i-- {
			rows += rows + uint64(low[i][lane]-high[i][lane])>>63
		}
		for ; rows != 0; rows &= rows - 1 {
			// Few rows have more than two. Writing two regardless spares a branch.
			i := first + bits.TrailingZeros64(rows)
			from, size, v := i+1+int(low[i][lane]), int(high[i][lane]-low[i][lane]), sorted[i][lane]
			gaps[count][lane], gaps[count+1][lane] = sorted[from][lane]-v, sorted[from+1][lane]-v
			for k := 2; k < size; k++ {
				gaps[count+k][lane] = sorted[from+k][lane] - v
			}
			count += size
		}
	}
	for i := count; i < len(gaps); i++ {
		gaps[i][lane] = math.Inf(1)
	}
}

func (s *Sorter) finishAlone(b *bracket, n, lane int) float64 {
	s.column, s.work = kernel.Grow(s.column, n), kernel.Grow(s.work, n)
	for i := range s.column {
		s.column[i] = s.sorted[i][lane]
	}
	return qnGap(b, s.column, s.work)
}

// Rank sets dst to the ranks, from 0, within each column of x, which is
// standardized. Values that differ by no more than rounding share their mean rank.
func (s *Sorter) Rank(dst, x *kernel.Panel) {
	const tie = 1e-11
	// The last bits of each value make way for its row, which thus comes along in the sort.
	rowBits := uint64(1)<<bits.Len(uint(x.Rows)) - 1
	for first := 0; first < x.Cols; first += 4 {
		lanes, width := s.load(x, first)
		for i := range lanes {
			for lane, v := range &lanes[i] {
				lanes[i][lane] = math.Float64frombits(math.Float64bits(v)&^rowBits | uint64(i+1))
			}
		}
		kernel.SortLanes(lanes)
		for lane := range width {
			ranks := dst.Col(first + lane)
			for from, to := 0, 1; from < len(lanes); from, to = to, to+1 {
				v := lanes[from][lane]
				for to < len(lanes) && lanes[to][lane]-v <= tie*(1+math.Abs(v)) {
					to++
				}
				for k := from; k < to; k++ {
					ranks[math.Float64bits(lanes[k][lane])&rowBits-1] = float64(from+to-1) / 2
				}
			}
		}
	}
}
