package check

import (
	"github.com/geostray/geostray/estimator"
	"github.com/geostray/geostray/estimator/residual"
	"github.com/geostray/geostray/pipeline/internal/prepare"
)

// rowsPerRelation is how many complete rows per variable it takes to tell a relation from chance.
const rowsPerRelation = 20

// violations scores the stations that break a relation of the network's variables. From
// their past it removes the rows that break it too, which would make the fault look normal.
func violations(s *prepare.Network, global *estimator.Model, p *past) map[int]float64 {
	if s.CountComplete() < rowsPerRelation*len(s.Variables) {
		return nil
	}
	relations := residual.FindLaws(global.Center, global.Target)
	scores := map[int]float64{}
	earlier := make([]float64, len(s.Variables))
	for station := range s.Rows {
		score := relations.Breach(s.X.RawRowView(station))
		if score <= 1 {
			continue
		}
		scores[station] = score
		for t := range p.batches {
			if relations.Breach(p.row(earlier, t, station)) > 1 {
				p.rows[t][station] = absent
			}
		}
	}
	return scores
}
