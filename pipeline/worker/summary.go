package worker

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/geostray/geostray/internal/finite"
	"github.com/geostray/geostray/pipeline"
)

// summary is stored beside a layer's files. It holds what the revision's events
// and the comparison with the next revision need.
type summary struct {
	Stations map[pipeline.Status][]string `json:"stations"`
	Unjudged []string                     `json:"unjudged"` // not checked for being suspects
	Suspects []station                    `json:"suspects"`
	Flagged  string                       `json:"flagged"` // GeoJSON
}

// station is a suspect as an alert describes it.
type station struct {
	ID       string    `json:"id"`
	Name     string    `json:"name,omitempty"`
	Position []float64 `json:"position,omitempty"`
	Variable string    `json:"variable,omitempty"`
	Score    float64   `json:"score,omitempty"`
	Note     string    `json:"note,omitempty"`
}

func summarize(layer *pipeline.Layer, flagged []byte) *summary {
	batch := layer.Batch
	s := &summary{Stations: map[pipeline.Status][]string{}, Flagged: string(flagged)}
	for row, id := range batch.ID {
		verdict := &layer.Verdicts[row]
		s.Stations[verdict.Status] = append(s.Stations[verdict.Status], id)
		if verdict.Suspect == pipeline.Unknown {
			s.Unjudged = append(s.Unjudged, id)
		}
		if verdict.Status != pipeline.StatusSuspect {
			continue
		}
		suspect := station{ID: id, Variable: clip(verdict.TopVariable), Note: clip(verdict.Note)}
		if batch.Name != nil {
			suspect.Name = clip(batch.Name[row])
		}
		if finite.Is(batch.X[row]) && finite.Is(batch.Y[row]) {
			suspect.Position = []float64{batch.X[row], batch.Y[row]}
		}
		if finite.Is(verdict.SuspectScore) {
			suspect.Score = verdict.SuspectScore
		}
		s.Suspects = append(s.Suspects, suspect)
	}
	return s
}

func (s *summary) statuses() map[string]pipeline.Status {
	statuses := map[string]pipeline.Status{}
	for status, ids := range s.Stations {
		for _, id := range ids {
			statuses[id] = status
		}
	}
	return statuses
}

// change is a station whose status differs between two revisions. The status
// is left out where the station is absent.
type change struct {
	ID   string          `json:"id"`
	From pipeline.Status `json:"from,omitempty"`
	To   pipeline.Status `json:"to,omitempty"`
}

func (s *summary) changesFrom(earlier *summary) []change {
	changes := []change{}
	before := earlier.statuses()
	for status, ids := range s.Stations {
		for _, id := range ids {
			if before[id] != status {
				changes = append(changes, change{id, before[id], status})
			}
			delete(before, id)
		}
	}
	for id, status := range before {
		changes = append(changes, change{ID: id, From: status})
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Compare(a.ID, b.ID) })
	return changes
}

// leading returns as many of the first changes as fit maxBytes of JSON.
func leading(changes []change, maxBytes int) []change {
	for i, change := range changes {
		encoded, _ := json.Marshal(change) // text always encodes
		maxBytes -= len(encoded) + 1
		if maxBytes < 0 {
			return changes[:i]
		}
	}
	return changes
}

// clip bounds text that stems from a batch, so that every record and event fits a message.
func clip(text string) string {
	const maxBytes = 1000
	if len(text) <= maxBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxBytes], "") + "…"
}

func clipAll(texts []string) []string {
	const maxTexts = 20
	clipped := slices.Clone(texts[:min(len(texts), maxTexts)])
	for i, text := range clipped {
		clipped[i] = clip(text)
	}
	return clipped
}
