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
	Suspects []Suspect                    `json:"suspects"`
	Silent   []string                     `json:"silent,omitempty"`
	Flagged  string                       `json:"flagged"` // GeoJSON
}

// Suspect is a station as an alert describes it.
type Suspect struct {
	ID       string    `json:"id"`
	Name     string    `json:"name,omitempty"`
	Position []float64 `json:"position,omitempty"`
	Variable string    `json:"variable,omitempty"`
	Score    float64   `json:"score,omitempty"`
	Note     string    `json:"note,omitempty"`
	Reason   string    `json:"reason,omitempty"`
	// Since is the first period of the station's current run as a suspect.
	Since pipeline.Period `json:"since,omitempty"`
	// Flags holds the flag of each variable that the station reported.
	Flags map[string]string `json:"flags,omitempty"`
}

func summarize(layer *pipeline.Layer, flagged []byte) *summary {
	batch := layer.Batch
	s := &summary{Stations: map[pipeline.Status][]string{}, Silent: layer.Model.Silent, Flagged: string(flagged)}
	for row, id := range batch.ID {
		verdict := &layer.Verdicts[row]
		s.Stations[verdict.Status] = append(s.Stations[verdict.Status], id)
		if verdict.Suspect == pipeline.Unknown {
			s.Unjudged = append(s.Unjudged, id)
		}
		if verdict.Status != pipeline.StatusSuspect {
			continue
		}
		suspect := Suspect{
			ID: id, Variable: clip(verdict.TopVariable), Note: clip(verdict.Note),
			Reason: verdict.Reason, Since: verdict.Since, Flags: map[string]string{},
		}
		for v, name := range batch.Variables {
			if flag := layer.Flags[v][row].String(); flag != "" {
				suspect.Flags[clip(name)] = flag
			}
		}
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

func boundsOf(batch *pipeline.Batch) *[4]float64 {
	var bounds *[4]float64
	for row, x := range batch.X {
		y := batch.Y[row]
		switch {
		case batch.Projected || !finite.Is(x) || !finite.Is(y):
		case bounds == nil:
			bounds = &[4]float64{x, y, x, y}
		default:
			*bounds = [4]float64{min(bounds[0], x), min(bounds[1], y), max(bounds[2], x), max(bounds[3], y)}
		}
	}
	return bounds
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

// mostPressing returns as many changes as fit maxBytes of JSON. If not all do, those of suspects go first.
func mostPressing(changes []change, maxBytes int) []change {
	if all := leading(changes, maxBytes); len(all) == len(changes) {
		return all
	}
	var suspects, others []change
	for _, c := range changes {
		if c.From == pipeline.StatusSuspect || c.To == pipeline.StatusSuspect {
			suspects = append(suspects, c)
		} else {
			others = append(others, c)
		}
	}
	kept := leading(append(suspects, others...), maxBytes)
	slices.SortFunc(kept, func(a, b change) int { return cmp.Compare(a.ID, b.ID) })
	return kept
}

// leading returns as many of the first items as fit maxBytes of JSON.
func leading[T change | string](items []T, maxBytes int) []T {
	for i, item := range items {
		encoded, _ := json.Marshal(item) // text always encodes
		maxBytes -= len(encoded) + 1
		if maxBytes < 0 {
			return items[:i]
		}
	}
	return items
}

const maxTextBytes = 1000

// clip bounds text that stems from a batch, so that every record and event fits a message.
func clip(text string) string {
	if len(text) <= maxTextBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxTextBytes], "") + "…"
}

func clipAll(texts []string) []string {
	const maxTexts = 20
	clipped := slices.Clone(texts[:min(len(texts), maxTexts)])
	for i, text := range clipped {
		clipped[i] = clip(text)
	}
	return clipped
}
