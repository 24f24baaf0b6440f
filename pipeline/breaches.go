package pipeline

import (
	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/estimator/residual"
)

// rowsPerLaw is how many complete rows per variable it takes to tell a law from chance.
const rowsPerLaw = 20

// breaches scores the sites that break a law of the network's variables. From
// their past it removes the rows that break it too, which would vouch for the fault.
func (s *Scene) breaches(global *estimator.Model, p *past) map[int]float64 {
	if s.countComplete() < rowsPerLaw*len(s.Variables) {
		return nil
	}
	laws := residual.FindLaws(global.Center, global.Target)
	scores := map[int]float64{}
	earlier := make([]float64, len(s.Variables))
	for site := range s.Rows {
		score := laws.Breach(s.X.RawRowView(site))
		if score <= 1 {
			continue
		}
		scores[site] = score
		for t := range p.batches {
			if laws.Breach(p.row(earlier, t, site)) > 1 {
				p.rows[t][site] = absent
			}
		}
	}
	return scores
}
