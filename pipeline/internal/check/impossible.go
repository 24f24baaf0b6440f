package check

import "context"

// impossible finds the values beyond their variable's limits.
func impossible(_ context.Context, e *evidence) (findings []Finding, _ error) {
	for v, d := range e.Variables {
		for row, value := range e.Readings.Values[v] {
			if (value < d.Min && !e.Readings.IsBelow(v, row) || value > d.Max) && e.sound(v, row) && !e.excluded(row) {
				findings = append(findings, Finding{Row: row, Variable: v, Reason: Impossible, Score: certain, Limit: max(d.Min, min(value, d.Max))})
			}
		}
	}
	return findings, nil
}
