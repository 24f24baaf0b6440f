package simulate

// Confusion counts a detector's verdicts against the truth.
type Confusion struct {
	Found, Missed        int // of the swapped stations
	FalseAlarms, Cleared int // of the others
}

// Tally compares each station's verdict with whether it was swapped.
func Tally(swapped []bool, flagged func(station int) bool) Confusion {
	var c Confusion
	for station, truth := range swapped {
		switch verdict := flagged(station); {
		case truth && verdict:
			c.Found++
		case truth:
			c.Missed++
		case verdict:
			c.FalseAlarms++
		default:
			c.Cleared++
		}
	}
	return c
}

// Flagged returns the number of flagged stations, swapped or not.
func (c Confusion) Flagged() int { return c.Found + c.FalseAlarms }

// FalsePositiveRate returns the share of the stations left in place that were flagged.
func (c Confusion) FalsePositiveRate() float64 { return share(c.FalseAlarms, c.Cleared) }

// FalseNegativeRate returns the share of the swapped stations that were missed.
func (c Confusion) FalseNegativeRate() float64 { return share(c.Missed, c.Found) }

// F1 returns the harmonic mean of precision and recall: 2 × found ÷ (swapped + flagged).
func (c Confusion) F1() float64 { return share(2*c.Found, c.Missed+c.FalseAlarms) }

// share returns part ÷ (part + rest), or 0 where there is nothing to share.
func share(part, rest int) float64 { return float64(part) / float64(max(1, part+rest)) }
