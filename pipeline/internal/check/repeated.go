package check

import (
	"context"
	"math"

	"github.com/geostray/geostray/pipeline/internal/variable"
)

const (
	// Below these chances, a repeated value and a repeated row are no coincidence.
	unlikelyValue, unlikelyRow = 1e-5, 1e-3
	// Below notableRepeat, a repeat adds to other evidence.
	notableRepeat = 0.1
	// repeatPrior is how many values the chance of a first repeat counts for in the chance of a further one.
	repeatPrior = 40
)

// repeatCounts tells how often a variable's values equal the station's last one.
type repeatCounts struct {
	compared, repeated int
	// The same among the values whose last one was itself a repeat, but for those known to be stuck.
	afterRepeat, repeatedAgain int
}

// othersRepeating is the share of the other stations that repeat, given one that does.
func (c repeatCounts) othersRepeating() float64 {
	return float64(max(c.repeated-1, 0)) / float64(max(c.compared, 1))
}

// mayRest reports whether a value repeats for good reasons: no rain, saturated air, or below a detection limit.
func (e *evidence) mayRest(v, row int) bool {
	d, value := &e.Variables[v], e.Readings.Values[v][row]
	return value == 0 && d.Quantity != variable.Temperature || value == d.Min || value == d.Max || e.Readings.IsBelow(v, row)
}

func countRepeats(e *evidence) []repeatCounts {
	all := make([]repeatCounts, len(e.Variables))
	if len(e.past.periods) == 0 {
		return all
	}
	for v := range all {
		for row := range e.Located {
			if e.sound(v, row) && !e.mayRest(v, row) {
				all[v].add(e, v, row)
			}
		}
	}
	return all
}

func (c *repeatCounts) add(e *evidence, v, row int) {
	var last earlierValue
	repeats := 0
	for earlier := range e.past.values(v, row) {
		if last.alignedRecord != nil {
			if earlier.value == last.value {
				c.afterRepeat, c.repeatedAgain = c.afterRepeat+1, c.repeatedAgain+repeats
			}
			return
		}
		if earlier.reason() == Repeated {
			return
		}
		if earlier.value == e.value(v, row) {
			repeats = 1
		}
		last, c.compared, c.repeated = earlier, c.compared+1, c.repeated+repeats
	}
}

// sumRepeats adds up a variable's counts over this and all remembered periods.
func sumRepeats(e *evidence, v int) repeatCounts {
	sum := e.repeats[v]
	for _, p := range e.past.periods {
		if column := p.columns[v]; column != absent {
			c := p.repeats[column]
			sum = repeatCounts{sum.compared + c.compared, sum.repeated + c.repeated, sum.afterRepeat + c.afterRepeat, sum.repeatedAgain + c.repeatedAgain}
		}
	}
	return sum
}

// chances returns those of a first and of a further repeat, leaving out a run of the given length that the counts include.
func (c repeatCounts) chances(length int) (first, further float64) {
	own := min(length-1, c.repeatedAgain)
	first = float64(max(c.repeated-length, 0)+1) / float64(max(c.compared-length, 0)+1)
	return first, max(first, (float64(c.repeatedAgain-own)+repeatPrior*first)/float64(c.afterRepeat-own+repeatPrior))
}

// repeatRun returns how many of a station's last values equal this one, and the log of the chance of that.
// Each repeat is as likely as the most of: the variable's repeats, the station's own before this run, and the network's in that period.
func repeatRun(e *evidence, v, row int) (length int, logChance float64) {
	value := e.value(v, row)
	if last, found := e.past.latest(v, row); !found || last.value != value || e.mayRest(v, row) {
		return 0, 0
	}
	shares := []float64{max(e.repeats[v].othersRepeating(), shareEqual(e, v, row))}
	var older, olderRepeats float64
	previous := value
	for earlier := range e.past.values(v, row) {
		switch {
		case older == 0 && earlier.value == value:
			length++
			shares = append(shares, earlier.repeats[earlier.at.variable].othersRepeating())
		case earlier.value == previous && earlier.value != 0 && earlier.reason() == None:
			older, olderRepeats = older+1, olderRepeats+1
		default:
			older++
		}
		previous = earlier.value
	}
	first, further := e.allRepeats[v].chances(length)
	for i, share := range shares[:length] {
		chance := further
		if i == length-1 {
			chance = first
		}
		logChance += math.Log(max(chance, share, olderRepeats/(older+4)))
	}
	return length, logChance
}

// shareEqual returns the share of a station's neighbors that have its very value, or 0 if a few do by chance.
func shareEqual(e *evidence, v, row int) float64 {
	var equal, all float64
	for value := range e.around(v, row) {
		all++
		if value == e.value(v, row) {
			equal++
		}
	}
	if 3*equal < all {
		return 0
	}
	return equal / max(all, 1)
}

// repeated finds the values that have stayed the same for longer than chance allows, as those
// of a stuck sensor do, and the rows in which every value has. A score is log chance ÷ log limit.
func repeated(_ context.Context, e *evidence) (findings []Finding, _ error) {
	if len(e.past.periods) == 0 {
		return nil, nil
	}
	columns := e.Readings.SortedColumns()
	for row := range e.Readings.ID {
		var repeats []Finding
		rowLogChance, wholeRow := 0.0, true
		for _, v := range columns {
			if !e.sound(v, row) {
				continue
			}
			length, logChance := repeatRun(e, v, row)
			if length == 0 {
				last, found := e.past.latest(v, row)
				wholeRow = wholeRow && found && last.value == e.value(v, row)
				continue
			}
			rowLogChance += logChance
			repeats = append(repeats, Finding{Row: row, Variable: v, Reason: Repeated, Score: logChance / math.Log(unlikelyValue), Count: length})
		}
		for _, finding := range repeats {
			if wholeRow && len(repeats) > 1 {
				finding.Score = rowLogChance / math.Log(unlikelyRow)
			}
			finding.Score /= e.CutoffFactor
			if finding.Score > 1 && !e.excluded(row) {
				findings = append(findings, finding)
			}
		}
	}
	return findings, nil
}
