package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/geostray/geostray/pipeline"
)

// listedReview is an entry of the list that "review list --json" prints. Its other members are ignored.
type listedReview struct {
	pipeline.Review
	Network string `json:"network"`
}

// ReadReviews reads a list of reviews: a JSON array, or one object after the
// other. If the list is of several networks, it returns those of the given one.
func ReadReviews(path, network string) ([]pipeline.Review, error) {
	text, err := readText(path)
	if err != nil {
		return nil, fmt.Errorf("reviews: %w", err)
	}
	reviews, err := parseReviews(text, network)
	if err != nil {
		return nil, fmt.Errorf("reviews %s: %w", path, err)
	}
	return reviews, nil
}

func parseReviews(text []byte, network string) (reviews []pipeline.Review, err error) {
	listed, err := decodeReviews(text)
	if err != nil {
		return nil, err
	}
	var networks []string
	for _, entry := range listed {
		if entry.Network != "" && !slices.Contains(networks, entry.Network) {
			networks = append(networks, entry.Network)
		}
	}
	if len(networks) > 1 && !slices.Contains(networks, network) {
		return nil, fmt.Errorf("they are of the networks %q: choose one with --network", networks)
	}
	for _, entry := range listed {
		if len(networks) <= 1 || entry.Network == network || entry.Network == "" {
			reviews = append(reviews, entry.Review)
		}
	}
	return reviews, nil
}

func decodeReviews(text []byte) (listed []listedReview, err error) {
	const advice = "give the list as geostray review list --json prints it"
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, errors.New("the file is empty, but an empty list is []: " + advice)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	isArray := bytes.HasPrefix(bytes.TrimSpace(text), []byte("["))
	if isArray {
		_, _ = decoder.Token() // the bracket
	}
	for decoder.More() {
		var entry listedReview
		if err := decoder.Decode(&entry); err != nil {
			return nil, fmt.Errorf("review %d: %w: %s", len(listed)+1, err, advice)
		}
		entry.Verdict, entry.Station = strings.ToLower(strings.TrimSpace(entry.Verdict)), strings.TrimSpace(entry.Station)
		if err := checkReview(entry.Review); err != nil {
			return nil, fmt.Errorf("review %d: %w", len(listed)+1, err)
		}
		listed = append(listed, entry)
	}
	if !json.Valid(text) && (isArray || len(bytes.TrimSpace(text[decoder.InputOffset():])) > 0) {
		return nil, errors.New("the list is cut off, or more follows it: " + advice)
	}
	return listed, nil
}

func checkReview(review pipeline.Review) error {
	switch {
	case review.Verdict != pipeline.ReviewAccept && review.Verdict != pipeline.ReviewReject:
		return fmt.Errorf(`its "verdict" must be %s or %s, not %q`, pipeline.ReviewAccept, pipeline.ReviewReject, review.Verdict)
	case review.Station == "":
		return errors.New(`it names no "station"`)
	case review.Period == pipeline.Undated:
		return nil
	}
	_, err := pipeline.ParsePeriod(string(review.Period))
	return err
}
