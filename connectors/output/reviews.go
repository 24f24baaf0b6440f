package output

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/geostray/geostray/connectors/internal/terminal"
	"github.com/geostray/geostray/pipeline"
)

// WarnOfUnusedReviews tells of the reviews that name no reading of the batches,
// as one with a mistyped id does. It passes over those of periods that were not read.
func WarnOfUnusedReviews(log io.Writer, reviews []pipeline.Review, batches []*pipeline.Batch) {
	var unused []pipeline.Review
	for _, review := range reviews {
		covers := func(b *pipeline.Batch) bool {
			return b.Period == review.Period || review.Onward && b.Period > review.Period
		}
		applies := func(b *pipeline.Batch) bool {
			isVariable := func(name string) bool { return review.Variable == "" || strings.EqualFold(name, review.Variable) }
			return covers(b) && slices.ContainsFunc(b.Variables, isVariable) && slices.Contains(b.ID, review.Station)
		}
		if (review.Period == pipeline.Undated || slices.ContainsFunc(batches, covers)) && !slices.ContainsFunc(batches, applies) {
			unused = append(unused, review)
		}
	}
	if len(unused) > 0 {
		first := unused[0]
		fmt.Fprintln(log, terminal.Printable(fmt.Sprintf("warning: %d of %d reviews name no reading in the files, first that of station %q, variable %q and period %q",
			len(unused), len(reviews), first.Station, first.Variable, first.Period)))
	}
}
