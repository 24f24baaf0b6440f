package variable

import "strings"

// statistic orders the summaries of one quantity over a period.
type statistic uint8

const (
	minimum statistic = iota
	mean
	maximum
)

// A minimum exceeds its maximum only by a fault. A mean may come from other hours than the
// extremes do, or be a sum after all, so its bounds must hold almost everywhere to be believed.
const extremesTolerated, meanTolerated = 0.4, 0.03

// markers are the parts of a name that tell the statistic. tn, tm and tx are the WMO's abbreviations.
var markers = []struct {
	statistic statistic
	parts     string
	stem      string // what takes a part's place
}{
	{minimum, "minimum minimale minimal minima mínima lowest min low", ""},
	{maximum, "maximum maximale maximal maxima máxima massima highest max high", ""},
	{mean, "average mean avg mittel moyenne moy media med", ""},
	{minimum, "tn", "t"}, {maximum, "tx", "t"}, {mean, "tm", "t"},
}

// summary is one reading of a name: tmax is the maximum of t.
type summary struct {
	stem      string
	statistic statistic
}

func summariesOf(name string) []summary {
	name = strings.Map(func(letter rune) rune {
		if strings.ContainsRune(" _-.", letter) {
			return -1
		}
		return letter
	}, strings.ToLower(name))
	summaries := []summary{{name, mean}}
	for _, marker := range markers {
		for part := range strings.FieldsSeq(marker.parts) {
			if before, after, found := strings.Cut(name, part); found {
				summaries = append(summaries, summary{before + marker.stem + after, marker.statistic})
			}
		}
	}
	return summaries
}

// boundsOf lists the variables that are a higher statistic of the same quantity.
func boundsOf(name string, all []string) (bounds []Bound) {
	own := summariesOf(name)
	for _, other := range all {
		if tolerated := orderOf(own, summariesOf(other)); tolerated > 0 && other != name {
			bounds = append(bounds, Bound{other, tolerated})
		}
	}
	return bounds
}

func orderOf(lower, upper []summary) (tolerated float64) {
	for _, a := range lower {
		for _, b := range upper {
			switch {
			case a.stem != b.stem || a.statistic >= b.statistic:
			case a.statistic == minimum && b.statistic == maximum:
				return extremesTolerated
			default:
				tolerated = meanTolerated
			}
		}
	}
	return tolerated
}
