package order

import (
	"math"

	"github.com/geostray/geostray/estimator/internal/kernel"
)

// qnRank returns which of the gaps between n values is Qn, counting from 1.
func qnRank(n int) int64 {
	half := int64(n/2 + 1)
	return half * (half - 1) / 2
}

var smallSampleFactor = [...]float64{2: .399356, .99365, .51321, .84401, .6122, .85877, .66993, .87344, .72014, .88906, .75743}

// qnFactor makes Qn unbiased for the standard deviation of n normal values.
func qnFactor(n int) float64 {
	const asymptotic = 2.21914
	m := float64(n)
	switch {
	case n < len(smallSampleFactor):
		return asymptotic * smallSampleFactor[n]
	case n%2 == 1:
		return asymptotic / (1 + (1.60188+(-2.1284-5.172/m)/m)/m)
	default:
		return asymptotic / (1 + (3.67561+(1.9654+(6.987-77/m)/m)/m)/m)
	}
}

// SortedQn returns the Qn scale of sorted, finite values. It needs len(x) values of work.
func SortedQn(x, work []float64) float64 {
	if len(x) < 2 {
		return 0
	}
	n := len(x)
	b := newBracket(n, x[n/4+n/2]-x[n/4])
	return qnFactor(n) * qnGap(&b, x, work[:n])
}

// qnGap closes in on the gap of rank qnRank by counting the gaps up to a guess,
// in linear time, until few enough remain to list.
func qnGap(b *bracket, x, work []float64) float64 {
	for b.size() > int64(len(work)) {
		if b.tight() {
			return b.high
		}
		guess := b.guess()
		count, below, above := countGaps(x, guess)
		// Moving the ends on to real gaps gets past ties, which rounded data is full of.
		if count < b.wanted {
			below = math.Nextafter(above, 0)
		}
		b.narrow(below, count)
	}
	return Select(listGaps(work[:0], x, b.low, b.high), b.rank())
}

// countGaps returns the number of pairs i < j with x[j] − x[i] ≤ limit, for
// limit ≥ 0, with the largest of those gaps and the least of the others.
func countGaps(x []float64, limit float64) (count int64, below, above float64) {
	// Gaps are ordered like their bits, which can be compared without a branch.
	largest, least := uint64(0), math.Float64bits(math.Inf(1))
	for i, j := 0, 1; j < len(x); {
		gap := math.Abs(x[j] - x[i])
		within := kernel.One(gap <= limit)
		largest = max(largest, math.Float64bits(gap)&uint64(-within))
		least = min(least, math.Float64bits(gap)|uint64(-within))
		count += int64((j - i) & -within)
		j += within
		i += 1 - within
	}
	return count, math.Float64frombits(largest), math.Float64frombits(least)
}

// listGaps appends the gaps in (low, high] to dst.
func listGaps(dst, x []float64, low, high float64) []float64 {
	first := 0
	for j, v := range x {
		for v-x[first] > high {
			first++
		}
		for i := first; i < j && v-x[i] > low; i++ {
			dst = append(dst, v-x[i])
		}
	}
	return dst
}

// bracket is an interval (low, high] that holds the wanted gap.
type bracket struct {
	low, high         float64
	upToLow, upToHigh int64 // how many gaps are no larger
	wanted            int64
	next              float64 // the interpolated guess
	near              float64 // the miss, in gaps, that counts as close
	guesses           int
}

// newBracket starts the search among n values with the given interquartile range.
func newBracket(n int, iqr float64) bracket {
	const gapPerIQR = 0.4506 / 1.349 // in a normal distribution
	return bracket{
		low: -1, high: math.Inf(1),
		upToHigh: int64(n) * int64(n-1) / 2,
		wanted:   qnRank(n),
		near:     0.4 * float64(n),
		next:     gapPerIQR * iqr * (1 + 2/float64(n)),
	}
}

func (b *bracket) size() int64 { return b.upToHigh - b.upToLow }

// rank returns the place of the wanted gap among those in the bracket, from 0.
func (b *bracket) rank() int { return int(b.wanted - b.upToLow - 1) }

// tight reports whether high is the only number left.
func (b *bracket) tight() bool {
	return b.high == 0 || b.low >= 0 && math.Float64bits(b.high)-math.Float64bits(b.low) == 1
}

// interpolations is how many guesses go by before ties are suspected.
const interpolations = 6

// guess returns a number inside the bracket, or an end if it is tight. Interpolation needs
// three or four guesses on smooth data; bisection bounds the worst case.
func (b *bracket) guess() float64 {
	switch {
	case b.guesses < interpolations && b.next > max(b.low, 0) && b.next < b.high:
		return b.next
	case b.low < 0:
		return 0
	default:
		return math.Float64frombits((math.Float64bits(b.low) + math.Float64bits(b.high)) / 2)
	}
}

// narrow records that count gaps are at most limit. The next guess takes the
// count to be nearly proportional to the limit. Once close, it aims past the
// wanted gap by twice its likely error, so as to land on the other side.
func (b *bracket) narrow(limit float64, count int64) {
	const elasticity = 0.93 // of the count to the limit, in a normal distribution
	b.guesses++
	side := 1.0
	if count < b.wanted {
		b.low, b.upToLow = limit, count
	} else {
		b.high, b.upToHigh, side = limit, count, -1
	}
	miss := math.Abs(float64(b.wanted-count) - 0.5)
	if miss < b.near {
		miss += 2*math.Sqrt(miss) + 3
	}
	b.next = limit * (1 + side*miss/(elasticity*float64(count+1)))
	if b.next <= b.low || b.next >= b.high {
		b.next = b.low/2 + b.high/2
	}
}

// MeanDeviation returns √(π/2) times the mean absolute deviation from the given
// median: the stand-in for a Qn that ties have made zero.
func MeanDeviation(x []float64, median float64) float64 {
	sum, share := 0.0, 1/float64(len(x))
	for _, v := range x {
		sum += math.Abs(v*share - median*share)
	}
	return sum * math.Sqrt(math.Pi/2)
}
