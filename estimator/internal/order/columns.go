package order

import (
	"math"
	"slices"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

// Sorter computes order statistics of every column of a panel.
type Sorter struct{ sorted, work []float64 }

// Summarize sets each column's median and Qn. Either destination may be nil.
func (s *Sorter) Summarize(medians, qns []float64, x *kernel.Panel) {
	s.work = kernel.Grow(s.work, x.Rows)
	for j := range x.Cols {
		s.sorted = append(s.sorted[:0], x.Col(j)...)
		slices.Sort(s.sorted)
		if medians != nil {
			medians[j] = SortedMedian(s.sorted)
		}
		if qns != nil {
			qns[j] = SortedQn(s.sorted, s.work)
		}
	}
}

// Rank sets dst to the ranks, from 0, within each column; ties share their mean rank.
func (s *Sorter) Rank(dst, x *kernel.Panel) {
	for j := range x.Cols {
		s.sorted = append(s.sorted[:0], x.Col(j)...)
		slices.Sort(s.sorted)
		for i, v := range x.Col(j) {
			a, _ := slices.BinarySearch(s.sorted, v)
			b, _ := slices.BinarySearch(s.sorted, math.Nextafter(v, math.Inf(1)))
			dst.Col(j)[i] = float64(a+b-1) / 2
		}
	}
}
