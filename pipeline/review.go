package pipeline

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/geostray/geostray/pipeline/internal/check"
)

// The verdicts of a [Review].
const (
	ReviewAccept = "accept"
	ReviewReject = "reject"
)

// Review is an operator's verdict on a station's values. Of several that apply to a value, the last wins.
type Review struct {
	Verdict  string `json:"verdict"`
	Station  string `json:"station"`
	Variable string `json:"variable,omitempty"` // empty for all of them
	Period   Period `json:"period"`
	Onward   bool   `json:"onward,omitempty"` // it holds for the later periods too
	// Values are the readings that were reviewed, by variable. In Period, the
	// review lapses for a reading that differs. If Values is nil, it never lapses.
	Values map[string]float64 `json:"values,omitempty"`
	Note   string             `json:"note,omitempty"`
}

func (r Review) appliesTo(period Period) bool {
	return r.Period == period || r.Onward && len(r.Period) == len(period) && r.Period < period
}

// ReviewsDigest returns the SHA-256 of the reviews that apply to a period, or "" if none does.
func ReviewsDigest(period Period, reviews []Review) string {
	if !slices.ContainsFunc(reviews, func(r Review) bool { return r.appliesTo(period) }) {
		return ""
	}
	sum := sha256.New()
	for _, r := range reviews {
		if r.appliesTo(period) {
			fmt.Fprintf(sum, "%q %q %q %q %t %#v %q\n", r.Verdict, r.Station, r.Variable, r.Period, r.Onward, r.Values, r.Note)
		}
	}
	return hex.EncodeToString(sum.Sum(nil))
}

func reviewsFor(period Period, reviews []Review) (applying []check.Review) {
	for _, r := range reviews {
		if r.appliesTo(period) {
			applying = append(applying, check.Review{
				Accept: r.Verdict == ReviewAccept, Station: r.Station, Variable: r.Variable,
				Onward: r.Onward, Age: period.ordinal() - r.Period.ordinal(), Values: r.Values, Note: r.Note,
			})
		}
	}
	return applying
}
