package worker

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/geostray/geostray/pipeline"
)

// Review is an operator's verdict on a station of a network.
type Review struct {
	Network string `json:"network"`
	pipeline.Review
	Time time.Time `json:"time"`
}

// storedReview stays in the catalog when it is undone.
type storedReview struct {
	Review
	Undone time.Time `json:"undone,omitzero"`
}

// name is the same for reviews of the same values, so that a later one replaces an earlier one.
func (r Review) name() string {
	subject := fmt.Sprintf("%q %q %t", r.Station, strings.ToLower(r.Variable), r.Onward)
	return Key{r.Network, r.Period}.String() + "." + shortDigest(subject)
}

// Review stores a verdict. The layers that it concerns are stale until they are recomputed.
func (c *Catalog) Review(ctx context.Context, review Review) error {
	if err := (Key{review.Network, review.Period}).Check(); err != nil {
		return err
	}
	if review.Verdict != pipeline.ReviewAccept && review.Verdict != pipeline.ReviewReject {
		return fmt.Errorf("a review must accept or reject, not %q", review.Verdict)
	}
	if len(review.Note) > maxTextBytes {
		return fmt.Errorf("a review's note can have at most %d bytes", maxTextBytes)
	}
	return c.reviews.put(ctx, review.name(), &storedReview{Review: review})
}

// UndoReview sets aside the reviews with the same station, period and reach as
// like, and with its variable if it names one.
func (c *Catalog) UndoReview(ctx context.Context, like Review) error {
	reviews, err := c.Reviews(ctx)
	if err != nil {
		return err
	}
	anyVariable, undone := like.Variable == "", false
	for _, review := range reviews {
		if anyVariable {
			like.Variable = review.Variable
		}
		if like.name() != review.name() {
			continue
		}
		if err := c.reviews.put(ctx, review.name(), &storedReview{review, time.Now().UTC()}); err != nil {
			return err
		}
		undone = true
	}
	if !undone {
		return errors.New("there is no such review: see 'geostray review list'")
	}
	return nil
}

// Reviews lists the reviews of all networks that have not been undone, oldest first.
func (c *Catalog) Reviews(ctx context.Context) ([]Review, error) {
	stored, err := c.reviews.all(ctx)
	var reviews []Review
	for _, review := range stored {
		if review.Undone.IsZero() {
			reviews = append(reviews, review.Review)
		}
	}
	return reviews, err
}

func (c *Catalog) reviewsByNetwork(ctx context.Context) (map[string][]pipeline.Review, error) {
	reviews, err := c.Reviews(ctx)
	byNetwork := map[string][]pipeline.Review{}
	for _, review := range reviews {
		byNetwork[review.Network] = append(byNetwork[review.Network], review.Review)
	}
	return byNetwork, err
}
