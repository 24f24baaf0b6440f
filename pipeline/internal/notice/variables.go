package notice

import (
	"fmt"
	"slices"
	"strings"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// column returns the values of the named variable, or nil. The exact name wins over one in another case.
func column(r *prepare.Readings, name string) []float64 {
	v := slices.Index(r.Variables, name)
	if v < 0 {
		v = slices.IndexFunc(r.Variables, func(other string) bool { return strings.EqualFold(other, name) })
	}
	if v < 0 {
		return nil
	}
	return r.Values[v]
}

// changedVariables names the usual variables that have no value now, and those that no earlier period has a column for.
func changedVariables(now *prepare.Readings, earlier []*prepare.Readings) string {
	recent := earlier[:min(len(earlier), recentPeriods)]
	var lost, added, seen []string
	for _, period := range recent {
		for _, name := range period.Variables {
			if slices.Contains(seen, strings.ToLower(name)) {
				continue
			}
			seen = append(seen, strings.ToLower(name))
			if !hasValue(now, name) && usual(countFunc(recent, func(r *prepare.Readings) bool { return hasValue(r, name) }), len(recent)) {
				lost = append(lost, name)
			}
		}
	}
	for _, name := range now.Variables {
		if hasValue(now, name) && !slices.ContainsFunc(earlier, func(r *prepare.Readings) bool { return column(r, name) != nil }) {
			added = append(added, name)
		}
	}
	slices.Sort(lost)
	slices.Sort(added)
	switch {
	case len(lost) == 1 && len(added) == 1:
		return fmt.Sprintf("The usual variable %s is missing, and %s is new. If it was renamed, send the period again with --rename %[2]s=%[1]s to keep its history.", lost[0], added[0])
	case len(lost) > 0 && len(added) > 0:
		return fmt.Sprintf("The batch lacks the usual %s, and has %s instead. If columns were renamed, send the period again with --rename, which gives them their earlier names and history.", list(lost), list(added))
	case len(lost) > 0:
		return fmt.Sprintf("The batch has no values of %s, which the network usually reports. Send the period again whole, or add the missing columns with --merge.", list(lost))
	case len(added) > 0:
		return fmt.Sprintf("No earlier period has %s, so there is no history to check against. If that is no reading, leave it out with --vars.", list(added))
	}
	return ""
}

func hasValue(r *prepare.Readings, name string) bool {
	return slices.ContainsFunc(column(r, name), finite.Is)
}

func countFunc[T any](items []T, holds func(T) bool) (count int) {
	for _, item := range items {
		if holds(item) {
			count++
		}
	}
	return count
}
